"""The protocols in which an observer rates one image at a time."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import IQAError
from .._rating.trials import Protocol, Question, Stimuli, Trial, files_of, stimulus_table
from ..evaluation import score_images
from ..images._reading import load_pixels
from ._practice import distorted, practice_rows, rendered


def _categories(name: str, prompt: str) -> Question:
    labels = ("very poor", "poor", "a little poor", "a little good", "good", "excellent")
    values = (-3, -2, -1, 1, 2, 3)
    return Question(name, prompt, tuple((str(v), f"{v:+} {label}", v) for label, v in zip(labels, values)))


def _difference(name: str, prompt: str) -> Question:
    labels = ("none", "just noticeable", "small", "medium", "large")
    return Question(name, prompt, tuple((str(k), label, k) for k, label in enumerate(labels, start=1)))


def alone(row: Any, questions: tuple[Question, ...], sitting: int, repeat: bool = False) -> Trial:
    return Trial(questions, (("", row.image),), row.name, row.scene, "", row.reference_name, "", sitting, repeat)


def beside_reference(row: Any, questions: tuple[Question, ...], repeat: bool, rng: np.random.Generator) -> Trial:
    on_left = rng.random() < 0.5
    panels = (("", row.image), ("", row.reference))[:: 1 if on_left else -1]
    return replace(alone(row, questions, 1, repeat), panels=panels, position="left" if on_left else "right")


class SingleStimulus(Protocol):
    """Each image alone, rated from 0 to 100 (Corchs and Gasparini), in sittings that each span the quality range.

    Parameters
    ----------
    images
        A database, a folder or a list of paths.
    sitting_size
        About how many images a sitting holds. They are dealt out in order of expected quality: by the database's
        scores, else by PSNR, else by the metric fusion.
    with_references
        Also show each reference, unannounced, so that difference scores can be computed.

    References
    ----------
    .. [1] S. Corchs, F. Gasparini, "A multidistortion database for image quality", CCIW 2017, section 2.

    Examples
    --------
    >>> len(SingleStimulus(["a.png", "b.png"]))  # trials for each observer
    2
    """

    name = "single_stimulus"
    instructions = (
        "You will see images one at a time. Rate the technical quality of each, from 0 (worst) to 100 (best), "
        "whether or not you like its subject. Move the slider with the mouse or the arrow keys (hold Shift for "
        "steps of ten), then press Enter."
    )
    _QUESTIONS = (Question("quality", "How good is this image?", labels=("0 worst", "50", "100 best")),)

    def __init__(self, images: Stimuli, *, sitting_size: int = 100, with_references: bool = False) -> None:
        if sitting_size < 1:
            raise IQAError(f"sitting_size is {sitting_size}. Give 1 or more.")
        table = stimulus_table(images, need_references=with_references)
        self._sittings = max(1, round(len(table) / sitting_size))
        table = table.iloc[np.argsort(_expected_quality(table, needed=self._sittings > 1), kind="stable")]
        self._table = table
        if with_references:
            hidden = table[~table["reference_name"].isin(table["name"])].drop_duplicates("reference")
            table = pd.concat([table, hidden.assign(image=hidden["reference"], name=hidden["reference_name"])])
        self._rows, self._files = list(table.itertuples()), files_of(table)

    def _plan(self, rng: np.random.Generator) -> Iterator[Trial]:
        for sitting, hand in enumerate(rng.permutation(self._sittings), start=1):
            rows = self._rows[hand :: self._sittings]
            for k in rng.permutation(len(rows)):
                yield alone(rows[k], self._QUESTIONS, sitting)

    def _practice(self, rng: np.random.Generator, count: int) -> list[Trial]:
        rows = practice_rows(self, distorted, count)
        return [alone(rows[k], self._QUESTIONS, 1) for k in rng.permutation(count)]


def _expected_quality(table: pd.DataFrame, needed: bool) -> np.ndarray:
    if "score" in table and table["score"].notna().all():
        return table["score"].to_numpy()
    if not (needed or table["reference"].notna().all()):
        return np.arange(len(table))
    with suppress(IQAError):
        return _predicted_quality(table)
    # A study names its unreadable files when it starts, and skips them.
    unreadable = [file for file in files_of(table) if not _is_readable(file)]
    usable = ~table[["image", "reference"]].isin(unreadable).any(axis=1).to_numpy()
    quality = np.zeros(len(table))
    quality[usable] = _predicted_quality(table[usable] if usable.any() else table)
    return quality


def _predicted_quality(table: pd.DataFrame) -> np.ndarray:
    if table["reference"].notna().all():
        return score_images(table, "psnr")
    # Rounded, so that another machine's last digits do not change a study that is under way.
    return score_images(table, "fusion").round(3)


def _is_readable(file: str) -> bool:
    try:
        load_pixels(file)
    except IQAError:
        return False
    return True


class _WithRepeats(Protocol):
    _in_categories = True

    def __init__(self, images: Stimuli, *, repeated: float = 0.1) -> None:
        if not 0 <= repeated <= 1:
            raise IQAError(f"repeated is {repeated}. Give a share from 0 to 1.")
        table = stimulus_table(images, need_references=self._shows_references)
        self._table, self._rows, self._files = table, list(table.itertuples()), files_of(table)
        self._repeats = int(np.ceil(repeated * len(table) - 1e-9))

    def _shuffled(self, rng: np.random.Generator) -> list[tuple[Any, bool]]:
        """Each row, some of them twice, and whether it has been shown before."""
        count = len(self._rows)
        order = rng.permutation(np.r_[np.arange(count), rng.choice(count, self._repeats, replace=False)])
        return [(self._rows[k], bool(again)) for k, again in zip(order, pd.Series(order).duplicated())]


class CategoryRating(_WithRepeats):
    """Six categories from -3 to +3, without a reference (Xu et al.). A share of the images is shown twice.

    The first sitting asks for "total" quality and "color_weight", from 0 to 1. The second asks for "color" and
    "spatial" quality.

    Parameters
    ----------
    images
        A database, a folder or a list of paths.
    repeated
        The share of the images that each sitting shows twice, for the observer's agreement with themselves.

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment", section "No-reference experiment".

    Examples
    --------
    >>> len(CategoryRating(["a.png", "b.png"], repeated=0.5))
    6
    """

    name = "category"
    instructions = (
        "An image's total quality has two parts. Colour is its lightness, hue and saturation. Spatial quality is "
        "how well it keeps detail. First you rate total quality, and how much of your rating is due to colour; "
        "later the two parts on their own. Type a category's number: 3 for +3, and minus then 3 for -3. Move the "
        "slider with the arrow keys, then press Enter."
    )
    _WEIGHT = Question("color_weight", "How much is due to colour?", (), ("all spatial", "equal", "all colour"), 1)
    _SITTINGS = (
        (_categories("total", "Total quality"), _WEIGHT),
        (_categories("color", "Colour quality"), _categories("spatial", "Spatial quality")),
    )

    def _plan(self, rng: np.random.Generator) -> Iterator[Trial]:
        for sitting, questions in enumerate(self._SITTINGS, start=1):
            for row, repeat in self._shuffled(rng):
                yield alone(row, questions, sitting, repeat)

    def _practice(self, rng: np.random.Generator, count: int) -> list[Trial]:
        rows = practice_rows(self, rendered, count)
        return [alone(row, self._SITTINGS[k % 2], 1) for k, row in enumerate(rows)]


class DifferenceRating(_WithRepeats):
    """Five levels of "color_difference" and "total_difference" from the reference, on a random side (Xu et al.).

    1 is no difference and 5 a large one, so lower is better.

    Parameters
    ----------
    images
        A database, or a table with the columns image and reference.
    repeated
        The share of the images that is shown twice.

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment", section "With-reference experiment".

    Examples
    --------
    >>> len(DifferenceRating(pd.DataFrame({"image": ["a.png", "b.png"], "reference": "original.png"})))
    3
    """

    name = "difference"
    _shows_references = True
    instructions = (
        "You will see two versions of an image. Say how much they differ, first in colour and then overall, "
        "from 1 (no difference) to 5 (large). It does not matter which is better."
    )
    _QUESTIONS = (
        _difference("color_difference", "Colour difference"),
        _difference("total_difference", "Total difference"),
    )

    def _plan(self, rng: np.random.Generator) -> Iterator[Trial]:
        for row, repeat in self._shuffled(rng):
            yield beside_reference(row, self._QUESTIONS, repeat, rng)

    def _practice(self, rng: np.random.Generator, count: int) -> list[Trial]:
        return [beside_reference(row, self._QUESTIONS, False, rng) for row in practice_rows(self, rendered, count)]


# The ends of each rating scale, by protocol and question.
_SCALES = {
    (protocol, question.name): question.ends
    for protocol, questions in [
        (SingleStimulus.name, SingleStimulus._QUESTIONS),
        (CategoryRating.name, CategoryRating._SITTINGS[0] + CategoryRating._SITTINGS[1]),
        (DifferenceRating.name, DifferenceRating._QUESTIONS),
    ]
    for question in questions
}


def within_scale(scores: pd.DataFrame, votes: pd.DataFrame, *, differences: bool = False) -> pd.DataFrame:
    """Cut the intervals of means at the ends of the scale, if it is one of ours. No true mean lies beyond them."""
    asked = set(zip(votes.get("protocol", ()), votes.get("question", ())))
    ends = _SCALES.get(asked.pop()) if len(asked) == 1 else None
    if ends is None or not votes["score"].between(*ends).all():
        return scores
    if differences:
        ends = ends[0] - ends[1], ends[1] - ends[0]
    is_beyond = ~scores["score"].round(9).between(*ends)  # as a score can be once biases are removed
    return scores.assign(**{end: scores[end].where(is_beyond, scores[end].clip(*ends)) for end in ("low", "high")})
