"""Filtering in the frequency domain, with a Fourier transform that takes eight columns at a time.

Complex arrays are held in strips of eight columns, so that a transform reads and writes memory in order. Spectra
and their gains are also transposed: a transform then has to turn the data only once, between its two directions.
"""

from functools import lru_cache

import numpy as np
import scipy  # loads each part on first use
from numpy.typing import DTypeLike

from .._types import Array
from .compiling import kernel
from .lanes import LANES, Lanes, aligned_empty, load, store, transpose, zero_lanes

_LARGEST_FACTOR = 75  # a prime factor costs time in proportion, and beyond this SciPy's method is faster


def empty_strips(height: int, width: int, parts: int = 2, dtype: DTypeLike = float) -> Array:
    """The axes are the strip, the row, the real and the imaginary part, and the column within the strip."""
    return aligned_empty(-(-width // LANES), height, parts, LANES, dtype=dtype)


def to_strips(*parts: Array) -> Array:
    """From a real plane, or a real and an imaginary one. Zeros fill the last strip."""
    height, width = parts[0].shape
    strips = empty_strips(height, width, len(parts), parts[0].dtype)
    strips[-1] = 0
    for part, plane in enumerate(parts):
        _cut(np.ascontiguousarray(plane), part, strips)
    return strips


def from_strips(strips: Array, width: int, out: Array | None = None) -> Array:
    """A plane for each part."""
    planes = np.empty((strips.shape[2], strips.shape[1], width), strips.dtype) if out is None else out
    _assemble(strips, planes)
    return planes


@kernel
def _cut(plane: Array, part: int, strips: Array) -> None:
    height, width = plane.shape
    whole = width // LANES
    for i in range(height):
        for n in range(whole):
            store(strips, (n, i, part), load(plane, (i, n * LANES)))
        for j in range(width % LANES):
            strips[whole, i, part, j] = plane[i, whole * LANES + j]


@kernel
def _assemble(strips: Array, planes: Array) -> None:
    parts, height, width = planes.shape
    whole = width // LANES
    for top in range(0, height, 8):
        for n in range(whole):
            for i in range(top, min(top + 8, height)):
                for part in range(parts):
                    store(planes, (part, i, n * LANES), load(strips, (n, i, part)))
    for i in range(height):
        for part in range(parts):
            for j in range(width % LANES):
                planes[part, i, whole * LANES + j] = strips[whole, i, part, j]


def spectrum_of(image: Array) -> Array:
    """The transposed DFT, over the number of pixels, in the image's precision."""
    height, width = image.shape
    scale, spectrum = empty_strips(height, width, 2, image.dtype), empty_strips(width, height, 2, image.dtype)
    scale[:, :, 0], scale[:, :, 1] = 1 / image.size, 0
    filter_response(scale, to_strips(image), spectrum)
    spectrum[:, :, 1] *= -1  # for a real image, the forward transform is the conjugate of the backward one
    return spectrum


def filter_response(spectrum: Array, gain: Array, out: Array) -> None:
    """Write the transposed backward DFT of spectrum times gain, with no scale factor. The gain may be real."""
    rows, columns = spectrum.shape[1], out.shape[1]
    down, across = _plan(rows, out.dtype), _plan(columns, out.dtype)
    if max(*down[0], *across[0]) <= _LARGEST_FACTOR:
        strip = aligned_empty(max(rows, columns) + LANES, 2, LANES, dtype=out.dtype)
        _transform(spectrum, gain, down, across, strip, out)
    else:
        response = scipy.fft.ifft2(
            _complex(spectrum, columns) * _complex(gain, columns), norm="forward", overwrite_x=True
        )
        out[:] = to_strips(response.real.T, response.imag.T)


def _complex(strips: Array, width: int) -> Array:
    planes = from_strips(strips, width)
    return planes[0] + 1j * planes[1] if len(planes) == 2 else planes[0]


Plan = tuple[Array, Array, Array]


@lru_cache(maxsize=32)
def _plan(length: int, dtype: np.dtype) -> Plan:
    """The factors of the length, the place at which each sample enters Cooley and Tukey's method, and the roots."""
    factors, rest = [], length
    for factor in (4, *range(2, length + 1)):
        while rest % factor == 0:
            factors.append(factor)
            rest //= factor
    places = np.arange(length).reshape(factors[::-1]).T.ravel()
    roots = np.exp(2j * np.pi * np.arange(length) / length)
    return np.array(factors), places, roots.astype(np.result_type(dtype, np.complex64))


@kernel
def _transform(spectrum: Array, gain: Array, down: Plan, across: Plan, strip: Array, out: Array) -> None:
    """Transform each strip and turn it into `out`, and then transform the strips of `out`."""
    rows, columns = spectrum.shape[1], out.shape[1]
    row_places, column_places = down[1], across[1]
    for i in range(rows, rows + LANES):
        _put(strip, i, zero_lanes(strip), zero_lanes(strip))
    for m in range(len(spectrum)):
        for i in range(rows):
            x, y, real = load(spectrum, (m, i, 0)), load(spectrum, (m, i, 1)), load(gain, (m, i, 0))
            imaginary = load(gain, (m, i, 1)) if gain.shape[2] == 2 else zero_lanes(strip)
            _put(strip, row_places[i], x * real - y * imaginary, x * imaginary + y * real)
        _transform_strip(strip[:rows], down[0], down[2])
        for n in range(len(out)):
            for part in range(2):
                square = transpose(_eight_rows(strip, n * LANES, part))
                for j in range(LANES):
                    if m * LANES + j < columns:
                        store(out, (n, m * LANES + j, part), square[j])
    for n in range(len(out)):
        for j in range(columns):
            _put(strip, column_places[j], load(out, (n, j, 0)), load(out, (n, j, 1)))
        _transform_strip(strip[:columns], across[0], across[2])
        for j in range(columns):
            for part in range(2):
                store(out, (n, j, part), load(strip, (j, part)))


@kernel
def _eight_rows(strip: Array, i: int, part: int) -> tuple[Lanes, ...]:
    upper = load(strip, (i, part)), load(strip, (i + 1, part)), load(strip, (i + 2, part)), load(strip, (i + 3, part))
    i += 4
    lower = load(strip, (i, part)), load(strip, (i + 1, part)), load(strip, (i + 2, part)), load(strip, (i + 3, part))
    return upper + lower


@kernel
def _transform_strip(strip: Array, factors: Array, roots: Array) -> None:
    """Each pass joins, in place, `factor` finished transforms of the length `span` into a longer one."""
    span = np.int64(1)  # a plain 1 would have every pass compiled a second time
    for factor in factors:
        if factor == 4:
            _join_four(strip, span, roots)
        elif factor == 3:
            _join_three(strip, span, roots)
        elif factor == 2:
            _join_two(strip, span, roots)
        else:
            _join_any(strip, span, factor, roots)
        span *= factor


@kernel
def _rotated(strip: Array, i: int, root: complex) -> tuple[Lanes, Lanes]:
    x, y = load(strip, (i, 0)), load(strip, (i, 1))
    return x * root.real - y * root.imag, x * root.imag + y * root.real


@kernel
def _put(strip: Array, i: int, x: Lanes, y: Lanes) -> None:
    store(strip, (i, 0), x)
    store(strip, (i, 1), y)


@kernel
def _join_two(strip: Array, span: int, roots: Array) -> None:
    step = len(strip) // (2 * span)
    for k in range(span):
        for block in range(step):
            i = k + 2 * span * block
            x0, y0 = load(strip, (i, 0)), load(strip, (i, 1))
            x1, y1 = _rotated(strip, i + span, roots[k * step])
            _put(strip, i, x0 + x1, y0 + y1)
            _put(strip, i + span, x0 - x1, y0 - y1)


@kernel
def _join_three(strip: Array, span: int, roots: Array) -> None:
    step, sine = len(strip) // (3 * span), 0.75**0.5
    for k in range(span):
        for block in range(step):
            i = k + 3 * span * block
            x0, y0 = load(strip, (i, 0)), load(strip, (i, 1))
            x1, y1 = _rotated(strip, i + span, roots[k * step])
            x2, y2 = _rotated(strip, i + 2 * span, roots[2 * k * step])
            x, y = x0 - 0.5 * (x1 + x2), y0 - 0.5 * (y1 + y2)
            _put(strip, i, x0 + (x1 + x2), y0 + (y1 + y2))
            _put(strip, i + span, x - sine * (y1 - y2), y + sine * (x1 - x2))
            _put(strip, i + 2 * span, x + sine * (y1 - y2), y - sine * (x1 - x2))


@kernel
def _join_four(strip: Array, span: int, roots: Array) -> None:
    step = len(strip) // (4 * span)
    for k in range(span):
        w1, w2, w3 = roots[k * step], roots[2 * k * step], roots[3 * k * step]
        for block in range(step):
            i = k + 4 * span * block
            x0, y0 = load(strip, (i, 0)), load(strip, (i, 1))
            x1, y1 = _rotated(strip, i + span, w1)
            x2, y2 = _rotated(strip, i + 2 * span, w2)
            x3, y3 = _rotated(strip, i + 3 * span, w3)
            _put(strip, i, (x0 + x2) + (x1 + x3), (y0 + y2) + (y1 + y3))
            _put(strip, i + span, (x0 - x2) - (y1 - y3), (y0 - y2) + (x1 - x3))
            _put(strip, i + 2 * span, (x0 + x2) - (x1 + x3), (y0 + y2) - (y1 + y3))
            _put(strip, i + 3 * span, (x0 - x2) + (y1 - y3), (y0 - y2) - (x1 - x3))


@kernel
def _join_any(strip: Array, span: int, factor: int, roots: Array) -> None:
    """The DFT of `factor` samples by its definition. Outputs m and -m differ only in the sign of the sines."""
    step, turn = len(strip) // (factor * span), len(strip) // factor
    samples = np.empty((factor, 2, LANES), strip.dtype)
    for k in range(span):
        for block in range(step):
            i = k + factor * span * block
            for n in range(factor):
                _put(samples, n, *_rotated(strip, i + n * span, roots[n * k * step]))
            for m in range(factor // 2 + 1):
                x_cos, y_cos = load(samples, (0, 0)), load(samples, (0, 1))
                x_sin = y_sin = zero_lanes(strip)
                angle = 0
                for n in range(1, factor):
                    angle += m if angle + m < factor else m - factor
                    x, y, root = load(samples, (n, 0)), load(samples, (n, 1)), roots[angle * turn]
                    x_cos, y_cos = x_cos + x * root.real, y_cos + y * root.real
                    x_sin, y_sin = x_sin + x * root.imag, y_sin + y * root.imag
                _put(strip, i + m * span, x_cos - y_sin, y_cos + x_sin)
                if m:
                    _put(strip, i + (factor - m) * span, x_cos + y_sin, y_cos - x_sin)
