"""Compare names, and write text into CSV and LaTeX so that it stays text."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from ._errors import IQAError

# A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_GREEK = """Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega alpha beta gamma delta epsilon zeta eta theta iota kappa
    lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega"""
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
    "†": r"$^\dagger$",
    "×": r"$\times$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "→": r"$\rightarrow$",
    **dict(zip("ΓΔΘΛΞΠΣΦΨΩαβγδεζηθικλμνξπρστυφχψω", (f"$\\{name}$" for name in _GREEK.split()), strict=True)),
    "±": r"$\pm$",
    "−": "$-$",
    "∞": r"$\infty$",
    "↑": r"$\uparrow$",
    "↓": r"$\downarrow$",
    "\n": " ",
}
_LABEL_BREAK = re.compile(r"[^A-Za-z0-9_:.]+")
# In points, and in lines: the room that IEEEtran has for a table, whose type is of 8 points.
_COLUMN_WIDTH, _PAGE_WIDTH, _PAGE_LINES = 252, 516, 56
_GAP = 4  # on each side of a cell


def folded(name: str) -> str:
    """macOS stores an accented letter as two characters, and other systems as one."""
    return unicodedata.normalize("NFC", name).casefold()


def metric_key(name: str) -> str:
    """A metric's name without its options. Case does not matter, and a hyphen counts as an underscore."""
    return str(name).partition(":")[0].strip().lower().replace("-", "_")


def escape_cell(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unescape_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value)) or type(value).__name__ == "NAType"


def rounded(number: str | float) -> str:
    """Three decimals for a correlation's size, all of a whole number's digits, and otherwise four."""
    try:
        value = float(number)
    except ValueError:
        return str(number)
    if 0 < abs(value) < 1:
        return f"{value:.3f}"
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def with_interval(value: str | float, low: str | float, high: str | float) -> str:
    if value == "" or is_missing(value):
        return ""
    return rounded(value) if low == "" or is_missing(low) else f"{rounded(value)} ({rounded(low)} to {rounded(high)})"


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


class _Column(NamedTuple):
    headings: tuple[str, ...]  # those of its groups first
    cells: list[str]  # in LaTeX
    alignment: str
    width: float


