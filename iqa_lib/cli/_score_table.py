"""Scores as a table: a narrow one for a terminal, and one with self-contained rows for a pipe or a file."""

import shutil
import sys
from collections.abc import Iterable

from ._inputs import Input
from ._options import Format
from ._output import joined, print_rows
from ._score_file import Row
from ._score_metrics import Chosen

_LIKELY = "likely distortion"
_LEAST_PATH = 16


def print_table(rows: Iterable[Row], inputs: list[Input], metrics: list[Chosen]) -> None:
    paths = {"image": max((len(one.image) for one in inputs), default=0)}
    if any(one.scorer.metric.needs_reference for one in metrics):
        paths["reference"] = max((len(one.reference) for one in inputs), default=0)
    (_print_narrow if sys.stdout.isatty() else _print_whole)(rows, paths, metrics)


def _print_whole(rows: Iterable[Row], paths: dict[str, int], metrics: list[Chosen]) -> None:
    """Scripts count on the order of these columns, and on finding nothing below the rows."""
    widths = {"metric": max(len(one.name) for one in metrics), "score": 8, "direction": 16}
    if not all(one.scorer.metric.needs_reference for one in metrics):
        widths |= {"model": max(len(one.scorer.model_name) for one in metrics), _LIKELY: 36}
    if note_width := max(len(one.note) for one in metrics):
        widths["note"] = note_width
    widths |= paths

    def line(row: Row) -> list[object]:
        note = joined(row.note, row.settings)
        cells = row._asdict() | {"direction": f"{row.better} is better", _LIKELY: row.distortions, "note": note}
        shown = ["-" if cells[name] == "" else cells[name] for name in widths]
        return [*shown[:-1], f"{shown[-1]}  ({row.warning})"] if row.warning else shown

    print_rows(list(widths), map(line, rows), Format.table, widths.values())


def _print_narrow(rows: Iterable[Row], paths: dict[str, int], metrics: list[Chosen]) -> None:
    """What is the same for all of a metric's rows is said once, below them. Standard error shows the warnings."""
    others = {"metric": max(len(one.name) for one in metrics), "score": 11}
    if any(hasattr(one.scorer.model.estimator, "distortion_probabilities") for one in metrics if one.scorer.model):
        others[_LIKELY] = 28
    room = shutil.get_terminal_size().columns - sum(max(width, 6) + 2 for width in others.values())
    if sum(paths.values()) + 2 * len(paths) > room:
        paths = {name: min(width, max(room // len(paths) - 2, _LEAST_PATH)) for name, width in paths.items()}
    widths, shown = paths | others, []

    def line(row: Row) -> list[str]:
        shown.append(row)
        cells = {name: _shortened(getattr(row, name), paths[name]) for name in paths} | {"metric": row.metric}
        cells["score"] = f"{row.score:.4f} !" if row.warning else f"{row.score:.4f}"
        cells[_LIKELY] = joined(*row.distortions.split(", ")[:2])
        return [cells[name] or "-" for name in widths]

    print_rows(list(widths), map(line, rows), Format.table, widths.values())
    for one in metrics:
        if notes := {joined(row.note, row.settings) for row in shown if row.metric == one.name}:
            note = notes.pop() if len(notes) == 1 else one.note
            print(f"{one.name}: {joined(f'{one.better} is better', one.scorer.model_name, note)}")
    if any(row.warning for row in shown):
        print("! marks a score with a warning.")


def _shortened(path: str, width: int) -> str:
    return path if len(path) <= width else "..." + path[3 - width :]
