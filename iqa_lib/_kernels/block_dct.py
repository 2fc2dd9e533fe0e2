"""The 8x8 DCT of many blocks side by side, so that every loop runs across blocks and vectorises."""

import numpy as np

from .._types import Array, Grey
from .compiling import kernel

BLOCKS = 32  # enough to vectorise, and few enough for the first-level cache
DCT = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / 2
DCT[0] /= np.sqrt(2)


@kernel
def gather_blocks(image: Grey, top: int, left: int, count: int, blocks: Array) -> None:
    """``blocks[8 y + x, n]`` becomes pixel (y, x) of block n."""
    flat = blocks.reshape(-1)
    for y in range(8):
        for n in range(count):
            for x in range(8):
                flat[np.uint64((8 * y + x) * BLOCKS + n)] = image[top + y, np.uint64(left + 8 * n + x)]


@kernel
def transform_blocks(blocks: Array, count: int, scratch: Array) -> None:
    """The orthonormal DCT-II in place: down the columns, and then along the rows."""
    _columns_into_rows(blocks.reshape(-1), count, scratch.reshape(-1))
    _columns_into_rows(scratch.reshape(-1), count, blocks.reshape(-1))


@kernel
def _columns_into_rows(source: Array, count: int, target: Array) -> None:
    """Even terms need only the sums of mirrored samples, and odd terms their differences."""
    c = DCT
    for column in range(8):
        x, out = source[column * BLOCKS :], target[8 * column * BLOCKS :]
        for n in range(min(count, BLOCKS)):
            x0, x1, x2, x3 = x[n], x[8 * BLOCKS + n], x[16 * BLOCKS + n], x[24 * BLOCKS + n]
            x7, x6, x5, x4 = x[56 * BLOCKS + n], x[48 * BLOCKS + n], x[40 * BLOCKS + n], x[32 * BLOCKS + n]
            s0, s1, s2, s3, d0, d1, d2, d3 = x0 + x7, x1 + x6, x2 + x5, x3 + x4, x0 - x7, x1 - x6, x2 - x5, x3 - x4
            for k in range(0, 8, 2):
                out[k * BLOCKS + n] = c[k, 0] * s0 + c[k, 1] * s1 + c[k, 2] * s2 + c[k, 3] * s3
                out[(k + 1) * BLOCKS + n] = c[k + 1, 0] * d0 + c[k + 1, 1] * d1 + c[k + 1, 2] * d2 + c[k + 1, 3] * d3
