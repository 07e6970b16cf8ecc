"""Notices as callouts, one for each level."""

from collections.abc import Iterator, Sequence

from cds_uncertainty.messages import Notice
from cds_uncertainty.notices import Level
from cds_uncertainty.reports.layout import Callout, ReportCell, Tone
from cds_uncertainty.reports.wording import LEVEL_TITLES

TONES: dict[Level, Tone] = {"blocks": "bad", "warning": "warn", "advice": ""}


def notice_callouts(notices: Sequence[Notice]) -> Iterator[Callout]:
    for level, title in LEVEL_TITLES.items():
        if items := [(notice.code, ReportCell(notice.message)) for notice in notices if notice.level == level]:
            yield Callout(title, TONES[level], items)
