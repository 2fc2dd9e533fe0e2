"""A quarter of an hour for each observer, such that a class covers a paper's experiment together."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._rating.trials import Protocol, Trial, files_of, stimulus_table
from ._class_stimuli import class_stimuli, paper_number
from ._pair_protocols import NoiseDiscrimination, SwissTournament
from ._practice import distorted, practice_rows, rendered
from ._rating_protocols import CategoryRating, DifferenceRating, SingleStimulus, alone, beside_reference


class ClassDesign(Protocol):
    """Its trials depend on the observer's seat, which is their place in the order of joining."""

    _seat = 0

    def __init__(self, stimuli: pd.DataFrame) -> None:
        self.stimuli, table = stimuli, stimulus_table(stimuli)
        self._scenes = [list(rows.itertuples()) for _, rows in table.groupby("scene", sort=False)]
        self._files = files_of(table)

    def _for_seat(self, seat: int) -> Protocol:
        seated = copy.copy(self)
        seated._seat = seat
        return seated

    def _blocks(self, count: int) -> list[list[Any]]:
        """This seat's run of blocks from a ring that holds each image once. A block has one image of each scene.

        Neighbouring seats take neighbouring runs. Each new lap of the ring starts between the earlier laps' starts,
        so the votes are spread evenly even if everyone stops early.
        """
        size = len(self._scenes[0])
        lap, place = divmod(self._seat, size // count)
        halving = sorted(range(count), key=lambda k: f"{k:08b}"[::-1])
        start = place * count + halving[lap % count]
        # Steps that share no factor with the ring's size mix the settings, within a block and from one to the next.
        return [
            [rows[(7 * block + 13 * scene) % size] for scene, rows in enumerate(self._scenes)]
            for block in range(start, start + count)
        ]


class _Multidistortion(ClassDesign):
    name, instructions = "class02", SingleStimulus.instructions

    def _plan(self, rng: np.random.Generator) -> Iterator[Trial]:
        for block in self._blocks(count=15):
            for k in rng.permutation(len(block)):
                yield replace(alone(block[k], SingleStimulus._QUESTIONS, 1), protocol=SingleStimulus.name)

    def _practice(self, rng: np.random.Generator, count: int) -> list[Trial]:
        rows = practice_rows(self, lambda: distorted("brick"), count)
        return [alone(rows[k], SingleStimulus._QUESTIONS, 1) for k in rng.permutation(count)]


class _NoiseAndSorting(ClassDesign):
    """A run of the noise experiment, one scene's tournament, and a second run."""

    name, instructions = "class04", NoiseDiscrimination.instructions

    def _plan(self, rng: np.random.Generator) -> Iterator[Trial]:
        scenes = [rows for _, rows in self.stimuli.groupby("scene")]
        tournament = SwissTournament(scenes[self._seat % len(scenes)])
        run: list[Protocol] = [NoiseDiscrimination(repeats=1)] * 3  # every condition once before any comes again
        sittings: list[list[Protocol]] = [run, [tournament], run]
        for sitting, parts in enumerate(sittings, start=1):
            for part in parts:
                for trial in part._plan(rng):
                    yield replace(trial, sitting=sitting, protocol=part.name, instructions=part.instructions)

    def _practice(self, rng: np.random.Generator, count: int) -> list[Trial]:
        return NoiseDiscrimination()._practice(rng, count)


class _ColourAndSpatial(ClassDesign):
    """Short rounds of the paper's three sessions. Total quality is never asked together with its two parts."""

    name = "class05"
    instructions = (
        "An image's total quality has two parts. Colour is its lightness, hue and saturation. Spatial quality is how "
        "well it keeps detail. Three tasks take turns, so read the questions under the image. First rate total "
        "quality, and how much of your rating is due to colour. Then rate the two parts on their own. Then say how "
        "much two versions differ. Type a category's number: 3 for +3, and minus then 3 for -3. Move the slider with "
        "the arrow keys, then press Enter."
    )
    _in_categories = _shows_references = True
    _ROUNDS, _REPEATS = 4, 3

    def _plan(self, rng: np.random.Generator) -> Iterator[Trial]:
        seen_once: list[Any] = []
        for block in self._blocks(self._ROUNDS):
            again = [seen_once.pop(rng.integers(len(seen_once))) for _ in range(self._REPEATS if seen_once else 0)]
            shown = [(row, False) for row in block] + [(row, True) for row in again]
            seen_once += block
            for task in range(3):
                for k in rng.permutation(len(shown)):
                    row, repeat = shown[k]
                    yield self._trial(task, row, repeat, rng)

    def _trial(self, task: int, row: Any, repeat: bool, rng: np.random.Generator) -> Trial:
        if task < 2:
            return replace(alone(row, CategoryRating._SITTINGS[task], 1, repeat), protocol=CategoryRating.name)
        return replace(beside_reference(row, DifferenceRating._QUESTIONS, repeat, rng), protocol=DifferenceRating.name)

    def _practice(self, rng: np.random.Generator, count: int) -> list[Trial]:
        return [self._trial(k % 3, row, False, rng) for k, row in enumerate(practice_rows(self, rendered, count))]


DESIGNS: dict[str, type[ClassDesign]] = {"02": _Multidistortion, "04": _NoiseAndSorting, "05": _ColourAndSpatial}


def class_design(paper: str) -> ClassDesign:
    return DESIGNS[paper_number(paper)](class_stimuli(paper))
