"""Changed copies of rated images, each described by its steps."""

from collections.abc import Iterable
from pathlib import Path

from .._cache.copies import copy_of_file, parsed_step
from .._cache.images import seed_of
from .._errors import IQAError
from .._measurements.store import store
from .._readers.handles import THEN, is_handle, needs_images
from .._workers.parallel import parallel_map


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


def copy_of(image: str, *steps: str, folder: Path | None = None, scene: str = "all", seed: int | None = None) -> str:
    """The copy's file, or its handle if the image is a handle."""
    if not is_handle(image):
        return copy_of_file(image, *steps, folder=folder, scene=scene, seed=seed)
    for kind, amount in map(parsed_step, steps):
        if kind == "noise" and seed not in (None, seed_of(0)):
            raise needs_images(image, "The noisy copies were measured with rng=0 only")
        if not store().has_step(kind):
            raise needs_images(image, f"No copies are stored that were made by today's {kind}")
        image = f"{image}{THEN}{kind} {amount:g}"
    return image
