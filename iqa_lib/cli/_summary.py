"""Each folder's mean score, and its paired difference from the first folder that has the same scenes."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._text import to_latex
from ._inputs import Input
from ._options import Format
from ._output import joined, note, print_aligned, use_utf8
from ._score_file import Row
from ._score_metrics import Chosen

_Scenes = dict[str, list[float]]


class _Line(NamedTuple):
    folder: str
    metric: str
    model: str
    better: str
    note: str
    images: int
    mean: float
    low: float | None
    high: float | None
    baseline: str | None = None
    pairs: int | None = None
    difference: float | None = None
    difference_low: float | None = None
    difference_high: float | None = None


def print_summary(results: list[tuple[Input, Row]], metrics: list[Chosen], style: Format | None) -> None:
    """With no style, as LaTeX."""
    warnings: list[str] = []
    lines = [line for one in metrics for group in _groups(results, one.name) for line in _lines(one, group, warnings)]
    for warning in dict.fromkeys(warnings):
        note(f"warning: {warning}.")
    if style in (Format.csv, Format.json):
        print_aligned(_Line._fields, lines, style)
    elif lines:
        (_print_table if style else _print_latex)(lines)


def _groups(results: list[tuple[Input, Row]], metric: str) -> tuple[dict[str, _Scenes], dict[str, _Scenes]]:
    """The folders, and the given paths whose subfolders are parts of one set. Those that share scenes are methods."""
    folders: dict[str, _Scenes] = {}
    below: dict[Path, list[_Scenes]] = defaultdict(list)
    for one, row in results:
        if row.metric == metric:
            if (folder := str(Path(one.image).parent)) not in folders:
                folders[folder] = defaultdict(list)
                below[one.given].append(folders[folder])
            folders[folder][one.scene].append(row.score)
    totals = {}
    for given, parts in below.items():
        merged = {scene: scores for part in parts for scene, scores in part.items()}
        if len(parts) > 1 and len(merged) == sum(map(len, parts)):
            totals[f"{given} (all)"] = merged
    return folders, totals


def _lines(metric: Chosen, folders: dict[str, _Scenes], warnings: list[str]) -> Iterator[_Line]:
    about = metric.name, metric.scorer.model_name, metric.better, metric.note
    for folder, scenes in folders.items():
        count = sum(map(len, scenes.values()))
        line = _Line(folder, *about, count, *_mean_and_interval(list(scenes.values())))
        if count > len(scenes):
            warnings.append(f"{folder}: its {count} images show {len(scenes)} scenes. Give each method a folder")
        if math.isinf(line.mean):
            warnings.append(f"{folder}: an image equals its reference, so the mean of {metric.name} is infinite")
        baseline, theirs = next((name, other) for name, other in folders.items() if other.keys() & scenes.keys())
        if baseline != folder:
            shared = sorted(scenes.keys() & theirs.keys())
            differences = [[_difference(scenes[scene], theirs[scene])] for scene in shared]
            line = _Line(*line[:9], baseline, len(shared), *_mean_and_interval(differences))
            if scenes.keys() != theirs.keys():
                warnings.append(
                    f"{folder} and {baseline} have only {len(shared)} scenes in common, so compare them by the "
                    "paired difference and not by their means"
                )
        yield line


def _difference(ours: list[float], theirs: list[float]) -> float:
    a, b = sum(ours) / len(ours), sum(theirs) / len(theirs)
    return 0.0 if a == b else a - b  # two infinite PSNRs are a tie


def _mean_and_interval(scenes: list[list[float]]) -> tuple[float, float | None, float | None]:
    """Student's 95% interval. Images of one scene are alike, so their deviations are summed first."""
    from scipy.special import stdtrit

    values, n = sorted(value for scene in scenes for value in scene), len(scenes)
    mean = sum(values) / len(values)
    if n < 2 or not math.isfinite(mean):
        return mean, None, None
    deviations = np.sort([sum(scene) - len(scene) * mean for scene in scenes])
    half = float(stdtrit(n - 1, 0.975) * np.sqrt(n / (n - 1) * np.sum(deviations**2)) / len(values))
    return mean, mean - half, mean + half


def _print_table(lines: list[_Line]) -> None:
    def span(low: float | None, high: float | None) -> str:
        return "-" if low is None else f"{low:.4f} to {high:.4f}"

    def signed(value: float | None) -> str:
        return "" if value is None else "undefined" if math.isnan(value) else f"{value:+.4f}"

    means = [
        [x.folder, x.metric, x.images, x.mean, span(x.low, x.high), joined(f"{x.better} is better", x.model, x.note)]
        for x in lines
    ]
    print_aligned(["folder", "metric", "images", "mean", "95% interval", "note"], means, Format.table)
    rows = [
        [x.folder, x.baseline, x.metric, x.pairs, signed(x.difference), span(x.difference_low, x.difference_high)]
        for x in lines
        if x.baseline
    ]
    if rows:
        print()
        print_aligned(["folder", "minus", "metric", "pairs", "difference", "95% interval"], rows, Format.table)


def _print_latex(lines: list[_Line]) -> None:
    import pandas as pd

    def cell(value: float, high: float | None, digits: int, sign: str = "") -> str:
        text = f"{value:{sign}.{digits}f}" + ("" if high is None else f" ± {high - value:.{digits}f}")
        return text.replace("inf", "∞").replace("nan", "undefined").replace("-", "−")

    rows: dict[str, dict[str, object]] = {}
    columns = {"Folder": "", "Images": ""}
    for line in lines:
        digits = 2 if max(abs(other.mean) for other in lines if other.metric == line.metric) >= 2 else 4
        family = line.metric.partition(":")[0]
        has_variants = len({other.metric for other in lines if other.metric.partition(":")[0] == family}) > 1
        name = line.metric if has_variants else family.upper().replace("_", "-")
        cells = {f"{name} {'↑' if line.better == 'higher' else '↓'}": cell(line.mean, line.high, digits)}
        if line.difference is not None:
            cells[f"Δ {name}"] = cell(line.difference, line.difference_high, digits, "+")
        counts = list(dict.fromkeys(other.images for other in lines if other.folder == line.folder))
        images = " / ".join(map(str, counts)) if counts[1:] else line.images
        rows.setdefault(line.folder, {"Folder": line.folder, "Images": images}).update(cells)
        columns |= cells

    caption = "Means, ± half of the 95% interval over scenes."
    if baselines := dict.fromkeys(line.baseline for line in lines if line.baseline):
        caption += f" Δ is the paired difference from {' or '.join(baselines)}."
    for metric, model, about in dict.fromkeys((line.metric, line.model, line.note) for line in lines):
        if model or about:
            caption += f" {metric}: {joined(model, about)}."
    use_utf8()
    print(to_latex(pd.DataFrame(rows.values(), columns=list(columns)), caption), end="")
