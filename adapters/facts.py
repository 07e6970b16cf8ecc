"""Dates, units of time and single figures, as data systems write them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

from adapters.injection import Injection

_TIME_UNITS = (
    (r"ms|msecs?|mill?ise[ck]\w*", 0.001),
    (r"s|se[ck]s?|seconde?s?|sekunden?|秒|сек\w*", 1.0),
    (r"mins?|minut\w*|分[钟鐘]?|мин\w*", 60.0),
    (r"h|hrs?|hours?", 3600.0),
)
_MONTH_NAMES = (  # English, then what German, Dutch, Spanish, Italian and Portuguese write otherwise
    "jan ene gen", "feb fev", "mar mrz mrt", "apr abr", "may mai mei mag", "jun giu", "jul lug", "aug ago", "sep set",
    "oct okt ott out", "nov", "dec dez dic",
)  # fmt: skip
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_STAMP = re.compile(
    r"(\d{4})\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)(\.\d+)?\s*(?:([+-])(\d\d?):?(\d\d)(?!\d))?", re.ASCII
)
_DATE = re.compile(r"(?<![\d.])(\d{1,4})([./年-]) ?(\d\d?)[./月-] ?(\d{4}|\d\d?)(?![\d:])", re.ASCII)
_NAMED_DATE = re.compile(
    r"(?<![\d:])(?P<d1>\d\d?)[ ./-]{1,2}(?P<m1>[a-z]{3})[a-z]{0,6}[ ./-]{1,2}(?P<y1>\d{4}|\d\d)(?![\d:])"
    r"|\b(?P<m2>[a-z]{3})[a-z]{0,6} (?P<d2>\d\d?),? (?P<y2>\d{4})",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(?P<before>上午|下午|午前|午後)? ?(?<!\d)(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,]\d+)?)?"
    r"\s?(?P<after>[ap]\.? ?m\b)?\.?\s?(?:(?:utc|gmt)?(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d))?",
)


def seconds_per(label: str) -> float | None:
    """The unit of time named anywhere in a label such as "Time in Seconds" or "rt_min", in seconds."""
    for word in reversed(re.findall(r"[^\W\d_]+", re.sub(r"(mill?i|micro)[- ]", r"\1", label.lower()))):
        for pattern, seconds in _TIME_UNITS:
            if re.fullmatch(pattern, word):
                return seconds
    return None


def microlitres(text: str | None) -> float | None:
    """An injection volume such as "10,00" or "1.0 µL". Zero and below stand for none."""
    found = re.fullmatch(r"(\d{1,6}(?:[.,]\d+)?(?:e[+-]?\d{1,3})?) ?([µμunm]l)?", (text or "").strip().lower())
    if not found:
        return None
    volume = float(found[1].replace(",", ".")) * {"nl": 1e-3, "ml": 1e3}.get(found[2], 1.0)
    return volume if 0 < volume < 1e6 else None


def from_stamp(text: str | None) -> datetime | None:
    """ANDI's YYYYMMDDhhmmss±hhmm or ISO 8601, with any separators. The year 1900 stands for none."""
    found = _STAMP.match((text or "").strip())
    if not found or int(found[1]) <= 1900:
        return None
    year, month, day, hour, minute, second = map(int, found.groups()[:6])
    try:
        return datetime(year, month, day, hour, minute, second, tzinfo=_zone(found[8], found[9], found[10]))
    except ValueError:
        return None


def _zone(sign: str | None, hours: str, minutes: str) -> timezone:
    if not sign or int(hours) > 14:
        return UTC
    return timezone(timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))


def stamped(injection: Injection, written: str | None) -> Injection:
    """Add an acquisition time that should be a standard's stamp, but which some programs write in a local style."""
    if moment := from_stamp(written):
        return replace(injection, acquired=moment)
    if re.match(r"1900|[\W0]*$", written or ""):  # stands for none
        return injection
    return dated(injection, written)


def dated(injection: Injection, written: str | None, context: str = "") -> Injection:
    """Add an acquisition time written in a computer's local style. `context` is the rest of the file's header."""
    if not written or not written.strip():
        return injection
    readings = list(_readings(written.lower()[:200]))
    if len(readings) == 2:
        readings = _settled(readings, context)
    if not readings:
        note = f'The acquisition time "{written[:60]}" was not understood, and is left out.'
        return replace(injection, assumptions=(*injection.assumptions, note))
    if len(readings) == 1:
        return replace(injection, acquired=readings[0])
    # A twelve-hour clock suggests American settings, but does not prove them.
    likely, other = reversed(readings) if re.search(r"\d\s?[ap]m\b", written.lower()) else readings
    note = f'The date in "{written}" is read as {likely:%Y-%m-%d}; it could also mean {other:%Y-%m-%d}.'
    return replace(injection, acquired=likely, acquired_alternative=other, assumptions=(*injection.assumptions, note))


def _readings(text: str) -> Iterator[datetime]:
    """Each moment that the text can mean, day first before month first."""
    clock = _CLOCK.search(text)
    if not clock:
        return
    hour, half = int(clock["h"]), clock["after"] or clock["before"]
    if half and hour <= 12:
        hour = hour % 12 + (12 if half[0] in "p下" or half == "午後" else 0)
    zone = _zone(clock["sign"], clock["zh"], clock["zm"])
    for year, month, day in _days(text):
        year += 0 if year >= 100 else 2000 if year < 70 else 1900
        try:
            yield datetime(year, month, day, hour, int(clock["m"]), int(clock["s"] or 0), tzinfo=zone)
        except ValueError:
            continue


def _days(text: str) -> list[tuple[int, int, int]]:
    if found := _DATE.search(text):
        first, second, third = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) == 4:
            return [(first, second, third)]
        if found[2] == "." or first == second:  # no country writes month.day.year
            return [(third, second, first)]
        return [(third, second, first), (third, first, second)]
    for named in _NAMED_DATE.finditer(text):
        if (month := named["m1"] or named["m2"]) in _MONTHS:
            return [(int(named["y1"] or named["y2"]), _MONTHS[month], int(named["d1"] or named["d2"]))]
    return []


def _settled(readings: list[datetime], context: str) -> list[datetime]:
    """Choose by the header's other dates, else by a date such as 20171013 in the name of the sequence."""
    pairs = [(int(a), int(b)) for a, b in re.findall(r"[\t,;\"](\d\d?)[/-](\d\d?)[/-]\d{4}\b", context)]
    day_first, month_first = any(a > 12 for a, _ in pairs), any(b > 12 for _, b in pairs)
    if day_first != month_first:
        return [readings[month_first]]
    names = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)", context)
    starts = [start for name in names if (start := from_stamp("".join(name) + "000000"))]
    near = [moment for moment in readings if any(0 <= (moment.date() - start.date()).days <= 7 for start in starts)]
    return near if len(near) == 1 else readings


def acquisition_times(injections: Sequence[Injection]) -> list[datetime | None]:
    """Settle dates such as 03/04/2024 over a whole sequence.

    Args:
        injections: The injections of one sequence.

    Returns:
        The time of each, or None where it has none. Day and month are in the order that keeps them closest together.
    """
    as_read = [injection.acquired for injection in injections]
    exchanged = [injection.acquired_alternative or injection.acquired for injection in injections]
    return min(as_read, exchanged, key=_span)


def _span(moments: list[datetime | None]) -> timedelta:
    known = [moment for moment in moments if moment]
    return max(known) - min(known) if known else timedelta()
