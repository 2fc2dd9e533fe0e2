"""Type aliases shared by the whole library."""

import os
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Array: TypeAlias = NDArray[Any]
PathLike: TypeAlias = str | os.PathLike[str]
ImageLike: TypeAlias = Array | Image.Image | PathLike | IO[bytes]
Seed: TypeAlias = int | np.random.Generator | None

# (H, W) or (H, W, 3) on the 0-255 scale: uint8 if every value is whole, else float64.
Pixels: TypeAlias = NDArray[Any]
# (H, W) float64 on the 0-255 scale, C-contiguous.
Grey: TypeAlias = NDArray[np.float64]
