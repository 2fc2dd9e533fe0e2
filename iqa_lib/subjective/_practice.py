"""The images of the practice trials. None of them is rated, as ITU-R BT.500 advises."""

from collections.abc import Callable
from functools import cache
from itertools import cycle, islice
from typing import Any, NamedTuple

from .._rating.trials import Protocol
from .._types import Array
from ..images import blur, jpeg, noise, photograph, render


class Example(NamedTuple):
    """Stands in for a row of a study's table of images."""

    image: Callable[[], Array]
    reference: Callable[[], Array]
    name: str = "practice"
    reference_name: str = ""
    scene: str = ""


def practice_rows(protocol: Protocol, default: Callable[[], list[Example]], count: int) -> list[Any]:
    """The teacher's practice images or else the default ones, from the first on, and again if there are too few."""
    table = protocol._practice_table
    return list(islice(cycle(default() if table is None else table.itertuples()), count))


@cache
def distorted(scene: str = "") -> list[Example]:
    """The best, the worst and a middling image come first, so that three trials span the range."""
    clean = photograph(scene) if scene else _spacesuit()
    images = [
        clean,
        jpeg(blur(clean, 4), 10),
        jpeg(noise(clean, 10, luminance=True, rng=0), 30),
        jpeg(blur(clean, 1.33), 30),
        jpeg(noise(clean, 14, luminance=True, rng=0), 10),
    ]
    return [Example(image.copy, clean.copy) for image in images]


@cache
def rendered() -> list[Example]:
    """The reference, then strong and mild losses of spatial and of colour quality."""
    clean = _spacesuit()
    losses = [("blur", 2.6), ("chroma", 0.25), ("jpeg", 20), ("darken", 1.6)]
    images = [clean, *(render(clean, name, strength) for name, strength in losses)]
    return [Example(image.copy, clean.copy) for image in images]


def _spacesuit() -> Array:
    """Every bundled colour photograph is in a classroom design, but 04 and 05 crop this one to the face."""
    return photograph("astronaut")[-288:, :384].copy()
