"""Short ways to a study's record."""

import json
from pathlib import Path

from cds_uncertainty.studies.validating import validate

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples" / "validation"


def csv_text(columns):
    """A table from columns of cells. A list in a cell holds replicates."""
    cell = lambda entry: "|".join(map(str, entry)) if isinstance(entry, list | tuple) else str(entry)  # noqa: E731
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(cell, row)) + "\n" for row in rows)


def record_of(folder, study, table, name="data.csv", **options):
    path = folder / name
    path.write_text(table if isinstance(table, str) else csv_text(table), encoding="utf-8")
    (record,) = validate(study, path, **options)
    return record


def grouped(groups, heading="value"):
    return {"group": [i for i, group in enumerate(groups) for _ in group], heading: [v for g in groups for v in g]}


def example(study, name, **options):
    (record,) = validate(study, EXAMPLES / name, **options)
    return record


def published(shared, case):
    return json.loads((shared / "published" / "statistics.json").read_text(encoding="utf-8"))[case]


def codes(record):
    return [warning.code for warning in record.findings.warnings]


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def typed_run(folder, method, worksheet):
    """A run whose areas are typed."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "method.toml").write_text(method, encoding="utf-8")
    (folder / "worksheet.csv").write_text(worksheet, encoding="utf-8")
    return folder
