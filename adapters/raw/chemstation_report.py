"""The vendor's peaks of each signal, from the Report.TXT that ChemStation leaves in a .D folder."""

import re
from collections import defaultdict
from itertools import pairwise

from adapters.errors import MAX_PEAKS, check_limit
from adapters.injection import VendorPeak
from adapters.text.table import figure

_SIGNAL = re.compile(r"\s*Signal (\d+) ?: ([^,]+)")
_RULER = re.compile(r"\s*-+(?:\|-+)+\|?\s*")


def vendor_peaks(report: str) -> dict[str, tuple[VendorPeak, ...]]:
    """By the signal's name without spaces. A report that has not been written to its end gives none."""
    if "End of Report" not in report:
        return {}
    lines = [line[:500] for line in report.splitlines()]
    check_limit(len(lines), MAX_PEAKS, "lines in a report")
    peaks: defaultdict[str, dict[float, VendorPeak]] = defaultdict(dict)  # a second table repeats them
    signals: dict[str, str] = {}
    columns: dict[str, slice] = {}
    current = ""
    for index, line in enumerate(lines):
        if named := _SIGNAL.match(line):
            current, columns = signals.setdefault(named[1], named[2].replace(" ", "").upper()), {}
        elif _RULER.fullmatch(line):
            cuts = [0, *(place + 1 for place, sign in enumerate(line.rstrip()[:-1]) if sign == "|"), None]
            spans = [slice(*span) for span in pairwise(cuts)]
            columns = {lines[index - 2][span].strip(): span for span in reversed(spans)}  # the second Area is in %
        elif line.lstrip().startswith(("Totals", "=====")):
            columns = {}
        elif "Lvl" not in " ".join(columns):  # which heads a calibration table
            cells = {title: line[span].strip() for title, span in columns.items()}
            minutes, area, height = (figure(cells.get(title)) for title in ("RetTime", "Area", "Height"))
            if minutes is not None and area is not None:
                peak = VendorPeak(60 * minutes, area, cells.get("Name") or None, height)
                peaks[signals.get(cells.get("Sig", ""), current)].setdefault(minutes, peak)
    return {signal: tuple(found.values()) for signal, found in peaks.items()}
