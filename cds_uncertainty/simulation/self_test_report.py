"""The dated record of a self-test."""

import platform
from collections.abc import Collection, Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Any

from cds_uncertainty.evaluation.steps import versions
from cds_uncertainty.folders.checksums import now
from cds_uncertainty.messages import refusal
from cds_uncertainty.reports import wording
from cds_uncertainty.reports.data.document import json_bytes
from cds_uncertainty.reports.layout import Facts, Paragraph, Report, ReportCell, ReportTable, Section, verdict_cell
from cds_uncertainty.reports.rendering import printed
from cds_uncertainty.simulation.self_test import RISK, Check
from cds_uncertainty.storage import store
from cds_uncertainty.storage.status import Status, read_status


def self_test_document(checks: Sequence[Check]) -> dict[str, Any]:
    return {
        "format": 1,
        "date": now(),
        "passed": all(check.passed for check in checks),
        "computer": platform.node(),
        "system": platform.platform(),
        "versions": versions(),
        "checks": [asdict(check) | {"passed": check.passed} for check in checks],
    }


def outcome(checks: Sequence[Check]) -> str:
    if failed := sum(not check.passed for check in checks):
        return f"FAILED: {failed} of {len(checks)} figures are not as expected. Do not use this installation."
    return f"Passed: all {len(checks)} figures are as expected."


def cells(check: Check) -> tuple[str, str, str, str]:
    """The figure, what was expected, what is accepted, and what was obtained."""
    expected = "" if check.expected is None else wording.figure(check.expected, 8)
    digits = 3 if check.expected is None else 9 if abs(check.expected) > 1e6 else 6
    accepted = f"{wording.figure(check.low, digits)} to {wording.figure(check.high, digits)}"
    return (
        check.figure,
        expected,
        "" if check.error else accepted,
        check.error or wording.figure(check.obtained, digits),
    )


def write_self_test(checks: Sequence[Check], document: dict[str, Any], folder: Path, formats: Collection[str]) -> None:
    def report() -> Report:
        headings = ("Figure", "Expected", "Accepted", "Obtained", "Verdict")
        tables = [
            ReportTable(
                case, headings, "<>>>=", [(*cells(c), verdict_cell("pass" if c.passed else "fail")) for c in found]
            )
            for case, found in groupby(checks, key=lambda check: check.case)
        ]
        note = (
            "A published figure is accepted to its printed digits, or within 0.5 % for u and 5 % for the degrees of "
            "freedom. A known content must lie within the result's U. Simulated coverage must lie where so few runs "
            f"fall by chance, at a risk of {100 * RISK:g} % on each side."
        )
        facts = [("Date", document["date"]), ("Computer", document["computer"]), ("System", document["system"])]
        sections = [Section("Checks", [Paragraph(note), *tables, Facts(list(document["versions"].items()))])]
        banner = ReportCell(outcome(checks), tone="good" if document["passed"] else "bad")
        title = f"cds-uncertainty {document['versions']['cds-uncertainty']}"
        return Report("Self-test", title, facts, sections, f"Self-test of {title} · {document['date']}", [banner])

    files = {"self-test.json": json_bytes(document)} | printed(report, formats)
    with store.locked(folder):
        if (earlier := read_status(folder)) and "self-test.json" not in earlier.files:
            raise refusal("conflict", folder, "other results lie here.", "Name another folder with --out.")
        store.publish(folder, Status("final", document["date"]), files)
