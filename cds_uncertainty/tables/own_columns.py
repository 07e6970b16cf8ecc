"""A column that its user added. Text is carried as a note; whatever may have been meant to count is not."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from cds_uncertainty.tables.cells import Cell, Column, numerals_in

_CLOSE = 0.75  # of difflib's ratio: one wrong letter in four
# Headings under which even a number is only a label.
_LABEL = re.compile(
    r"(?:.*_)?(?:remarks?|comments?|description|date|analyst|operator|initials|signature|by|vial|position|id|barcode"
    r"|bemerkung(?:en)?|datum|remarques?|observaciones|备注|備註|備考|日期|примечание|дата)(?:_(?:no\.?|number|\d+))?"
)
# Words that would change a result, whatever stands under them.
_WOULD_COUNT = re.compile(
    r"dilut|verdünn|fa[ck]tor|multipl|divi[ds]|correct|potency|exclu|includ|omit|ignor|skip|reject|outlier|valid|^used?$"
    r"|compound|substance|component|matrix|level"
)
_RATIO = re.compile(r"[x×] ?\d[\d.,]*|\d[\d.,]* ?(?:[x×]|-? ?fold|times)|\d[\d.,]* ?(?::|/|\+|in|to|→|->) ?\d[\d.,]*")
_CLOCK = re.compile(r"(?:[01]\d|2[0-3]):[0-5]\d")


def is_label(column: Column) -> bool:
    return bool(_LABEL.fullmatch(column.name)) and not _WOULD_COUNT.search(column.name)


def is_note(column: Column, cells: Collection[Cell], known: Collection[str]) -> bool:
    """Whether a column that is not among the `known` names is only text."""
    if is_label(column):
        return True
    names = [name.replace(" ", "_") for name in known]
    if _WOULD_COUNT.search(column.name) or get_close_matches(column.name, names, 1, _CLOSE):
        return False
    return set(column.name.split("_")).isdisjoint(names) and not any(map(_is_amount, cells))


def _is_amount(cell: Cell) -> bool:
    text = cell.typed.casefold()
    return bool(cell.typed == "=" or numerals_in(cell.typed) or (_RATIO.fullmatch(text) and not _CLOCK.fullmatch(text)))
