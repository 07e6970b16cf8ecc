"""What a column's heading means. Data systems have many words for a few things."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

# For each meaning, the best heading comes first. Letter case, spaces and punctuation do not count.
_USUAL = {
    "area": "area, peak area, analyte peak area, analyte area, feature area, quant area, total area, fläche, "
    "peakfläche, aire, surface, área, 峰面积, 面积, 面積",
    "rt": "rt, retention time, ret time, r time, analyte retention time, actual rt, found rt, apex rt, peak rt, "
    "feature rt, best retention time, retention, tr, retentionszeit, ret zeit, temps de rétention, "
    "tiempo de retención, 保留时间, 保持時間",
    "compound": "compound, compound name, component name, component, analyte, analyte name, analyte peak name, "
    "peak name, molecule name, molecule, peptide modified sequence, peptide sequence, peptide, feature id, substance, "
    "substanz, komponente, verbindung, peakname, composé, compuesto, 化合物, 化合物名称, 化合物名",
    "sample": "sample name, injection name, replicate name, sample, sample text, sample id, solution, "
    "probenname, probe, échantillon, muestra, 样品名称, 样品名, サンプル名",
    "file": "data file, data file name, file name, raw data file, raw file, original file name, analysis id, file",
    "injection": "injection, replicate, injektion",  # a name or a number, as the column's cells show
    "number": "sample index, injection id, injection #, injection no, injection number, inj #, inj no, inj, seq line",
    "serial": "no, nr, #",
    "vial": "vial, vial #, vial position, position, pos, location",
    "acquired": "acq date time, acquisition date time, date acquired, acquired, injection date time, inject time, "
    "injection acquired date, injection date, inj date, acquired time, data acquisition time, acquisition date, "
    "acq date, acq on, analyzed, date time, date",
    "clock": "acq time, acquisition time, injection time",
    "time": "time",  # of retention or of injection, as the cell shows
    "name": "name",  # of whatever no other column names
    "peak": "peak",  # a name or a number
    "volume": "injection volume, inj vol, inj volume, vol",
    "sample_type": "sample type, injection type",
    "type": "type, peak type, compound type, component type, standard type",  # as the cell shows
    "level": "level, level #, cal level, calibration level",
    "expected": "exp conc, std conc, actual concentration, analyte concentration, expected concentration, "
    "nominal concentration, theoretical amt, specified amount",
    "channel": "transition, mass info, quan trace, trace, channel, channel name, signal, signal description, "
    "signal name, analyte mass ranges",
    "precursor": "precursor ion, precursor mz",
    "product": "product ion, product mz",
    "ion": "m/z, q ion, fragment ion, product name, peak label",
    "isotope": "isotope label type",
    "manual": "mi, manual, manual integration, manually integrated, modified, record modified, manipulated, "
    "user set peak",
    "mark": "primary flags, detection flags, mark, int type, integration type, integration mode, pk ty",
    "used": "used, use record",
    "is_internal": "is, istd flag",
    "internal": "is name, istd name, is peak name, istd compound name, internal standard",
    "internal_area": "is area, istd area, is peak area, istd resp, internal standard area",
    "internal_rt": "is retention time, is rt, istd rt, istd ret time",
}
# Columns of a wide table that are no compounds.
_OTHERS = (
    "id, index, row, line, order, run order, note, notes, comment, comments, remark, remarks, dilution, "
    "dilution factor, weight, sample weight, sample amount, operator, analyst, method, batch, lot, height, amount, "
    "conc, concentration, area %, % area, area ratio, rel area, width, unit, units, response, total, sum"
)
_QUALIFIER = re.compile(r"(?:(\d)o?|(?:refion|qualifier|qual)(\d?))(area|trace|mz|transition)")
BRACKETS = str.maketrans("（）［］【】", "()[][]")
_TIME = r"(?:ms|s|secs?|seconds|min|mins|minutes)"
_UNIT = re.compile(
    rf"{_TIME}|%|#|[µμunm]l|[\w .]{{1,8}}[*·×.] ?{_TIME}|"
    rf"(?:[µμumnp]?(?:au|v|a|riu)|counts?|cps|a\.u\.|arb\.?(?: ?u\w*\.?)?|units)(?: ?{_TIME})?",
    re.IGNORECASE,
)


class Meaning(NamedTuple):
    field: str
    rank: int  # of two columns with one meaning, the lower is taken
    unit: str = ""


@lru_cache(maxsize=4096)
def bare(title: str) -> str:
    return re.sub(r"[^\w%#]|_", "", unicodedata.normalize("NFKC", title).casefold())


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text.strip("[]() ")))


def _table(words: Mapping[str, str]) -> dict[str, Meaning]:
    return {bare(w): Meaning(name, rank) for name, text in words.items() for rank, w in enumerate(text.split(", "))}


_MEANINGS = _table({**_USUAL, "other": _OTHERS})


class Headings:
    """The usual headings, under a dialect's own, under those that the user names."""

    def __init__(self, dialect: Mapping[str, str], named: Mapping[str, str]) -> None:
        self.named = named
        self._named = {bare(title): Meaning(name, -1) for name, title in named.items()}
        own = {bare(title): Meaning(name, 50) for title, name in dialect.items()}
        self._usual = _MEANINGS | own
        self._seen: dict[str, Meaning | None] = {}

    def meaning(self, title: str) -> Meaning | None:
        if title not in self._seen:
            self._seen[title] = self._meaning(" ".join(title.split())) if 0 < len(title) < 200 else None
        return self._seen[title]

    def field(self, title: str) -> str:
        return found.field if (found := self.meaning(title)) else ""

    def _meaning(self, title: str) -> Meaning | None:
        name, unit = (title := title.translate(BRACKETS)), ""
        if parts := re.fullmatch(r"(.+?) ?[\[(]([^\[(]*)[\])]", title):
            name, unit = parts[1], parts[2].strip()
        elif (parts := re.fullmatch(r"(.+)[ _/](\S+)", title)) and is_unit(parts[2]):
            name, unit = parts[1], parts[2]
        if named := self._named.get(bare(title)) or (unit != "%" and self._named.get(bare(name))):
            return named._replace(unit=unit)
        if ion := _QUALIFIER.fullmatch(bare(title)):
            return Meaning(f"qualifier {ion[1] or ion[2] or 1} {'area' if ion[3] == 'area' else 'channel'}", 0)
        found = self._usual.get(bare(name)) or self._usual.get(bare(title))
        if found and found.field == "area" and unit and (unit == "%" or not is_unit(unit)):
            return Meaning("other", 0) if "%" in unit else None  # "Area (caffeine)" is a wide table's column
        if found and found.field in self.named and found.field != "sample":
            return Meaning("other", 0)
        return found and found._replace(unit=unit)
