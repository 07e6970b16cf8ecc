"""results.csv and budgets.csv, for a LIMS and for Excel. Columns keep their names and places; new ones go last."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from cds_uncertainty.reports.wording import printable

Document = dict[str, Any]
RESULT_COLUMNS = (
    "run", "method", "sample", "analyte", "measurand", "test", "product", "role", "status", "value", "unit", "u", "dof",
    "k", "U", "coverage", "reported", "limit", "known", "specification_low", "specification_high", "probability",
    "verdict", "warnings", "not_evaluated", "acquired", "evaluated", "simulated",
)  # fmt: skip
MODEL_COLUMNS = ("name", "value", "unit", "u", "dof", "k", "U", "coverage", "warnings")
_LINE_KEYS = (
    "name", "source", "description", "value", "unit", "u", "distribution", "dof", "sensitivity", "contribution",
    "share", "origin",
)  # fmt: skip
# A spreadsheet that expects the other delimiter starts a cell after it too.
_FORMULA_START = re.compile(r"^(?=\s*[-=+@])|(?<=[;,])(?=[=@])")
_DECIMAL_POINT = re.compile(r"(?<=\d)\.(?=\d)")


def run_tables(document: Document, decimal_comma: bool) -> dict[str, bytes]:
    rows = ([row.get(column) for column in RESULT_COLUMNS] for row in _result_rows(document, decimal_comma))
    return {
        "results.csv": csv_bytes(RESULT_COLUMNS, rows, decimal_comma),
        "budgets.csv": _budgets(
            document, {key: key for key in ("sample", "analyte", "measurand", "test")}, decimal_comma
        ),
    }


def model_tables(document: Document, decimal_comma: bool) -> dict[str, bytes]:
    entries = (entry | {"warnings": _listed(entry["warnings"], "code")} for entry in document["results"])
    rows = ([entry[column] for column in MODEL_COLUMNS] for entry in entries)
    return {
        "results.csv": csv_bytes(MODEL_COLUMNS, rows, decimal_comma),
        "budgets.csv": _budgets(document, {"result": "name"}, decimal_comma),
    }


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]], decimal_comma: bool) -> bytes:
    """UTF-8 with the byte order mark by which Excel knows it. With decimal commas, semicolons part the cells."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return _as_text(value)
        return repr(float(value)).replace(".", ",") if decimal_comma and isinstance(value, float) else value

    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if decimal_comma else ",")
    writer.writerow(header)
    writer.writerows(map(cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


@lru_cache(maxsize=4096)
def _as_text(text: str) -> str:
    return _FORMULA_START.sub("'", printable(text))


def _listed(entries: Iterable[Document], key: str) -> str:
    return " ".join(dict.fromkeys(entry[key].replace(" ", "_") for entry in entries))


def _result_rows(document: Document, decimal_comma: bool) -> Iterator[Document]:
    run = {key: document[key] for key in ("run", "method", "acquired")}
    run |= {"evaluated": document["provenance"]["evaluated"], "simulated": "yes" if document["simulated"] else "no"}
    for entry in document["results"]:
        specification, conformity = entry["specification"] or {}, entry.get("conformity", {})
        yield {
            **entry,
            **run,
            "reported": _DECIMAL_POINT.sub(",", entry["reported"]) if decimal_comma else entry["reported"],
            "known": entry["known"] and entry["known"]["value"],
            "specification_low": specification.get("low"),
            "specification_high": specification.get("high"),
            "probability": conformity.get("probability"),
            "verdict": conformity.get("verdict"),
            "warnings": _listed(entry["warnings"], "code"),
            "not_evaluated": _listed(entry["not_evaluated"], "source"),
        }


def _budgets(document: Document, identity: dict[str, str], decimal_comma: bool) -> bytes:
    rows = (
        [*(entry[key] for key in identity.values()), *(line[key] for key in _LINE_KEYS)]
        for entry in document["results"]
        for line in entry["budget"]
    )
    return csv_bytes((*identity, "quantity", *_LINE_KEYS[1:]), rows, decimal_comma)
