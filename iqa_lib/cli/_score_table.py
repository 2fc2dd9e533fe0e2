"""Scores as a table: a narrow one for a terminal, and one with self-contained rows for a pipe or a file."""

import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping

from .._engine.scoring import Scorer
from ._inputs import Input
from ._options import Format
from ._output import print_rows
from ._score_file import Row

_LIKELY = "likely distortion"
_LEAST_PATH = 16


def print_table(
    rows: Iterable[Row], inputs: list[Input], scorers: Mapping[str, Scorer], notes: Mapping[str, str]
) -> None:
    paths = {"image": max((len(one.image) for one in inputs), default=0)}
    if any(scorer.metric.needs_reference for scorer in scorers.values()):
        paths["reference"] = max((len(one.reference) for one in inputs), default=0)
    (_print_narrow if sys.stdout.isatty() else _print_whole)(rows, paths, scorers, notes)


def _print_whole(
    rows: Iterable[Row], paths: dict[str, int], scorers: Mapping[str, Scorer], notes: Mapping[str, str]
) -> None:
    """Scripts count on the order of these columns, and on finding nothing below the rows."""
    widths = {"metric": max(map(len, scorers)), "score": 8, "direction": 16}
    if not all(scorer.metric.needs_reference for scorer in scorers.values()):
        widths |= {"model": max(len(scorer.model_name) for scorer in scorers.values()), _LIKELY: 36}
    if any(notes.values()):
        widths["note"] = max(map(len, notes.values()))
    widths |= paths

    def line(row: Row) -> list[object]:
        cells = row._asdict() | {"direction": f"{row.better} is better", _LIKELY: row.distortions, "note": _note(row)}
        shown = ["-" if cells[name] == "" else cells[name] for name in widths]
        return [*shown[:-1], f"{shown[-1]}  ({row.warning})"] if row.warning else shown

    print_rows(list(widths), map(line, rows), Format.table, [max(len(name), n) for name, n in widths.items()])


def _print_narrow(
    rows: Iterable[Row], paths: dict[str, int], scorers: Mapping[str, Scorer], notes: Mapping[str, str]
) -> None:
    """What is the same for all of a metric's rows is said once, below them. Standard error shows the warnings."""
    others = {"metric": max(map(len, scorers)), "score": 11}
    if any(hasattr(one.model.estimator, "distortion_probabilities") for one in scorers.values() if one.model):
        others[_LIKELY] = 28
    room = shutil.get_terminal_size().columns - sum(max(width, 6) + 2 for width in others.values())
    if sum(paths.values()) + 2 * len(paths) > room:
        paths = {name: min(width, max(room // len(paths) - 2, _LEAST_PATH)) for name, width in paths.items()}
    widths = {name: max(width, len(name)) for name, width in (paths | others).items()}
    shown: dict[str, str] = {}  # each metric's note: that of its rows, while they agree
    marks = set()

    def lines() -> Iterator[list[str]]:
        for row in rows:
            if shown.setdefault(row.metric, _note(row)) != _note(row):
                shown[row.metric] = notes[row.metric]
            cells = {name: _shortened(getattr(row, name), widths[name]) for name in paths} | {"metric": row.metric}
            marks.add(mark := " !" if row.warning else "")
            cells |= {"score": f"{row.score:.4f}{mark}", _LIKELY: ", ".join(row.distortions.split(", ")[:2])}
            yield [cells[name] or "-" for name in widths]

    print_rows(list(widths), lines(), Format.table, list(widths.values()))
    for name in filter(shown.__contains__, scorers):
        direction = "higher is better" if scorers[name].higher_is_better else "lower is better"
        print(f"{name}: {', '.join(filter(None, [direction, scorers[name].model_name, shown[name]]))}")
    if any(marks):
        print("! marks a score with a warning.")


def _note(row: Row) -> str:
    return ", ".join(filter(None, [row.note, row.settings]))


def _shortened(path: str, width: int) -> str:
    return path if len(path) <= width else "..." + path[3 - width :]