def to_latex(
    table: Any,
    caption: str,
    *,
    label: str = "",
    note: str = "",
    decimals: int | Mapping[Any, int] | None = None,
    best: str | Mapping[Any, str] | None = None,
    marks: Any = None,
) -> str:
    """A DataFrame as a LaTeX table that needs the booktabs package. What is too wide for a page goes on below.

    ``decimals`` and ``best`` ("max" or "min", in bold) hold for all columns, or go by a column's key or last heading.
    ``marks`` has a text to follow each cell, and a cell that has one cannot be the best.
    """

    def setting(choice: Any, key: Any) -> Any:
        last = key[-1] if isinstance(key, tuple) else key
        return choice.get(key, choice.get(last)) if isinstance(choice, Mapping) else choice

    depth, columns = table.columns.nlevels, []
    for position, (key, values) in enumerate(table.items()):
        own_marks = [""] * len(table) if marks is None else list(marks[:, position])
        columns.append(_column(key, list(values), depth, setting(decimals, key), setting(best, key), own_marks))
    index = table.index
    levels = range(0 if type(index).__name__ == "RangeIndex" and index.name is None else index.nlevels)
    stubs = [_column(index.names[k] or "", list(map(str, index.get_level_values(k))), depth) for k in levels]
    blocks = [[*stubs, *block] for block in _blocks(columns, _PAGE_WIDTH - _width(stubs), 0)]
    environment = "table*" if max(map(_width, blocks)) > _COLUMN_WIDTH else "table"
    per_page, lines = max(_PAGE_LINES // (len(table) + depth + 2), 1), []
    for start in range(0, len(blocks), per_page):
        lines += [rf"\begin{{{environment}}}", r"\centering"]
        lines.append(rf"\caption{{{_escaped(caption)}{' (Continued.)' if start else ''}}}")
        lines += [rf"\label{{{_LABEL_BREAK.sub('-', label)}}}"] if label and not start else []
        lines.append(rf"\setlength{{\tabcolsep}}{{{_GAP}pt}}")
        lines.append("\n\\par\\medskip\n".join(map(_tabular, blocks[start : start + per_page])))
        if note and start + per_page >= len(blocks):
            lines += [r"\par\smallskip", rf"\parbox{{\linewidth}}{{\scriptsize {_escaped(note)}}}"]
        lines.append(rf"\end{{{environment}}}")
    return "\n".join([*lines, ""])


def _escaped(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in unicodedata.normalize("NFC", text))


def _column(
    key: Any,
    values: list[Any],
    depth: int,
    decimals: int | None = None,
    best: str | None = None,
    marks: Sequence[str] = (),
) -> _Column:
    if best not in (None, "max", "min"):
        raise IQAError(f'best is {best!r}. Give "max" or "min".')
    filled = [(row, value) for row, value in enumerate(values) if not is_missing(value)]
    figures = {row: float(one) for row, one in filled if isinstance(one, numbers.Real) and not isinstance(one, bool)}
    places = _places(list(figures.values())) if decimals is None else decimals
    texts = ["" if is_missing(value) else str(value) for value in values]
    for row, value in figures.items():
        figures[row] = round(value, places) + 0.0  # no minus before a zero
        texts[row] = f"{figures[row]:.{places}f}".replace("-", "−").replace("inf", "∞")
    cells = list(map(_escaped, texts))
    ranked = {row: value for row, value in figures.items() if not (marks and marks[row])}
    for row, value in ranked.items() if best and len(ranked) > 1 else ():
        if value == (max if best == "max" else min)(ranked.values()):
            cells[row] = rf"\textbf{{{cells[row]}}}"
    for row in figures.keys() - ranked.keys():
        cells[row] += rf"\rlap{{{_escaped(marks[row])}}}"  # so that the digits stay aligned
    parts = [str(part) for part in (key if isinstance(key, tuple) else [key]) if str(part)]
    headings = ("",) * (depth - len(parts)) + tuple(parts)
    alignment = "r" if len(figures) == len(filled) else "l"
    return _Column(headings, cells, alignment, max(map(_text_width, [headings[-1], *texts])))


def _places(figures: list[Any]) -> int:
    """Three for correlations, fewer for larger numbers and more for smaller, and none for counts."""
    sizes = [abs(figure) for figure in figures if math.isfinite(figure)]
    if all(size == int(size) for size in sizes):
        return 0
    magnitude = math.floor(math.log10(max(sizes)))
    return max(3 - magnitude, 0) if magnitude > 0 else max(3, 1 - magnitude)


def _text_width(text: str) -> float:
    return 2 * _GAP + sum(
        6.0 if letter.isupper() or letter in "mw−±" else 2.5 if letter in " .,ijlt" else 4.0 for letter in text
    )


def _groups(columns: list[_Column], level: int) -> list[list[_Column]]:
    return [list(group) for _, group in groupby(columns, lambda column: column.headings[: level + 1])]


def _width(columns: list[_Column], level: int = 0) -> float:
    if not columns or level == len(columns[0].headings) - 1:
        return sum(column.width for column in columns)
    groups = _groups(columns, level)
    return sum(max(_text_width(group[0].headings[level]), _width(group, level + 1)) for group in groups)


def _blocks(columns: list[_Column], room: float, level: int) -> Iterator[list[_Column]]:
    """Runs of columns that fit. A group is cut only if it does not fit alone."""
    is_last = not columns or level == len(columns[0].headings) - 1
    block: list[_Column] = []
    for group in [[column] for column in columns] if is_last else _groups(columns, level):
        for part in [group] if is_last or _width(group) <= room else _blocks(group, room, level + 1):
            if block and _width(block + part) > room:
                yield block
                block = []
            block = block + part
    yield block


def _tabular(columns: list[_Column]) -> str:
    lines = [rf"\begin{{tabular}}{{{''.join(column.alignment for column in columns)}}}", r"\toprule"]
    for level in range(len(columns[0].headings) - 1 if columns else 0):
        cells, rules, first = [], [], 1
        for group in _groups(columns, level):
            cells.append(rf"\multicolumn{{{len(group)}}}{{c}}{{{_escaped(group[0].headings[level])}}}")
            rules += [rf"\cmidrule(lr){{{first}-{first + len(group) - 1}}}"] if group[0].headings[level] else []
            first += len(group)
        lines += [" & ".join(cells) + r" \\", " ".join(rules)]
    lines += [" & ".join(_escaped(column.headings[-1]) for column in columns) + r" \\", r"\midrule"]
    lines += [" & ".join(row) + r" \\" for row in zip(*(column.cells for column in columns))]
    return "\n".join([*filter(None, lines), r"\bottomrule", r"\end{tabular}"])
