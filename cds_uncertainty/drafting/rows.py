"""A first worksheet, from the names of the exports and of their samples."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from cds_uncertainty.tables.cells import folded
from cds_uncertainty.worksheet.solutions import Role

COLUMNS = (
    "solution", "role", "files", "analyte", "mass", "from", "aliquot", "flask", "concentration", "concentration_u",
    "units", "sample", "note",
)  # fmt: skip
_MOST_REPLICATES = 12
_ROLE_WORDS: dict[Role, str] = {
    "blank": "blank|blk|blanc|blanco|blind|diluent|solvent|placebo|空白",
    "suitability": "sst|suit|suitability|resolution",
    "spike": "spike|spiked|spk|fortified|加标",
    "check": "qc|[lmh]qc|check|control|ccv|icv|lcs",
    "standard": "std|stds|standard|cal|calib|calibrant|calibrator|calibration|ref|reference|crm|level|对照品?|标准品?",
    "sample": "sample|smp|unknown|unk|lot|batch|test|tablets?|供试品|样品",
}
_AMOUNT = re.compile(r"\d(?:[.p]\d+)?[ _]?(?:[mµμun]g|[mµμun]m(?:ol)?|pp[mb])(?![a-km-z])", re.IGNORECASE)
_MARKED = re.compile(
    r"(.+?)(?:[ _.-]+(?:inj|injection|rep|replicate|r)[ _.#-]?|(?<=\d)(?:inj|rep))\d{1,3}", re.IGNORECASE
)
_NUMBERED = re.compile(r"(.*[^\W\d_].*?)(?:[ _-]+#?\d{1,3}| ?\(\d{1,2}\))")


@dataclass(frozen=True)
class Export:
    path: Path
    sample_name: str
    response: float  # the mean signal over its baseline, roughly

    @property
    def stem(self) -> str:
        return Path(re.sub(r"(?i)\.gz$", "", self.path.name)).stem


@dataclass(frozen=True)
class Group:
    """The injections of one solution."""

    name: str
    role: Role
    exports: tuple[Export, ...]


def _worded_role(name: str) -> Role | None:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    for role, words in _ROLE_WORDS.items():
        if re.search(rf"(?<![a-z])(?:{words})(?![a-z])", spaced, re.IGNORECASE):
            return role
    return None


def without_replicates(names: Sequence[str]) -> list[str]:
    """Takes std1_2 for an injection of std1. But std_2 may be another level: keeping it apart is the lesser error."""
    bases = []
    for name in names:
        marked, numbered = _MARKED.fullmatch(name), _NUMBERED.fullmatch(name)
        counted = numbered and (
            re.search(r"\d$|\d[ _]?[^\W\d_]{1,4}$|[ _-][A-Z]$", numbered[1])
            or _worded_role(numbered[1]) in ("blank", "suitability")
        )
        bases.append(marked[1] if marked else numbered[1] if numbered and counted else name)
    counts = Counter(map(folded, bases))
    if len(counts) == 1 and not _worded_role(bases[0]):  # one prefix, and the sequence's own numbers
        return list(names)
    return [base if counts[folded(base)] <= _MOST_REPLICATES else name for base, name in zip(bases, names, strict=True)]


def grouped(exports: Sequence[Export]) -> list[Group]:
    """By the samples' names, unless the files' names tell solutions apart that those do not."""
    by_file = without_replicates([export.stem for export in exports])
    names = without_replicates([export.sample_name or base for export, base in zip(exports, by_file, strict=True)])
    members: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        members.setdefault(folded(name), []).append(index)
    for indices in members.values():
        if len(members) == 1 or _are_several([by_file[index] for index in indices]):
            for index in indices:
                names[index] = by_file[index]
    groups: dict[str, tuple[str, list[Export]]] = {}
    for export, name in zip(exports, names, strict=True):
        name = plain(name) or "unnamed"
        groups.setdefault(folded(name), (name, []))[1].append(export)
    return [Group(name, role_of(name, found[0].stem), tuple(found)) for name, found in groups.values()]


def _are_several(bases: Sequence[str]) -> bool:
    """Whether files of one sample name are named as several solutions, by role, by amount, or as sets of replicates."""
    signs = {(_worded_role(base), *_AMOUNT.findall(base.casefold())) for base in bases}
    return len(signs) > 1 or 1 < len(set(map(folded, bases))) < len(bases)


def role_of(name: str, stem: str) -> Role:
    by_amount: Role = "standard" if _AMOUNT.search(name) or _AMOUNT.search(stem) else "sample"
    return _worded_role(name) or _worded_role(stem) or by_amount


def plain(text: str) -> str:
    """One printable line that a spreadsheet will not take for a formula, nor the worksheet for a list."""
    printable = "".join(letter if letter.isprintable() and letter not in "|｜" else " " for letter in text)
    return " ".join(printable.split()).lstrip("=+-@# ")[:100].strip()


def _files(group: Group, neighbours: Sequence[str]) -> str:
    """A pattern if it catches just these files, so that later injections are found too; else their names."""
    names = [export.path.name for export in group.exports]
    found = [re.fullmatch(r"(.*[ _-]\D*)\d+(\.\D.*)", name) for name in names]
    if len(names) > 1 and all(found) and len(ends := {match.groups() for match in found if match}) == 1:
        start, end = ends.pop()
        caught = [
            n for n in map(str.casefold, neighbours) if n.startswith(start.casefold()) and n.endswith(end.casefold())
        ]
        names = [f"{start}*{end}"] if len(caught) == len(names) else names
    # A sign that would start a formula or part the list is matched by "?".
    return "|".join(re.sub(r"^[=+@ -]|[|｜\n]", "?", name) for name in names)


def worksheet_text(groups: Sequence[Group], analytes: Sequence[str], neighbours: Sequence[str]) -> str:
    """`analytes` are those that need standards; `neighbours` are the names of all the folder's files."""
    columns = [*COLUMNS[:-1], *(["unspiked"] if any(group.role == "spike" for group in groups) else []), "note"]
    if len(analytes) == 1:
        columns.remove("analyte")
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore")
    writer.writeheader()
    for group in groups:
        count = len(group.exports)
        note = f"{count} injection{'s' * (count > 1)}. The role is a guess."
        row = {"solution": group.name, "role": group.role, "files": _files(group, neighbours), "note": note}
        if group.role in ("standard", "check", "spike"):
            row["note"] += " Give a mass and a flask; or from with aliquot and flask; or a concentration."
        elif group.role == "sample":
            row["note"] += " Give what went in and its flask unless it was injected as it came."
        writer.writerow(row)
    return text.getvalue()
