"""Text and tables as Jupyter shows them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape


def text_html(text: str, tag: str = "p") -> str:
    """Jupyter would typeset whatever stands between dollar signs."""
    return f'<{tag} class="tex2jax_ignore mathjax_ignore">{escape(text).replace("$", "<span>$</span>")}</{tag}>'


def table_html(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(text_html(heading, "th") for heading in headings)
    body = "".join(f"<tr>{''.join(text_html(cell, 'td') for cell in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
