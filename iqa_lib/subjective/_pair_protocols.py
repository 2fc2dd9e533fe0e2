"""The protocols in which an observer chooses between two images (Ponomarenko et al.)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, cycle, islice, product
from typing import Any

import numpy as np
import pandas as pd

from .._errors import IQAError
from .._rating.trials import Protocol, Question, Stimuli, Trial, files_of, stimulus_table
from .._types import Array, Seed
from ..images import noise
from ._pairs import pair_votes
from ._practice import distorted
from ._votes import VoteSource, vote_evidence

_SIDES = (("ArrowLeft", "left", 1), ("ArrowRight", "right", 0))


class NoiseDiscrimination(Protocol):
    """Which of two flat patches is noisier? Every trial has a new grey level and new noise.

    The defaults are those of Ponomarenko et al. 2020.

    Parameters
    ----------
    variances, ratios
        Each variance meets that variance times each ratio.
    repeats
        How often each such pair is shown.
    size
        A patch's side, in pixels.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, section "Experimental estimation of
       sensitivity of HVS to additive white Gaussian noise".

    Examples
    --------
    >>> len(NoiseDiscrimination())  # trials for each observer
    60
    """

    name = "noise_discrimination"
    instructions = (
        "You will see two grey patches. Choose the one with more noise, with the left or the right arrow key. "
        "Many pairs are very close: if you cannot tell, guess."
    )
    _QUESTIONS = (Question("noisier", "Which patch is noisier?", _SIDES),)

    def __init__(
        self,
        variances: Sequence[float] = (16, 50, 100, 200, 400),
        ratios: Sequence[float] = (1.0625, 1.125, 1.25, 1.5),
        *,
        repeats: int = 3,
        size: int = 256,
    ) -> None:
        self._conditions, self._size = list(product(variances, ratios)) * repeats, size
        if not self._conditions or min(variances) <= 0 or min(ratios) <= 1 or size < 1:
            raise IQAError("The experiment needs positive variances, ratios over 1, and at least one repeat.")

    def _plan(self, rng: np.random.Generator) -> Iterator[Trial]:
        for k in rng.permutation(len(self._conditions)):
            yield self._trial(self._conditions[k], rng)

    def _practice(self, rng: np.random.Generator, count: int) -> list[Trial]:
        easiest_first = sorted(self._conditions, key=lambda condition: -condition[1])
        spanning = np.linspace(0, len(easiest_first) - 1, count).round().astype(int)
        return [self._trial(easiest_first[k], rng) for k in spanning]

    def _trial(self, condition: Sequence[float], rng: np.random.Generator) -> Trial:
        variance, ratio = condition
        sides, level = rng.permutation([variance, variance * ratio]), int(rng.integers(96, 161))
        panels = tuple(("", partial(self._patch, level, side, int(rng.integers(2**32)))) for side in sides)
        left, right = (f"variance {side:.10g}" for side in sides)
        return Trial(self._QUESTIONS, panels, left, other=right, position="left")

    def _patch(self, level: int, variance: float, seed: int) -> Array:
        return noise(np.full((self._size, self._size), level, np.uint8), variance**0.5, rng=seed)


class SwissTournament(Protocol):
    """Sort each scene's images by pairs, with the reference between them, as for TID2013.

    The first round pairs at random. Each later one pairs images with equal or neighbouring points, and avoids a
    rematch if it can. With an odd number, the lowest image that has sat out least sits out. A scene is a sitting.

    Parameters
    ----------
    images
        A database, or a table with the columns image, reference and scene.
    rounds
        How often each image is compared.

    References
    ----------
    .. [1] N. Ponomarenko et al., "Image database TID2013: peculiarities, results and perspectives", Signal Processing:
       Image Communication 30, 2015.
    .. [2] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, section "Linearization of MOS of
       TID2013".

    Examples
    --------
    >>> images = pd.DataFrame({"image": ["a.png", "b.png", "c.png", "d.png"], "reference": "original.png"})
    >>> len(SwissTournament(images, rounds=3))
    6
    """

    name = "swiss_tournament"
    instructions = (
        "The image in the middle is the reference. Choose the image that is closer to it in quality, with the left "
        "or the right arrow key."
    )
    _shows_references = True
    _QUESTIONS = (Question("better", "Which image is better?", _SIDES),)

    def __init__(self, images: Stimuli, *, rounds: int = 9) -> None:
        table = stimulus_table(images, need_references=True)
        self._scenes = [list(rows.itertuples()) for _, rows in table.groupby("scene")]
        self._rounds, self._table, self._files = rounds, table, files_of(table)
        if rounds < 1 or min(map(len, self._scenes)) < 2:
            raise IQAError("A tournament needs at least one round, and at least two images of every scene.")

    def _plan(self, rng: np.random.Generator) -> Iterator[Trial]:
        for sitting, scene in enumerate(rng.permutation(len(self._scenes)), start=1):
            rows = self._scenes[scene]
            points, rests = np.zeros(len(rows)), np.zeros(len(rows))
            met: set[tuple[int, int]] = set()
            for _ in range(self._rounds):
                for a, b in _pair_up(points + rests / 2, rests, met, rng):
                    trial = self._trial(rows[a], rows[b], sitting)
                    yield trial
                    points[a if trial.answers.get("better", 1) else b] += 1  # a skipped trial goes unanswered

    def _practice(self, rng: np.random.Generator, count: int) -> list[Trial]:
        rows = distorted() if self._practice_table is None else self._practice_table.itertuples()
        pairs = [(a, b) for a, b in combinations(rows, 2) if a.reference == b.reference]
        if not pairs:
            raise IQAError("No two practice images have the same reference. A tournament compares such pairs: add one.")
        sides = [pair[:: rng.choice([1, -1])] for pair in islice(cycle(pairs), count)]
        return [self._trial(left, right, 1) for left, right in sides]

    def _trial(self, left: Any, right: Any, sitting: int) -> Trial:
        panels = (("", left.image), ("reference", left.reference), ("", right.image))
        return Trial(self._QUESTIONS, panels, left.name, left.scene, right.name, left.reference_name, "left", sitting)


def _pair_up(points: Array, rests: Array, met: set[tuple[int, int]], rng: np.random.Generator) -> list[tuple[int, int]]:
    waiting = np.lexsort((rng.random(len(points)), points)).tolist()
    if len(waiting) % 2:
        resting = min(waiting, key=rests.__getitem__)
        waiting.remove(resting)
        rests[resting] += 1
    pairs = []
    for swap in rng.random(len(waiting) // 2) < 0.5:
        a = waiting.pop()
        b = next((other for other in reversed(waiting) if (a, other) not in met), waiting[-1])
        waiting.remove(b)
        met |= {(a, b), (b, a)}
        pairs.append((b, a) if swap else (a, b))
    return [pairs[k] for k in rng.permutation(len(pairs))]


def replay_tournament(votes: VoteSource, *, rounds: int = 9, rng: Seed = 0) -> pd.DataFrame:
    """The votes that a Swiss tournament for each observer and scene would have drawn from a complete design.

    A pair is answered by one of that observer's own votes on it, or by anyone's if they cast none.

    Parameters
    ----------
    votes
        Choices that cover every pair of each scene.
    rounds
        The rounds of each tournament. TID2013 had nine.
    rng
        A seed or generator, for the pairings and for the choice among repeated votes.

    Returns
    -------
    pandas.DataFrame
        observer, scene, stimulus, other, score and evidence, with a row for each game.

    References
    ----------
    .. [1] N. Ponomarenko et al., "Image database TID2013: peculiarities, results and perspectives", Signal Processing:
       Image Communication 30, 2015.

    Examples
    --------
    >>> complete = pd.DataFrame({"winner": list("aaabbc"), "loser": list("bcdcdd")})
    >>> len(replay_tournament(complete, rounds=2))
    4
    """
    generator, table, rows = np.random.default_rng(rng), pair_votes(votes), []
    for scene, cast in table.groupby("scene"):
        recorded = defaultdict(list)
        for observer, a, b, score in cast[["observer", "stimulus", "other", "score"]].to_numpy():
            for voter in observer, None:
                recorded[voter, a, b].append(score)
                recorded[voter, b, a].append(1 - score)
        names = sorted({*cast["stimulus"], *cast["other"]})
        tournament = SwissTournament(pd.DataFrame({"name": names, "image": names, "reference": ""}), rounds=rounds)
        for observer in cast["observer"].unique():
            for trial in tournament._plan(generator):
                pair = (trial.stimulus, trial.other)
                answers = recorded[observer, *pair] or recorded[None, *pair]
                if not answers:
                    raise IQAError(f"Nobody compared {pair[0]!r} with {pair[1]!r}. A replay needs a complete design.")
                trial.answers["better"] = answers[generator.integers(len(answers))]
                rows.append((observer, scene, *pair, trial.answers["better"]))
    replayed = pd.DataFrame(rows, columns=["observer", "scene", "stimulus", "other", "score"])
    return replayed.assign(evidence=vote_evidence(table))
