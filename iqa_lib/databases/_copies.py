"""Changed copies of rated images, each described by its steps."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache, partial
from pathlib import Path

import numpy as np

from .._engine.image_store import SceneStore, seed_of, store_folder
from .._engine.workers import parallel_map
from .._errors import IQAError, unknown
from .._measurements import recording
from .._measurements.handles import THEN, is_handle, needs_images
from .._measurements.probes import probe_pairs
from .._measurements.tables import read_index, stored_folder
from .._types import Array
from ..images import blur, calibration_images, jpeg, jpeg2000, noise, rotate, scale, shift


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
_STEPS: dict[str, tuple[Callable[[Array, float, int], Array], float]] = {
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


def copies(images: Iterable[str], *steps: str) -> list[str]:
    """A changed copy of each image, for ``extract_features`` or ``score_images``. The files go to the cache.

    Parameters
    ----------
    images
        Paths, such as a database's column `image` or `reference`.
    *steps
        What to do, in order: "noise SIGMA", "blur SIGMA", "jpeg QUALITY", "jp2k RATIO", "rotation DEGREES",
        "shift PIXELS", "scaling FACTOR", "crop PIXELS" (off each side) or "calibration LEVEL".

    Returns
    -------
    list of str
        The copies' paths. At the level of measurements, their names in our tables.

    Examples
    --------
    >>> from iqa_lib import load_database
    >>> from iqa_lib.images import read_image
    >>> read_image(copies(load_database("demo")["image"][:1], "blur 6", "crop 4")[0]).shape
    (280, 376, 3)
    """
    if isinstance(images, str | Path):
        raise IQAError(f"images is the one path {images}. Give a list.")
    return list(parallel_map(lambda image: copy_of(image, *steps), list(images), label="copies"))


def apply_step(kind: str, amount: float, pixels: Array, seed: int = 0) -> Array:
    return _STEPS[kind][0](pixels, amount, seed)


def copy_of(image: str, *steps: str, folder: Path | None = None, scene: str = "all", seed: int | None = None) -> str:
    folder, seed = folder or store_folder(None, "copies"), seed_of(0) if seed is None else seed
    for kind, amount in map(_parsed, steps):
        if is_handle(image):
            _require_stored_step(image, kind, seed)
            image = f"{image}{THEN}{kind} {amount:g}"
        else:
            image = SceneStore(folder, scene, image, seed).keep(f"{kind}_{amount:g}", partial(apply_step, kind, amount))
    return image


def _parsed(step: str) -> tuple[str, float]:
    kind, _, amount = step.strip().partition(" ")
    if kind not in _STEPS:
        raise unknown("step", kind, _STEPS)
    try:
        return kind, float(f"{float(amount):g}")
    except ValueError:
        raise IQAError(f"The step {step!r} has no amount. Write it as in '{kind} {_STEPS[kind][1]}'.") from None


def _require_stored_step(handle: str, kind: str, seed: int) -> None:
    if kind == "noise" and seed != seed_of(0):
        raise needs_images(handle, "The noisy copies were measured with rng=0 only")
    if not _is_as_stored(kind, recording.images_folder()):
        raise needs_images(handle, f"No copies are stored that were made by today's {kind}")


@cache
def _is_as_stored(kind: str, recording_from: Path | None) -> bool:
    changed = apply_step(kind, _STEPS[kind][1], probe_pairs()[1][1]).astype(float)
    marks = [*changed.shape[:2], changed.mean(), changed.std(), np.abs(np.diff(changed, axis=1)).mean()]
    if recording_from:
        recording.keep_in_index("steps", kind, marks)
        return True
    stored = read_index(stored_folder())["steps"].get(kind)
    # Loose enough for another release of a codec.
    return stored is not None and bool(np.allclose(marks, stored, rtol=5e-3, atol=0))
