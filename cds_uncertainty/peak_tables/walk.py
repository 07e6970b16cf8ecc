"""The one reader: down a page, through lines that name a sample or a compound, rows of headings, and rows of peaks."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from cds_uncertainty.messages import refusal
from cds_uncertainty.peak_tables.grids import NOTHING, NUMBER, Line, Page, PeakTexts
from cds_uncertainty.peak_tables.headings import Headings, bare
from cds_uncertainty.peak_tables.layouts import INJECTION_FIELDS, Columns, Layout, bare_layout, layout_of

_OF_INJECTION = (*INJECTION_FIELDS, "number", "vial", "acquired", "clock", "volume", "sample_type", "level")
_STATISTIC = re.compile(
    r"totals?|sum|summe|mean|average|avg|median|min|max|minimum|maximum|stddev|sd|standarddeviation|relstddev|"
    r"%?rsd%?|%?cv%?|mittelwert"
)
_LABELLED = re.compile(r"([^:]{1,40}?)(?: \d+)? ?:(?!\\)\s*(.*)", re.DOTALL)


def records(page: Page, lines: Sequence[Line], unheaded: bool = False) -> Iterator[PeakTexts]:
    """`unheaded` also takes a wide table in which no heading says "area"."""
    layout: Layout | None = None
    context: dict[str, str] = {}
    block, resume, used = 0, 0, False
    for index, (number, cells) in enumerate(lines):
        if index < resume:
            continue
        if not (layout and _has_area(layout, cells)):
            above = lines[index - 1][1] if index else []
            below = [cells for _, cells in lines[index + 1 : index + 5]]
            found = layout_of(above, cells, below, page.headings, page.place(number))
            if unheaded and not found and not layout and not _is_labelled(cells):
                found = bare_layout(cells, [cells for _, cells in lines[index + 1 : index + 20]], page.headings)
            if found:
                layout, block, resume = found, block + 1, index + 1 + found.depth
                continue
            if facts := _facts(cells, page.headings, beside=layout is None or _is_labelled(cells)):
                if used and facts.keys() & _OF_INJECTION:  # the next injection begins
                    context, used = {name: text for name, text in context.items() if name == "compound"}, False
                context |= facts
            if facts or _is_labelled(cells):
                continue
        if layout:
            for record in _row(page, layout, number, cells, context):
                record.block, used = block, True
                yield record


def _has_area(layout: Layout, cells: list[str]) -> bool:
    return not _is_labelled(cells) and any(i < len(cells) and NUMBER.fullmatch(cells[i]) for i in layout.areas)


def _is_labelled(cells: list[str]) -> bool:
    return next(filter(None, cells), "").endswith(":")


def _facts(cells: list[str], headings: Headings, beside: bool) -> dict[str, str]:
    """What a line such as "Sample Name: Std 1   Vial: 3" states. With `beside`, a label's value is the next cell."""
    texts = [part for cell in cells[:40] if cell for part in re.split(r"\s{2,}(?=[A-Z][\w. ]{0,30}:)", cell[:1000])]
    best: dict[str, tuple[int, str]] = {}
    for index, text in enumerate(texts):
        found = _LABELLED.fullmatch(text)
        label, value = (found[1], found[2]) if found else (text, "")
        meaning = headings.meaning(label)
        if not index and not (meaning and found) and not beside:
            return {}
        if not value and beside and index + 1 < len(texts) and not texts[index + 1].endswith(":"):
            value = texts[index + 1]
        if meaning and (found or index % 2 == 0) and bare(label) != "date":  # a bare date is that of printing
            name = "compound" if meaning.field == "name" and found else meaning.field
            if name in (*_OF_INJECTION, "compound", "channel") and (value or name == "channel"):
                best[name] = min(best.get(name, (meaning.rank, value)), (meaning.rank, value))
    return {name: value for name, (_, value) in best.items()}


