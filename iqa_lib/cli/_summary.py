"""Each folder's mean score, and its paired difference from the first folder that has the same scenes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._engine.scoring import Scorer
from .._text import to_latex
from ._options import Format
from ._output import note, print_aligned, use_utf8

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


class Summary:
    def __init__(self, scorers: Mapping[str, Scorer], notes: Mapping[str, str]) -> None:
        self._scorers, self._notes = scorers, notes
        self._scores: dict[Path, dict[str, _Scenes]] = {}
        self._subfolders: dict[Path, list[Path]] = defaultdict(list)

    def add(self, image: Path, given: Path, scene: str, scores: Mapping[str, float]) -> None:
        if (folder := image.parent) not in self._scores:
            self._scores[folder] = {metric: defaultdict(list) for metric in self._scorers}
            self._subfolders[given].append(folder)
        for metric, score in scores.items():
            self._scores[folder][metric][scene].append(score)

    def print(self, style: Format) -> None:
        lines = self._lines()
        if style is not Format.table:
            print_aligned(_Line._fields, lines, style)
        elif lines:
            _print_table(lines)

    def print_latex(self) -> None:
        if lines := self._lines():
            use_utf8()
            print(_latex(lines), end="")

    def _lines(self) -> list[_Line]:
        warnings: list[str] = []
        lines: list[_Line] = []
        for metric in self._scorers:
            folders = {str(folder): scores[metric] for folder, scores in self._scores.items() if scores[metric]}
            lines += self._lines_of(metric, folders, warnings)
            lines += self._lines_of(metric, self._totals(metric), warnings)
        for warning in dict.fromkeys(warnings):
            note(f"warning: {warning}.")
        return lines

    def _totals(self, metric: str) -> dict[str, _Scenes]:
        """Subfolders with scenes of their own are parts of one set. Those that share scenes are methods."""
        totals = {}
        for given, folders in self._subfolders.items():
            parts = [part for folder in folders if (part := self._scores[folder][metric])]
            merged = {scene: scores for part in parts for scene, scores in part.items()}
            if len(parts) > 1 and len(merged) == sum(map(len, parts)):
                totals[f"{given} (all)"] = merged
        return totals

    def _lines_of(self, metric: str, folders: dict[str, _Scenes], warnings: list[str]) -> Iterator[_Line]:
        scorer = self._scorers[metric]
        about = metric, scorer.model_name, "higher" if scorer.higher_is_better else "lower", self._notes[metric]
        earlier: dict[str, _Scenes] = {}
        for folder, scenes in folders.items():
            count = sum(map(len, scenes.values()))
            line = _Line(folder, *about, count, *_mean_and_interval(list(scenes.values())))
            if count > len(scenes):
                warnings.append(f"{folder}: its {count} images show {len(scenes)} scenes. Give each method a folder")
            if math.isinf(line.mean):
                warnings.append(f"{folder}: an image equals its reference, so the mean of {metric} is infinite")
            if baseline := next((other for other in earlier if earlier[other].keys() & scenes.keys()), None):
                theirs = earlier[baseline]
                shared = scenes.keys() & theirs.keys()
                differences = [[_difference(scenes[scene], theirs[scene])] for scene in sorted(shared)]
                line = _Line(*line[:9], baseline, len(shared), *_mean_and_interval(differences))
                if scenes.keys() != theirs.keys():
                    warnings.append(
                        f"{folder} and {baseline} have only {len(shared)} scenes in common, so compare them by the "
                        "paired difference and not by their means"
                    )
            earlier[folder] = scenes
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

    header = ["folder", "metric", "images", "mean", "95% interval", "note"]
    rows: list[list[object]] = []
    for line in lines:
        about = ", ".join(filter(None, [f"{line.better} is better", line.model, line.note]))
        rows.append([line.folder, line.metric, line.images, line.mean, span(line.low, line.high), about])
    print_aligned(header, rows, Format.table)
    rows = [
        [x.folder, x.baseline, x.metric, x.pairs, signed(x.difference), span(x.difference_low, x.difference_high)]
        for x in lines
        if x.baseline
    ]
    if rows:
        print()
        print_aligned(["folder", "minus", "metric", "pairs", "difference", "95% interval"], rows, Format.table)


def _latex(lines: list[_Line]) -> str:
    import pandas as pd

    def cell(value: float, high: float | None, digits: int, sign: str = "") -> str:
        text = f"{value:{sign}.{digits}f}" + ("" if high is None else f" ± {high - value:.{digits}f}")
        return text.replace("inf", "∞").replace("nan", "undefined").replace("-", "−")

    rows: dict[str, dict[str, object]] = {}
    columns = ["Folder", "Images"]
    for line in lines:
        digits = 2 if max(abs(other.mean) for other in lines if other.metric == line.metric) >= 2 else 4
        family = line.metric.partition(":")[0]
        has_variants = len({other.metric for other in lines if other.metric.partition(":")[0] == family}) > 1
        name = line.metric if has_variants else family.upper().replace("_", "-")
        cells = {f"{name} {'↑' if line.better == 'higher' else '↓'}": cell(line.mean, line.high, digits)}
        if line.difference is not None:
            cells[f"Δ {name}"] = cell(line.difference, line.difference_high, digits, "+")
        row = rows.setdefault(line.folder, {"Folder": line.folder, "Images": line.images})
        if str(line.images) not in str(row["Images"]).split(" / "):
            row["Images"] = f"{row['Images']} / {line.images}"
        row |= cells
        columns += [column for column in cells if column not in columns]

    caption = "Means, ± half of the 95% interval over scenes."
    if baselines := dict.fromkeys(line.baseline for line in lines if line.baseline):
        caption += f" Δ is the paired difference from {' or '.join(baselines)}."
    for metric, model, about in dict.fromkeys((line.metric, line.model, line.note) for line in lines):
        if model or about:
            caption += f" {metric}: {', '.join(filter(None, [model, about]))}."
    return to_latex(pd.DataFrame(rows.values(), columns=columns), caption)
