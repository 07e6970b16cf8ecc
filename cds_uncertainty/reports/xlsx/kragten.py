"""One budget as a Kragten sheet (J. Kragten, Analyst 119, 1994, 2161), with live formulas.

Each input has a column in which it is raised by its u. Only the equations that it moves are repeated there; for the
rest, the formulas look at the column of values. Every formula is stored with its value, so the sheet also reads in
Excel's protected view.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from cds_uncertainty.gum import Budget, Quantity, coverage_factor, render
from cds_uncertainty.reports.wording import words
from cds_uncertainty.reports.xlsx.book import Book, Number, Sheet, shown_to
from cds_uncertainty.reports.xlsx.formulas import in_rows, is_held, stepped_values, template

MOST_INPUTS = 5000
_COLUMNS = (
    ("Quantity", 26), ("Description", 56), ("Value", 15), ("Unit", 9), ("u", 13), ("ν (blank: ∞)", 12), ("Pool", 6),
    ("Change in the result", 13), ("Part of u²", 12), ("Share", 9), ("Term of ν", 11), ("No.", 6), ("Distribution", 14),
    ("Source, and origin", 70),
)  # fmt: skip
_TEXT_COLUMNS = (0, 1, 3, 12, 13)
_STEPS = len(_COLUMNS)  # the first step's column
_TOP = 7  # the first input's row, counted from 0
_NO_LIMIT = 1e9  # degrees of freedom; a spreadsheet's TINV takes no more than 1e10
_SMALL = "0.00E+00"


class KragtenSheet:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._inputs, self._equations = in_rows(budget.quantity)
        self._rows: dict[Quantity, int] = {node: row for row, node in enumerate(self._inputs, _TOP)}
        self._rows |= {node: row for row, node in enumerate(self._equations, _TOP + len(self._inputs) + 2)}
        self._templates = {node: template(node) for node in self._equations}
        self._moved_by: dict[Quantity, set[int]] = {node: {step} for step, node in enumerate(self._inputs)}
        for node, (_, used) in self._templates.items():
            self._moved_by[node] = set() if is_held(node) else set().union(*map(self._moved_by.__getitem__, used))

    @property
    def cells(self) -> float:
        """Infinite for a model too wide for a sheet."""
        stepped = sum(map(len, self._moved_by.values()))
        return stepped + _STEPS * len(self._rows) if len(self._inputs) <= MOST_INPUTS else math.inf

    def write(self, book: Book, sheet: Sheet, title: str) -> None:
        self._book, self._sheet = book, sheet
        book.write(sheet, 0, 0, title, "title")
        book.write(
            sheet, 1, 0, "Change a shaded cell, and U follows. To the right, each input is raised by its u.", "note"
        )
        for column, (heading, width) in enumerate(_COLUMNS):
            sheet.set_column(column, column, width)
            book.write(sheet, _TOP - 1, column, heading, "heading", "" if column in _TEXT_COLUMNS else "right")
        sheet.set_column(0, 0, min(max(14, *(1.1 * len(str(node.name)) + 2 for node in self._rows)), 45))
        sheet.set_column(_STEPS, _STEPS + len(self._inputs), 17)
        sheet.set_row(_TOP - 1, 32)
        sheet.freeze_panes(_TOP, 1)
        sheet.print_area(0, 0, max(self._rows.values()) + 3 + len(self._budget.correlations), _STEPS - 1)
        self._combine(self._steps())

    def _formula(
        self, row: int, column: int, formula: str, value: float, form: str = "General", style: str = ""
    ) -> None:
        stored = value if math.isfinite(value) else "#NUM!"
        self._sheet.write_formula(row, column, formula, self._book.format(style, form), stored)

    def _address(self, node: Quantity, step: int | None) -> str:
        row = self._rows[node] + 1
        return (
            f"{xl_col_to_name(_STEPS + step)}{row}" if step is not None and step in self._moved_by[node] else f"$C{row}"
        )

    def _steps(self) -> list[float]:
        """Write the inputs and the equations. Returns the result's change at each step."""
        book, sheet, count = self._book, self._sheet, len(self._inputs)
        values: dict[Quantity, Any] = {}
        for step, node in enumerate(self._inputs):
            row, estimate = self._rows[node], node.estimate
            values[node] = np.full(count + 1, node.value)  # the last is not stepped
            values[node][step] += estimate.u
            origin = ": ".join(filter(None, (words(node.source), node.origin)))
            distribution = estimate.distribution.value if estimate.u else "exact"
            for column, text in zip(
                _TEXT_COLUMNS, (node.name, node.description, node.unit, distribution, origin), strict=True
            ):
                book.write(sheet, row, column, text, "wrapped" if column in (1, 13) else "")
            book.write(sheet, row, 2, node.value, "editable")
            book.write(sheet, row, 4, Number(estimate.u, shown_to(estimate.u)), "editable")
            book.write(sheet, row, 11, step + 1)
            book.write(sheet, _TOP - 1, _STEPS + step, f"{node.name} + u", "heading", "right")
            self._formula(row, _STEPS + step, f"=$C{row + 1}+$E{row + 1}", values[node][step], style="strong")
        self._heading(_TOP + count + 1, {0: "Equations", 2: "Value", 3: "Unit", 13: "Equation"})
        for equation, (formula, used) in self._templates.items():
            row, style = self._rows[equation], "strong" if equation is self._equations[-1] else ""
            values[equation] = np.broadcast_to(stepped_values(equation, values), count + 1)
            texts = {0: equation.name, 1: equation.description, 3: equation.unit, 13: render(equation.expression)}
            for column, text in texts.items():
                book.write(sheet, row, column, text, "wrapped" if column == 1 else style)
            stored = values[equation].tolist()
            for at in (None, *sorted(self._moved_by[equation])):
                filled = formula.format(*(self._address(node, at) for node in used))
                self._formula(
                    row, 2 if at is None else _STEPS + at, filled, stored[-1 if at is None else at], style=style
                )
        result = values[self._equations[-1]]
        changes: list[float] = (result[:-1] - result[-1]).tolist()
        return changes

    def _heading(self, row: int, headings: dict[int, str]) -> None:
        for column in range(_STEPS):
            align = "" if column in _TEXT_COLUMNS else "right"
            self._book.write(self._sheet, row, column, headings.get(column), "heading", align)

    def _correlations(self, changes: list[float]) -> tuple[list[float], str]:
        """Write the pairs. Returns each input's part of the variance, and the formula that adds its cross terms."""
        parts = [change * change for change in changes]
        if not (pairs := self._budget.model.correlations(self._inputs)):
            return parts, ""
        top = self._rows[self._equations[-1]] + 3
        self._heading(top - 1, {0: "Correlations", 1: "With", 2: "r", 4: "No.", 5: "With no.", 8: "r × both changes"})
        for row, (a, b, r) in enumerate(pairs, top):
            i, j = self._rows[a] - _TOP, self._rows[b] - _TOP
            cross = r * changes[i] * changes[j]
            parts[i] += cross
            parts[j] += cross
            for column, entry in ((0, a.name), (1, b.name), (2, r), (4, i + 1), (5, j + 1)):
                self._book.write(self._sheet, row, column, entry, "editable" if column == 2 else "")
            self._formula(row, 8, f"=C{row + 1}*H{_TOP + i + 1}*H{_TOP + j + 1}", cross, _SMALL)
        first, second, crosses = (f"${c}${top + 1}:${c}${top + len(pairs)}" for c in "EFI")
        return parts, f"+SUMIF({first},L{{0}},{crosses})+SUMIF({second},L{{0}},{crosses})"

    def _combine(self, changes: list[float]) -> None:
        """u² is the sum of the parts. For ν, the shares of one pool are summed before they are squared."""
        budget, result = self._budget, self._equations[-1]
        parts, cross_terms = self._correlations(changes)
        variance = max(sum(parts), 0.0)
        shares = [part / variance if variance else 0.0 for part in parts]
        stated = [budget.pooled.get(node.name) or (node.pool, node.estimate.dof) for node in self._inputs]
        members: dict[str, list[int]] = defaultdict(list)
        for step, (pool, _) in enumerate(stated):
            if pool is not None:
                members[pool].append(step)
        numbers = {pool: number for number, pool in enumerate(members, 1)}
        pools, all_parts, all_shares, terms = (f"${c}${_TOP + 1}:${c}${_TOP + max(len(parts), 1)}" for c in "GIJK")
        inverse = 0.0
        for step, (pool, _) in enumerate(stated):
            row, line, together = _TOP + step, _TOP + step + 1, [step] if pool is None else members[pool]
            dof = min(stated[member][1] for member in together)
            inverse += (term := shares[step] * sum(shares[member] for member in together) / dof)
            self._book.write(self._sheet, row, 5, dof if dof < math.inf else None, "editable")
            self._book.write(self._sheet, row, 6, None if pool is None else numbers[pool])
            change = f"={self._address(result, step)}-{self._address(result, None)}"
            self._formula(row, 7, change, changes[step], shown_to(budget.u, 4))
            self._formula(row, 8, f"=H{line}^2{cross_terms.format(line)}", parts[step], _SMALL)
            self._formula(row, 9, f"=IF($E$4>0,I{line}/$E$4^2,0)", shares[step], "0.0%")
            pooled = f"J{line}" if pool is None else f"SUMIF({pools},G{line},{all_shares})"
            self._formula(row, 10, f"=IF(N(F{line})>0,J{line}*{pooled}/F{line},0)", term, _SMALL)
        self._outcome(math.sqrt(variance), min(1 / inverse, _NO_LIMIT) if inverse > 0 else _NO_LIMIT, all_parts, terms)

    def _outcome(self, u: float, dof: float, parts: str, terms: str) -> None:
        book, sheet, budget, rounds = self._book, self._sheet, self._budget, self._budget.model.round_dof
        form, k = shown_to(budget.u, 4), coverage_factor(dof if dof > 0 else 1, budget.coverage, round_dof=rounds)
        self._heading(2, {2: "Value", 3: "Unit", 4: "u", 5: "ν", 7: "k", 8: "U", 9: "Coverage"})
        for row, name, how in (
            (3, "This sheet", "by Kragten's steps, live"),
            (4, "As reported", "by exact sensitivities"),
        ):
            for column, text in ((0, name), (1, how), (3, budget.unit)):
                book.write(sheet, row, column, text, "strong" if row == 3 else "")
        reported = ((2, budget.value, form), (4, budget.u, form), (5, budget.dof, "0.0"), (7, budget.k, "0.000"))
        for column, value, number in (*reported, (8, budget.U, form), (9, budget.coverage, "0.00%")):
            book.write(sheet, 4, column, Number(value, number))
        book.write(sheet, 3, 9, Number(budget.coverage, "0.00%"), "editable")
        # TINV cuts off the decimals of ν, so the unrounded t comes from the beta distribution.
        whole, exact = "TINV(1-J4,MAX(1,INT(F4*(1+10^-9))))", "SQRT(MAX(1,F4)*(1/BETAINV(1-J4,MAX(1,F4)/2,0.5)-1))"
        finite = whole if rounds else f"IF(F4>10^4,{whole},{exact})"
        student = f"=IF(F4>10^7,NORMSINV((1+J4)/2),{finite})"
        live = (
            (2, f"={self._address(self._equations[-1], None)}", budget.value, form),
            (4, f"=SQRT(MAX(0,SUM({parts})))", u, form),
            (5, f"=1/MAX(1/{_NO_LIMIT:.0f},SUM({terms}))", dof, '[>10000000]"∞";0.0'),
            (7, student, k, "0.000"),
            (8, "=H4*E4", k * u, form),
        )
        for column, formula, value, number in live:
            self._formula(3, column, formula, value, number, "strong")
