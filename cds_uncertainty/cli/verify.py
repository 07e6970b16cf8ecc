"""`verify`: recompute stored results, and name what differs."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cds_uncertainty.cli.common import JsonFlag, print_json

if TYPE_CHECKING:
    from cds_uncertainty.storage.verification import Verification

DETAILS_SHOWN = 10


def command(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A run's folder, a results folder or a results.json.")],
    method: Annotated[Path | None, typer.Option(metavar="FILE", help="The method, if it has moved.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The results, if --out sent them elsewhere.")] = None,
    folder: Annotated[Path | None, typer.Option(metavar="DIR", help="The run's folder, if it has moved.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Print every figure that differs.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Recompute stored results, and name each input or figure that differs."""
    from cds_uncertainty.storage.verification import stored_records, verify

    checks = [verify(record, folder or own, method) for record, own in stored_records(path, out)]
    verified = not any(check.differences for check in checks)
    if as_json:
        runs = [{**asdict(check), "record": str(check.record)} for check in checks]
        print_json({"format": 1, "verified": verified, "runs": runs})
    else:
        print("\n\n".join(_text(check, full) for check in checks))
    raise typer.Exit(int(not verified))


def _text(check: "Verification", full: bool) -> str:
    """Every input and every result's own figures; of the budgets and peaks behind them, the first few."""
    lines = [f"{check.record}, evaluated {check.evaluated}"]
    details: list[str] = []
    for difference in check.differences:
        deep = difference.name.count(" / ") > 2 or not difference.name.startswith(("results", "all"))
        line = f"  {difference.kind} {difference.name}: {difference.message}"
        (details if difference.kind == "figure" and deep and " / conformity" not in line else lines).append(line)
    lines += details if full else details[:DETAILS_SHOWN]
    if not full and len(details) > DETAILS_SHOWN:
        lines.append(f"  and {len(details) - DETAILS_SHOWN} more figures behind the results, which --full lists")
    lines += [f"  Note: {note}." for note in check.notes]
    if check.differences:
        return "\n".join([*lines, f"NOT verified. Differences: {len(check.differences)}."])
    return "\n".join([*lines, f"Verified: the same inputs ({check.inputs}) give the same results ({check.results})."])
