"""What a protocol is made of: questions, trials, and the images that they show."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._errors import IQAError
from .._readers.images.folders import find_images
from .._types import Array, PathLike

Stimuli: TypeAlias = pd.DataFrame | PathLike | Iterable[PathLike]


@dataclass(frozen=True)
class Question:
    """Either ``choices`` of (key, label, value), or a slider from 0 to ``top`` with labels along it."""

    name: str
    prompt: str
    choices: tuple[tuple[str, str, float], ...] = ()
    labels: tuple[str, ...] = ()
    top: float = 100

    @property
    def ends(self) -> tuple[float, float]:
        values = [choice[2] for choice in self.choices] or [0, self.top]
        return min(values), max(values)

    def accepts(self, value: object) -> bool:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return False
        return value in [choice[2] for choice in self.choices] if self.choices else 0 <= value <= self.top


@dataclass
class Trial:
    """``panels`` are (caption, image) from left to right. An image is a path, or a function that makes it.

    Where a design joins several protocols, ``protocol`` and ``instructions`` are those of the trial's own.
    Whoever follows a plan updates ``answers`` before taking the next trial, which may depend on them.
    """

    questions: tuple[Question, ...]
    panels: tuple[tuple[str, str | Callable[[], Array]], ...]
    stimulus: str
    scene: str = ""
    other: str = ""
    reference: str = ""
    position: str = ""
    sitting: int = 1
    repeat: bool = False
    protocol: str = ""
    instructions: str = ""
    answers: dict[str, float] = field(default_factory=dict)


class Protocol:
    """A procedure for a study. The widget and the simulated observers both follow its plan."""

    name: str
    instructions: str
    _files: Sequence[str] = ()
    _table: pd.DataFrame | None = None  # the user's own images, in the order that the plan depends on
    _practice_table: pd.DataFrame | None = None  # the teacher's practice images
    _in_categories = False
    _shows_references = False

    def __len__(self) -> int:
        """The number of trials for one observer, without practice."""
        return self._length

    @cached_property
    def _length(self) -> int:
        return sum(1 for _ in self._plan(np.random.default_rng(0)))

    def _plan(self, rng: np.random.Generator) -> Iterator[Trial]:
        """One observer's trials. Their number depends neither on ``rng`` nor on the answers."""
        raise NotImplementedError

    def _for_seat(self, seat: int) -> "Protocol":
        """What the observer does who joined a class as number ``seat``, from 0. By default all do the same."""
        return self

    def _practice(self, rng: np.random.Generator, count: int) -> list[Trial]:
        """Trials that show no rated image."""
        raise NotImplementedError


def observer_rng(seed: int, observer: str, purpose: str = "order") -> np.random.Generator:
    return np.random.default_rng(list(hashlib.sha256(f"{seed} {purpose} {observer}".encode()).digest()))


def stimulus_table(images: Stimuli, *, need_references: bool = False) -> pd.DataFrame:
    """The columns name, image, reference, reference_name and scene, from a database, a folder or paths."""
    if isinstance(images, pd.DataFrame):
        table = images.reset_index(drop=True)
    else:
        paths = find_images(images) if isinstance(images, str | os.PathLike) else images
        table = pd.DataFrame({"image": [str(Path(path).absolute()) for path in paths]})
    if table.empty or "image" not in table:
        raise IQAError("The study has no images. Give a database, a folder of images, or a list of paths.")
    if "name" not in table or table["name"].isna().any():
        root = os.path.commonpath([Path(path).absolute().parent for path in table["image"]])
        table = table.assign(name=[Path(path).absolute().relative_to(root).as_posix() for path in table["image"]])
    if table["name"].duplicated().any():
        raise IQAError(f"The image {table['name'][table['name'].duplicated()].iloc[0]!r} is listed twice. Drop one.")
    table = table.assign(reference=table.get("reference"), scene=table.get("scene", ""))
    if need_references and table["reference"].isna().any():
        raise IQAError("This protocol shows each image's reference. Give a database or manifest that lists them.")
    listed = dict(zip(table["image"], table["name"]))
    names = [
        "" if pd.isna(path) else listed.get(path, f"{scene}/{Path(path).name}")
        for path, scene in zip(table["reference"], table["scene"])
    ]
    return table.assign(reference_name=names)


def files_of(table: pd.DataFrame) -> list[str]:
    return list(pd.concat([table["image"], table["reference"].dropna()]).unique())
