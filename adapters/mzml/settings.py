"""What a spectrum or a chromatogram says of its kind of scan: in terms, in its id, and in Thermo's filter."""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import chain

from adapters.channels import Settings, setting_value

_FILTER, _PRESET = "MS:1000512", "MS:1000616"
_BY_TERM = {
    "CE": ("MS:1000045", "MS:1000138", "MS:1000509"),  # collision energy, its normalised form, activation energy
    "CV": ("MS:1001581", "MS:1003371"),  # FAIMS, SelexION
    "cone": ("MS:1000876",),
}
_ACTIVATIONS = {
    "MS:1000133": "cid", "MS:1000422": "hcd", "MS:1002481": "hcd", "MS:1000598": "etd", "MS:1000250": "ecd",
    "MS:1003294": "ead", "MS:1003246": "uvpd",
}  # fmt: skip
_ACCESSIONS = {_FILTER, _PRESET, *_ACTIVATIONS, *chain(*_BY_TERM.values())}
_IN_ID = re.compile(r"\b(function|experiment|Event|CE|ce)=(-?\d{1,6}(?:\.\d+)?)")  # Waters, SCIEX, Shimadzu
_IN_FILTER = {
    "analyser": re.compile(r"^(FTMS|ITMS|ASTMS)\b"),
    "CV": re.compile(r"\bcv=(-?\d{1,4}(?:\.\d+)?)"),
    "SID": re.compile(r"\bsid=(\d{1,4}(?:\.\d+)?)"),  # fragmentation in the source
    "CE": re.compile(r"@[a-z]{3,5}(\d{1,4}(?:\.\d+)?)"),
}


def settings_of(identifier: str, terms: Mapping[str, Mapping[str, str]]) -> Settings:
    """`terms` are those of the record, of its scan and of its activation."""
    stated = frozenset((accession, terms[accession].get("value", "")) for accession in terms.keys() & _ACCESSIONS)
    return _settings(tuple(_IN_ID.findall(identifier)), stated)


@lru_cache(maxsize=1024)  # a run has thousands of spectra, and few kinds
def _settings(in_id: tuple[tuple[str, str], ...], terms: frozenset[tuple[str, str]]) -> Settings:
    stated = dict(terms)
    scan_filter = stated.get(_FILTER, "")
    found = {"CE" if word.upper() == "CE" else "function": value for word, value in in_id}
    found |= {key: match[1] for key, pattern in _IN_FILTER.items() if (match := pattern.search(scan_filter))}
    for key, accessions in _BY_TERM.items():
        if value := next(filter(None, map(stated.get, accessions)), None):
            found[key] = value
    if stated.get(_PRESET) and not scan_filter:  # with Thermo, one kind of scan may have several numbers
        found.setdefault("function", stated[_PRESET])
    if ways := sorted({word for accession, word in _ACTIVATIONS.items() if accession in stated}):
        found["activation"] = "".join(ways)
    values = ((key, setting_value(key, value)) for key, value in sorted(found.items()))
    return tuple((key, value) for key, value in values if (key, value) != ("CE", "0"))  # converters write 0 for none
