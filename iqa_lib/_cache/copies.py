"""The steps that make a changed copy of an image, such as "blur 6"."""

from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from .._errors import IQAError, unknown
from .._types import Array
from ..images import blur, calibration_images, jpeg, jpeg2000, noise, rotate, scale, shift
from .images import SceneStore, seed_of, store_folder


def _cropped(pixels: Array, border: float) -> Array:
    if not 0 <= 2 * border < min(pixels.shape[:2]):
        raise IQAError(f"A border of {border:g} cannot be cropped from {pixels.shape[1]}x{pixels.shape[0]} pixels.")
    return pixels[int(border) : pixels.shape[0] - int(border), int(border) : pixels.shape[1] - int(border)]


@lru_cache(maxsize=4)
def _calibration_ladder(content: bytes, shape: tuple[int, ...]) -> dict[float, Array]:
    """Kept, because the masking map takes longer than all 20 levels."""
    return dict(enumerate(calibration_images(np.frombuffer(content, np.uint8).reshape(shape), rng=0), start=1))


def _calibrated(pixels: Array, level: float) -> Array:
    if level not in range(1, 21):
        raise IQAError(f"The level is {level:g}. Calibration images are numbered 1 to 20.")
    return _calibration_ladder(pixels.tobytes(), pixels.shape)[level]


# Each step as a function of the pixels, an amount and a seed; and an amount at which to probe it.
STEPS: dict[str, tuple[Callable[[Array, float, int], Array], float]] = {
    "noise": (lambda pixels, sigma, seed: noise(pixels, sigma, rng=seed), 20),
    "blur": (lambda pixels, sigma, _: blur(pixels, sigma), 2),
    "jpeg": (lambda pixels, quality, _: jpeg(pixels, quality), 15),
    "jp2k": (lambda pixels, ratio, _: jpeg2000(pixels, ratio), 40),
    "rotation": (lambda pixels, degrees, _: rotate(pixels, degrees), 10),
    "shift": (lambda pixels, distance, _: shift(pixels, int(distance)), 13),
    "scaling": (lambda pixels, factor, _: scale(pixels, factor), 0.7),
    "crop": (lambda pixels, border, _: _cropped(pixels, border), 13),
    "calibration": (lambda pixels, level, _: _calibrated(pixels, level), 8),
}


def apply_step(kind: str, amount: float, pixels: Array, seed: int = 0) -> Array:
    return STEPS[kind][0](pixels, amount, seed)


def copy_of_file(
    image: str, *steps: str, folder: Path | None = None, scene: str = "all", seed: int | None = None
) -> str:
    folder, seed = folder or store_folder(None, "copies"), seed_of(0) if seed is None else seed
    for kind, amount in map(parsed_step, steps):
        image = SceneStore(folder, scene, image, seed).keep(f"{kind}_{amount:g}", partial(apply_step, kind, amount))
    return image


def parsed_step(step: str) -> tuple[str, float]:
    kind, _, amount = step.strip().partition(" ")
    if kind not in STEPS:
        raise unknown("step", kind, STEPS)
    try:
        return kind, float(f"{float(amount):g}")
    except ValueError:
        raise IQAError(f"The step {step!r} has no amount. Write it as in '{kind} {STEPS[kind][1]}'.") from None
