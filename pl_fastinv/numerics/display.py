"""Rows of names and values, as text for a terminal and as a table for a notebook."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

Rows = Sequence[Sequence[str]]


class Displayed:
    """Something that prints as a title over rows, each with its name first."""

    def _display(self) -> tuple[str, Rows]:
        raise NotImplementedError

    def __str__(self) -> str:
        title, rows = self._display()
        width = max(len(row[0]) for row in rows)
        return "\n".join([title, *(f"  {row[0]:<{width}}  {'  '.join(row[1:])}" for row in rows)])

    def _repr_html_(self) -> str:
        return html_table(*self._display())


def html_table(caption: str, rows: Rows) -> str:
    cell = '<{0} style="text-align: left; white-space: pre-wrap">{1}</{0}>'.format
    lines = (
        "".join(cell("td" if k else "th", escape(text)) for k, text in enumerate(row))
        for row in rows
    )
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<table><caption>{escape(caption)}</caption>{body}</table>"


def brief(values: Any) -> str:
    """A number, or the ends of an array, in a few digits."""
    array = np.asarray(values)
    if not array.ndim:
        return f"{array.item():.6g}"
    text = np.array2string(array.ravel(), 10_000, 4, threshold=6, edgeitems=2)
    return f"{text}, of shape {array.shape}"
