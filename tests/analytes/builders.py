import csv
import io
import zipfile

import openpyxl

from cds_uncertainty.analytes import Method
from cds_uncertainty.messages import InputError
from cds_uncertainty.worksheet.reader import examine_worksheet

METHOD = """\
name = "Simvastatin in tablets"

[room]
temperature = { value = "20 °C", rectangular = "4 K" }

[result]
unit = "mg"
basis = "unit"

[[analytes]]
name = "simvastatin"
retention_time = "3.37 min"
purity = { value = "99.4 %", rectangular = "0.6 %" }
"""


def method(*names, **tables):
    analytes = [
        {"retention_time": f"{number} min", **(name if isinstance(name, dict) else {"name": name})}
        for number, name in enumerate(names or ["Caffeine"], 1)
    ]
    return Method(**{"name": "test", "result": {"unit": "mg/ml"}, "analytes": analytes, **tables})


def saved(folder, text, name="worksheet.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def as_csv(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def solutions(folder, *rows, using=None):
    """Read rows that are given as dicts. Unlike `read_worksheet`, leave an unplaced solution its `problems`."""
    header = list(dict.fromkeys(column for row in rows for column in row))
    text = as_csv([header, *([row.get(column, "") for column in header] for row in rows)])
    worksheet, faults = examine_worksheet(saved(folder, text), using or method())
    if faults:
        raise InputError(*faults)
    return worksheet.solutions


def workbook(folder, rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(folder / "worksheet.xlsx")
    return folder / "worksheet.xlsx"


def edit_sheet_xml(path, edit):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["xl/worksheets/sheet1.xml"] = edit(members["xl/worksheets/sheet1.xml"])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path
