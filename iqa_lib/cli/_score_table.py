"""Scores as a table for people. What is the same for all of a metric's rows is said once, below them."""

import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping

from .._scoring import Scorer
from ._inputs import Input
from ._options import Format
from ._output import print_rows, printable
from ._score_file import Row

_LIKELY = "likely distortion"
_LEAST_PATH = 16


def print_table(
    rows: Iterable[Row], inputs: list[Input], scorers: Mapping[str, Scorer], notes: Mapping[str, str]
) -> None:
    on_terminal = sys.stdout.isatty()
    paths = {"image": max((len(one.image) for one in inputs), default=0)}
    if any(scorer.metric.needs_reference for scorer in scorers.values()):
        paths["reference"] = max((len(one.reference) for one in inputs), default=0)
    others = {"metric": max(map(len, scorers)), "score": 11}
    if any(hasattr(one.model.estimator, "distortion_probabilities") for one in scorers.values() if one.model):
        others[_LIKELY] = 28
    room = shutil.get_terminal_size().columns - sum(max(width, 6) + 2 for width in others.values())
    if on_terminal and sum(paths.values()) + 2 * len(paths) > room:
        paths = {name: min(width, max(room // len(paths) - 2, _LEAST_PATH)) for name, width in paths.items()}
    widths = {name: max(width, len(name)) for name, width in (paths | others).items()}
    shown: dict[str, str] = {}  # each metric's note: that of its rows, while they agree
    footnotes: dict[str, int] = {}

    def lines() -> Iterator[list[str]]:
        for row in rows:
            own = ", ".join(filter(None, [row.note, row.settings]))
            if shown.setdefault(row.metric, own) != own:
                shown[row.metric] = notes[row.metric]
            cells = {name: _shortened(getattr(row, name), widths[name]) for name in paths} | {"metric": row.metric}
            cells["score"] = f"{row.score:.4f}"
            if row.warning:
                number = footnotes.setdefault(row.warning, len(footnotes) + 1)
                cells["score"] += " !" if on_terminal else f" !{number}"
            cells[_LIKELY] = ", ".join(row.distortions.split(", ")[:2])
            yield [cells[name] or "-" for name in widths]

    print_rows(list(widths), lines(), Format.table, list(widths.values()))
    for name in filter(shown.__contains__, scorers):
        direction = "higher is better" if scorers[name].higher_is_better else "lower is better"
        print(f"{name}: {', '.join(filter(None, [direction, scorers[name].model_name, shown[name]]))}")
    if footnotes and on_terminal:  # it shows them already, from standard error
        print("! marks a score with a warning.")
    for warning, number in () if on_terminal else footnotes.items():
        print(f"!{number} {printable(warning)}")


def _shortened(path: str, width: int) -> str:
    return path if len(path) <= width else "..." + path[3 - width :]
