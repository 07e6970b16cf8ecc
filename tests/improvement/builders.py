"""A what-if on a run that is stated as a method and a worksheet."""

import tempfile
import textwrap
from pathlib import Path

import pytest

from cds_uncertainty import what_if
from tests.fragments.builders import method

ROOM = {"temperature": {"value": "20 degC", "rectangular": "4 K"}, "solvent": "water"}
BALANCE = {"repeatability": {"u": "0.05 mg", "dof": 9}, "linearity": {"rectangular": "0.1 mg"}}
ANALYTE = {"purity": {"value": "99.5 %", "rectangular": "0.3 %"}, "repeatability": {"u": "0.4 %", "dof": 9}}
ASSAY = """
    solution,role,mass (mg),from,aliquot (ml),flask (ml),areas
    stock,,20,,,50,
    std,standard,,stock,1,10,1000 1002
    s,sample,100,,,100,990 992
"""


def assay(analyte=None, **tables):
    usual = {"room": ROOM, "balance": BALANCE, "glassware": {"default": {"filling": {"u": "0.004 ml"}}}}
    return method({**ANALYTE, **(analyte or {})}, unit="mg/g", basis="sample_mass", **{**usual, **tables})


def ask(definition, worksheet, changes):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "worksheet.csv").write_text(textwrap.dedent(worksheet).lstrip(), encoding="utf-8")
        answer = what_if(folder, changes, method=definition)
    assert not answer.errors
    return answer


def _figures(result, rel=1e-9):
    return pytest.approx((result.value, result.u, result.dof, result.U), rel=rel)


def assert_same(found, rerun, rel=1e-9):
    assert (found.value, found.u, found.dof, found.U) == _figures(rerun, rel)
