"""What fusion's model reads: a picture at its viewing size, through hand-made features and a pretrained network."""

import numpy as np
from PIL import Image

from .._errors import IQAError
from .._types import Array, Pixels
from ..images._reading import to_uint8
from ._fusion import fusion_features
from ._network import network_features

VIEWING_SIZE = 512
_TILE = 1024  # pixels a side at most, which bounds the network's memory
_TONES = np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])


def viewed_features(image: Pixels, *, viewing_size: int | str = VIEWING_SIZE) -> Array:
    """The hand-made features, those of tone and colour, and the network's, averaged over tiles."""
    pixels = to_uint8(image)
    height, width = viewed_shape(pixels.shape[:2], viewing_size)
    if (height, width) != pixels.shape[:2]:
        pixels = np.asarray(Image.fromarray(pixels).resize((width, height), Image.Resampling.LANCZOS, reducing_gap=3))
    tiles = [np.ascontiguousarray(pixels[rows, columns]) for rows in _spans(height) for columns in _spans(width)]
    # A constant tile has no natural statistics.
    varied = [tile for tile in tiles if tile.min() < tile.max() and (tile != tile[0, 0]).any()] or [pixels]
    local = np.mean([np.concatenate([fusion_features(tile), network_features(tile)]) for tile in varied], axis=0)
    return np.concatenate([_tone_and_colour(pixels), local])


def viewed_shape(shape: tuple[int, ...], viewing_size: int | str) -> tuple[int, int]:
    """The height and width at which a picture is judged. It is never enlarged."""
    if viewing_size == "full":
        return shape[0], shape[1]
    if not str(viewing_size).isdecimal() or int(viewing_size) < 64:
        raise IQAError(f'The viewing size is {viewing_size!r}. Give the shorter side in pixels, from 64, or "full".')
    factor = min(1, int(viewing_size) / min(shape))
    return round(shape[0] * factor), round(shape[1] * factor)


def _spans(length: int) -> list[slice]:
    """Nearly equal parts that start on multiples of 16, so that each keeps JPEG's grid."""
    count = -(-length // _TILE)
    starts = [length * k // count // 16 * 16 for k in range(count)]
    return [slice(start, stop) for start, stop in zip(starts, [*starts[1:], length])]


def _tone_and_colour(pixels: Array) -> Array:
    """16 features of exposure, contrast and colourfulness, from an even sample of the pixels."""
    step = max(1, min(pixels.shape[:2]) // 128)
    sample = np.atleast_3d(pixels[::step, ::step]).astype(float)
    red, green, blue = np.moveaxis(np.broadcast_to(sample, (*sample.shape[:2], 3)), -1, 0)
    luma, warm, greenish = 0.299 * red + 0.587 * green + 0.114 * blue, red - blue, green - (red + blue) / 2
    shares = np.bincount(green.astype(int).ravel()) / green.size
    entropy = -np.sum(shares * np.log2(shares + 1e-12))
    clipped = np.sqrt([np.mean(luma < 12), np.mean(luma > 245)])
    chroma = np.log(np.quantile(np.hypot(warm, greenish), [0.1, 0.5, 0.95]) + 2)
    overall = [np.log(luma.std() + 1), entropy, warm.mean(), greenish.mean()]
    return np.concatenate([np.sqrt(np.quantile(luma, _TONES)), clipped, chroma, overall])