def _row(page: Page, layout: Layout, number: int, cells: list[str], context: dict[str, str]) -> Iterator[PeakTexts]:
    own = _resolved(layout.shared.read(cells), layout, context)
    names = [own[name] for name in (*INJECTION_FIELDS, "compound") if own.get(name)]
    first = next(filter(None, cells), "")
    if _STATISTIC.fullmatch(bare(first)) and len(names) <= 1 + (own.get("compound") == context.get("compound", 0)):
        return
    if len(names) == 1 and _STATISTIC.fullmatch(bare(names[0])):
        return
    if not names and NOTHING.fullmatch(own.get("rt") or own.get("time") or ""):
        identified = any(name in own for name in INJECTION_FIELDS)
        if not (identified and _has_area(layout, cells)):
            return  # a rule or a total
    if not _has_area(layout, cells) and len(list(filter(None, cells))) == 1 and len(cells) < layout.width:
        page.check_whole(number, cells, layout.width)
        if page.cells is None or not names:
            return  # a title
    _check_fit(page, layout, number, cells)
    shared = context | {name: text for name, text in own.items() if text or name in INJECTION_FIELDS}
    if any(name in own for name in INJECTION_FIELDS) and not any(shared.get(name) for name in INJECTION_FIELDS):
        raise refusal("missing", page.place(number), "this row names no injection.", "Fill in its name.")
    shared |= {"assumed": layout.assumed} if layout.assumed else {}
    if not layout.groups:
        yield PeakTexts(page.place(number), shared, _qualifiers(shared, layout.shared, cells))
        return
    by_injection = "compound" in own and not any(name in own for name in INJECTION_FIELDS)
    areas = tuple(cells[i] for i in layout.areas if i < len(cells))
    content = (own.get("serial"), areas) if any(NUMBER.fullmatch(area) for area in areas) else number
    row_key = layout.count(tuple(names), content)
    for group in layout.groups:
        fields = shared | {"sample" if by_injection else "compound": group.label} | group.read(cells)
        apart = layout.count(group.label, group.at["area"]) if by_injection else row_key
        yield PeakTexts(page.place(number), fields, _qualifiers({}, group, cells), apart)


def _resolved(own: dict[str, str], layout: Layout, context: dict[str, str]) -> dict[str, str]:
    """The row with its columns "Name" and "Peak" taken for what nothing else names."""
    if "name" in own:
        has_compound = "compound" in own or "compound" in context or bool(layout.groups)
        role = "compound" if not has_compound else "file" if "sample" in own else "sample"
        name = own.pop("name")
        own.setdefault(role, name)
    if "compound" not in own and not layout.groups and not NUMBER.fullmatch(peak := own.get("peak") or "0"):
        own["compound"] = "" if NOTHING.fullmatch(peak) else peak
    return own


def _check_fit(page: Page, layout: Layout, number: int, cells: list[str]) -> None:
    page.check_whole(number, cells, layout.width)
    if page.cells is not None:
        return
    if any(cells[layout.width :]) or (len(cells) > layout.width and page.separator == "," and _split(cells)):
        remedy = "If a decimal comma has split a number, export the table with tabs or semicolons."
        raise refusal("syntax", page.place(number), "this row has more cells than there are headings.", remedy)
    if len(cells) <= max(layout.areas):
        remedy = "Export the table again. For no peak, leave the cell empty but keep its separator."
        raise refusal("missing", page.place(number), "this row stops before its area.", remedy)


def _split(cells: list[str]) -> bool:
    """Whether two cells could be the halves of one number."""
    return any(left.isdecimal() and right.isdecimal() for left, right in pairwise(cells))


def _qualifiers(fields: dict[str, str], columns: Columns, cells: list[str]) -> list[dict[str, str]]:
    found = [qualifier.read(cells) for qualifier in columns.qualifiers]
    for name in columns.at:
        if name.startswith("qualifier") and name.endswith("area"):
            ion = {"area": fields.get(name, ""), "channel": fields.get(name.replace("area", "channel"), "")}
            found += [ion] if any(text.strip("0.,-") for text in ion.values()) else []
    return found
