"""What the assembler gives for each result: its quantity in the model, or the reason why there is none."""

from dataclasses import dataclass
from typing import Literal

from cds_uncertainty.fragments.builder import Remark
from cds_uncertainty.gum import Quantity
from cds_uncertainty.messages import Problem
from cds_uncertainty.worksheet.solutions import Solution


@dataclass(frozen=True)
class Outcome:
    group: tuple[Solution, ...]  # a sample's preparations
    analyte: str
    unit: str
    measurand: str = "analysed"
    status: Literal["final", "below_limit", "not_detected", "failed"] = "final"
    quantity: Quantity | None = None
    remarks: tuple[Remark, ...] = ()  # beside those that the quantity carries
    problems: tuple[Problem, ...] = ()  # why it failed
    preparations: tuple[tuple[str, Quantity], ...] = ()
    label_claim: float | None = None
    injected: float | None = None
    limit: float | None = None
    known: Quantity | None = None
