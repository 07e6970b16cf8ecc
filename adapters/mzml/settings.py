"""What a spectrum or a chromatogram says of its kind of scan: in terms, in its id, and in Thermo's filter."""

import re
from collections.abc import Mapping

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
_IN_ID = {
    "function": re.compile(r"\b(?:function|experiment|Event)=(\d{1,6})"),  # Waters, SCIEX, Shimadzu
    "CE": re.compile(r"\b(?:CE|ce)=(-?\d{1,4}(?:\.\d+)?)"),
}
_IN_FILTER = {
    "analyser": re.compile(r"^(FTMS|ITMS|ASTMS)\b"),
    "CV": re.compile(r"\bcv=(-?\d{1,4}(?:\.\d+)?)"),
    "SID": re.compile(r"\bsid=(\d{1,4}(?:\.\d+)?)"),  # fragmentation in the source
    "CE": re.compile(r"@[a-z]{3,5}(\d{1,4}(?:\.\d+)?)"),
}


def settings_of(identifier: str, terms: Mapping[str, Mapping[str, str]]) -> Settings:
    """`terms` are those of the record, of its scan and of its activation."""

    def stated(accession: str) -> str:
        return terms[accession].get("value", "") if accession in terms else ""

    scan_filter = stated(_FILTER)
    found = {key: match[1] for key, pattern in _IN_ID.items() if (match := pattern.search(identifier))}
    found |= {key: match[1] for key, pattern in _IN_FILTER.items() if (match := pattern.search(scan_filter))}
    for key, accessions in _BY_TERM.items():
        if value := next(filter(None, map(stated, accessions)), None):
            found[key] = value
    if stated(_PRESET) and not scan_filter:  # with Thermo, one kind of scan may have several numbers
        found.setdefault("function", stated(_PRESET))
    if ways := sorted({word for accession, word in _ACTIVATIONS.items() if accession in terms}):
        found["activation"] = "".join(ways)
    values = ((key, setting_value(key, value)) for key, value in sorted(found.items()))
    return tuple((key, value) for key, value in values if (key, value) != ("CE", "0"))  # converters write 0 for none
