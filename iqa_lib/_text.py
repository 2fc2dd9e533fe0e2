"""Write text into CSV and LaTeX so that it stays text."""

import math
import numbers
import re
from collections.abc import Iterable
from typing import Any

# A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "Δ": r"$\Delta$",
    "±": r"$\pm$",
    "−": "$-$",
    "∞": r"$\infty$",
    "↑": r"$\uparrow$",
    "↓": r"$\downarrow$",
    "\n": " ",
}


def escape_cell(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unescape_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value)) or type(value).__name__ == "NAType"


def csv_line(cells: Iterable[Any], *, digits: int | None = None) -> str:
    """One row of CSV. Text that looks like a number is quoted, and text that looks like a formula is escaped."""
    return ",".join(_csv_cell(cell, digits) for cell in cells) + "\n"


def _csv_cell(cell: Any, digits: int | None) -> str:
    if is_missing(cell):
        return ""
    if isinstance(cell, numbers.Real):
        return f"{cell:.{digits}g}" if digits and isinstance(cell, float) else str(cell)
    text = escape_cell(str(cell))
    if text[:1].isdigit() or any(character in text for character in ',;"\t\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text


def to_csv(table: Any, *, digits: int | None = None) -> str:
    """A DataFrame's columns as CSV."""
    rows = table.itertuples(index=False, name=None)
    return csv_line(map(str, table.columns)) + "".join(csv_line(row, digits=digits) for row in rows)


def to_latex(table: Any, caption: str) -> str:
    """A DataFrame's columns as a LaTeX table that needs the booktabs package."""

    def cell(value: object) -> str:
        text = "" if is_missing(value) else f"{value:.4g}" if isinstance(value, float) else str(value)
        return "".join(_LATEX.get(character, character) for character in text)

    def line(values: Iterable[object]) -> str:
        return " & ".join(map(cell, values)) + r" \\"

    alignment = "".join("r" if dtype.kind in "iuf" else "l" for dtype in table.dtypes)
    return "\n".join(
        [r"\begin{table}", r"\centering", rf"\caption{{{cell(caption)}}}", rf"\begin{{tabular}}{{{alignment}}}"]
        + [r"\toprule", line(table.columns), r"\midrule", *map(line, table.itertuples(index=False, name=None))]
        + [r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]
    )
