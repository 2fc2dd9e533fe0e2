from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ._options import Seed


def calibrate(
    image: Annotated[Path, Argument(help="A pristine image.")],
    out: Annotated[
        Path | None, Option("--out", "-o", help="The folder to write to. By default NAME_calibration.")
    ] = None,
    seed: Seed = 0,
) -> None:
    """Write an image's 20 calibration images, from quality 10 down to 0 (paper 04)."""
    from ..images import calibration_images
    from ..images._reading import write_png

    for level, pixels in enumerate(calibration_images(image, rng=seed), start=1):
        write_png(pixels, path := (out or Path(f"{image.stem}_calibration")) / f"{image.stem}_{level:02}.png")
        print(path, flush=True)
