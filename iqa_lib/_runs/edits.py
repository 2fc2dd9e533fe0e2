"""Has the code that ran in this kernel been edited? Jupyter's history is held against the committed notebook's code.

Statements are compared after parsing, so comments, docstrings and layout do not count.
"""

import ast
import json
import symtable
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

METHOD = "method.json"
_OTHER_TAGS = {"parameters", "not-method", "exercise", "check", "solution", "install"}
_DRAWING = ("# Figure", "# Slider")
_BLANK = "answer"  # a cell that sets it is an exercise
_MUTATORS = {"append", "extend", "insert", "remove", "pop", "clear", "update", "setdefault", "sort", "set_params"}
_ENTRIES = ("report.claim(", "report.enter(", "report.withhold(")


class Statement(NamedTuple):
    text: str
    sets: frozenset[str]
    reads: frozenset[str]
    reads_when_called: frozenset[str]

    @property
    def title(self) -> str:
        line = self.text.splitlines()[0]
        return line if len(line) <= 70 else line[:67] + "..."


class Edits(NamedTuple):
    """What differs, in words, and the names that the reader's code sets."""

    lines: list[str]
    names: set[str]


def method_file(notebook: Any) -> str:
    """The code from the cell that makes the Report onwards: the method's cells, and the others."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    start = next((k for k, cell in enumerate(cells) if "Report(" in cell.source), 0)
    code: dict[str, list[str]] = {"method": [], "free": [], "other": []}
    for k, cell in enumerate(cells):
        tags = set(cell.metadata.get("tags", []))
        if k == start or "not-method" in tags:
            code["free"].append(cell.source)
        elif k < start or tags & _OTHER_TAGS or cell.source.startswith(_DRAWING):
            code["other"].append(cell.source)
        else:
            code["method"].append(cell.source)
    return json.dumps(code, indent=0, ensure_ascii=False) + "\n"


def find_edits(committed: dict[str, list[str]], history: Sequence[str]) -> Edits:
    """`history` holds the cells that ran since the Report was made, in order."""
    method, free, other = (
        [s for cell in committed[part] for s in _parsed(cell)] for part in ("method", "free", "other")
    )
    known, of_method = {s.text for s in method + free + other}, {s.text for s in method}
    cells = [_parsed(cell) for cell in history]
    ran = [s for cell in cells if not any(_BLANK in s.sets for s in cell) for s in cell]
    # The sizes of the run and the example pictures are the reader's to change.
    free_names = {name for s in free for name in s.sets} - {name for s in method for name in s.sets}
    always_read = {name for s in method for name in s.reads_when_called}

    added = []
    for position, statement in enumerate(ran):
        if statement.text not in known:
            later = [s for s in ran[position + 1 :] if s.text in of_method]
            is_used = any(_is_read(name, later, always_read) for name in statement.sets - free_names)
            if is_used or any(entry in statement.text for entry in _ENTRIES):
                added.append(statement)

    texts = {s.text for s in ran}
    reached = max((k for k, s in enumerate(method) if s.text in texts and "report.finish" not in s.text), default=0)
    left_out = [s for s in method[:reached] if s.text not in texts]
    # What replaces a statement counts, even if only a later edit reads it.
    replacements = [s for s in ran if s.text not in known and any(s.sets & gone.sets for gone in left_out)]
    edited = list(dict.fromkeys(added + replacements))
    names = {name for s in edited for name in s.sets}
    lines = [s.title for s in edited] + [f"without: {s.title}" for s in left_out if not s.sets & names]
    return Edits(lines, names)


def _is_read(name: str, later: list[Statement], always_read: set[str]) -> bool:
    for statement in later:
        if name in statement.reads:
            return True
        if name in statement.sets:
            return False
    return bool(later) and name in always_read


@cache
def _parsed(cell: str) -> tuple[Statement, ...]:
    try:
        return tuple(_statement(node) for node in _top_level(ast.parse(cell)))
    except SyntaxError:  # it did not run
        return ()


def _top_level(tree: ast.Module) -> Iterator[ast.stmt]:
    for definition in ast.walk(tree):
        if isinstance(definition, ast.FunctionDef | ast.ClassDef) and ast.get_docstring(definition) is not None:
            definition.body = definition.body[1:] or [ast.Pass()]
    for node in tree.body:
        if isinstance(node, ast.ImportFrom):  # one more name in an import is no change of the others
            yield from (ast.ImportFrom(node.module, [name], node.level) for name in node.names)
        elif not _only_shows(node):
            yield node


def _only_shows(node: ast.stmt) -> bool:
    if not isinstance(node, ast.Expr):
        return False
    return not isinstance(node.value, ast.Call) or ast.unparse(node.value.func) in ("print", "say", "display")


def _statement(node: ast.stmt) -> Statement:
    text = ast.unparse(node)
    table = symtable.symtable(text, "cell", "exec")
    sets = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_assigned() or symbol.is_imported()}
    inner = {name for child in table.get_children() for name in _globals_of(child)}
    reads = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_referenced()} | inner
    is_definition = isinstance(node, ast.FunctionDef | ast.ClassDef)
    if isinstance(node, ast.For):  # it sets its variables before it reads them
        reads -= {part.id for part in ast.walk(node.target) if isinstance(part, ast.Name)}
    if isinstance(node, ast.AugAssign):
        reads |= sets
    if not is_definition:
        sets |= set(_changed_in_place(node))
    return Statement(text, frozenset(sets), frozenset(reads), frozenset(inner if is_definition else ()))


def _globals_of(table: symtable.SymbolTable) -> set[str]:
    own = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_global()}
    return own.union(*map(_globals_of, table.get_children()))


def _changed_in_place(statement: ast.stmt) -> Iterator[str]:
    for node in ast.walk(statement):
        target: ast.expr | None = None
        if isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(node.ctx, ast.Load):
            target = node
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            is_in_place = node.func.attr in _MUTATORS or any(word.arg == "inplace" for word in node.keywords)
            target = node.func if is_in_place else None
        while isinstance(target, ast.Subscript | ast.Attribute):
            target = target.value
        if isinstance(target, ast.Name):
            yield target.id
