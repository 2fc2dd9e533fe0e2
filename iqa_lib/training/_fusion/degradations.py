"""A wide, random mix of distortions, so that fusion learns impairment and not four particular programs."""

from collections.abc import Callable

import numpy as np
from PIL import Image
from scipy import fft, ndimage, signal

from ..._types import Array
from ...images import blur, jpeg, jpeg2000, noise, sharpen
from ...images._distortions import through_codec
from ...images._reading import to_uint8

Generator = np.random.Generator
_LUMA = np.array([0.299, 0.587, 0.114])


def _between(low: float, high: float, severity: float) -> float:
    return float(low * (high / low) ** severity)


def _gaussian(image: Array, severity: float, rng: Generator) -> Array:
    return blur(image, _between(0.35, 16, severity**1.4))


def _lens_or_motion(image: Array, severity: float, rng: Generator) -> Array:
    radius, angle = _between(0.8, 10, severity), rng.uniform(0, np.pi)
    y, x = np.mgrid[-11:12, -11:12]
    spread = np.clip(radius + 0.5 - np.hypot(y, x), 0, 1)
    if rng.random() < 0.5:
        spread *= np.clip(1 - np.abs(x * np.sin(angle) - y * np.cos(angle)), 0, 1)
    padded = np.pad(np.atleast_3d(image), ((11, 11), (11, 11), (0, 0)), "symmetric")
    return to_uint8(signal.fftconvolve(padded, spread[..., None] / spread.sum(), "valid", (0, 1))).reshape(image.shape)


def _upscaled(image: Array, severity: float, rng: Generator) -> Array:
    picture, factor = Image.fromarray(image), _between(1.2, 8, severity)
    small = picture.resize((round(picture.width / factor), round(picture.height / factor)), Image.Resampling.BOX)
    return np.array(small.resize(picture.size, Image.Resampling.BICUBIC))


def _white(image: Array, severity: float, rng: Generator) -> Array:
    return noise(image, _between(1.5, 250, severity**1.3), luminance=rng.random() < 0.3, rng=rng)


def _correlated(image: Array, severity: float, rng: Generator) -> Array:
    planes = np.atleast_3d(image)
    frequency = np.hypot(fft.fftfreq(len(planes))[:, None], fft.rfftfreq(planes.shape[1]))[..., None]
    gain = 1 / (frequency + 0.01) if rng.random() < 0.5 else np.exp(-((frequency / rng.uniform(0.15, 0.4)) ** 2))
    draw = fft.irfft2(fft.rfft2(rng.standard_normal(planes.shape), axes=(0, 1)) * gain, planes.shape[:2], (0, 1))
    return to_uint8(planes + draw / draw.std() * _between(2, 40, severity)).reshape(image.shape)


def _impulses(image: Array, severity: float, rng: Generator) -> Array:
    hit = rng.random(image.shape) < _between(0.002, 0.1, severity)
    return np.where(hit, rng.integers(2, size=image.shape) * 255, image).astype(np.uint8)


def _jpeg(image: Array, severity: float, rng: Generator) -> Array:
    quality = round(_between(1.5, 95, (1 - severity) ** 0.8))
    return jpeg(image, quality) if rng.random() < 0.8 else through_codec(image, "JPEG", quality=quality, subsampling=0)


def _jpeg2000(image: Array, severity: float, rng: Generator) -> Array:
    return jpeg2000(image, _between(8, 500, severity) / (1 if image.ndim == 3 else 2))


def _webp(image: Array, severity: float, rng: Generator) -> Array:
    return through_codec(image, "WEBP", quality=round(80 * (1 - severity) ** 2.5), method=2)


def _avif(image: Array, severity: float, rng: Generator) -> Array:
    return through_codec(image, "AVIF", quality=round(60 * (1 - severity)), speed=9, max_threads=1)


def _flattened(image: Array, severity: float, rng: Generator) -> Array:
    """Blocks of several sizes lose their detail where they have little, as under many block codecs."""
    values = np.atleast_3d(image).astype(float)
    result, (height, width) = values, values.shape[:2]
    for side in 2, 4, 8, 16:
        blocks = values.reshape(height // side, side, width // side, side, -1)
        flat = blocks.std(axis=(1, 3)).mean(axis=-1, keepdims=True) < _between(3, 45, severity)
        mean, flat = (part.repeat(side, 0).repeat(side, 1) for part in (blocks.mean(axis=(1, 3)), flat))
        result = np.where(flat, mean, result)
    return blur(to_uint8(result).reshape(image.shape), rng.choice([0, 0.7]))


def _denoised(image: Array, severity: float, rng: Generator) -> Array:
    noisy = noise(image, _between(3, 40, severity), rng=rng)
    return ndimage.median_filter(noisy, 3, axes=(0, 1)) if rng.random() < 0.5 else blur(noisy, rng.uniform(0.6, 1.5))


def _posterised(image: Array, severity: float, rng: Generator) -> Array:
    step = _between(6, 50, severity)
    return to_uint8(np.round(image / step) * step)


def _sharpened(image: Array, severity: float, rng: Generator) -> Array:
    return sharpen(image, _between(0.3, 4, severity))


def _underexposed(image: Array, severity: float, rng: Generator) -> Array:
    if rng.random() < 0.3:
        return to_uint8(255 * (image / 255) ** _between(1.3, 5, severity))
    return to_uint8(image * _between(0.75, 0.08, severity))


def _overexposed(image: Array, severity: float, rng: Generator) -> Array:
    if rng.random() < 0.3:
        return to_uint8(255 * (image / 255) ** _between(0.75, 0.2, severity))
    return to_uint8(image * _between(1.3, 5, severity))


def _washed_out(image: Array, severity: float, rng: Generator) -> Array:
    veil = image.mean() if rng.random() < 0.5 else rng.uniform(90, 220)
    return to_uint8(veil + _between(0.8, 0.12, severity) * (image - veil))


def _harsh(image: Array, severity: float, rng: Generator) -> Array:
    return to_uint8(image.mean() + _between(1.6, 5, severity) * (image - image.mean()))


def _resaturated(image: Array, severity: float, rng: Generator) -> Array:
    luma = (image @ _LUMA)[..., None]
    mild, severe = rng.choice([(0.6, 0.05), (1.8, 6)])
    return to_uint8(luma + _between(mild, severe, severity) * (image - luma))


def _tinted(image: Array, severity: float, rng: Generator) -> Array:
    direction = rng.standard_normal(3)
    direction -= direction @ _LUMA
    return to_uint8(image * np.exp(_between(0.12, 1, severity) * direction / np.linalg.norm(direction)))


def _fringed(image: Array, severity: float, rng: Generator) -> Array:
    """The channels are out of register."""
    shifts = np.round(_between(0.8, 10, severity) * rng.standard_normal((3, 2)) * [[1], [0.2], [1]])
    moved = [ndimage.shift(image[..., k], shifts[k], order=0, mode="nearest") for k in range(3)]
    return np.stack(moved, axis=-1)


def _few_colours(image: Array, severity: float, rng: Generator) -> Array:
    picture = Image.fromarray(image)
    palette = picture.quantize(round(_between(200, 5, severity)), Image.Quantize.FASTOCTREE)
    dither = Image.Dither.FLOYDSTEINBERG if rng.random() < 0.6 else Image.Dither.NONE
    return np.array(picture.quantize(palette=palette, dither=dither).convert("RGB"))


def _colour_noise(image: Array, severity: float, rng: Generator) -> Array:
    draw = ndimage.gaussian_filter(rng.standard_normal(image.shape), rng.choice([0, 1.2]), axes=(0, 1))
    draw -= (draw @ _LUMA)[..., None]
    return to_uint8(image + draw / draw.std() * _between(4, 50, severity))


Step = Callable[[Array, float, Generator], Array]
# How often, and the steps in order.
_RECIPES: tuple[tuple[float, tuple[Step, ...]], ...] = (
    (10, (_gaussian,)),
    (4, (_lens_or_motion,)),
    (2, (_upscaled,)),
    (11, (_white,)),
    (4, (_correlated,)),
    (2, (_impulses,)),
    (12, (_jpeg,)),
    (8, (_jpeg2000,)),
    (3, (_webp,)),
    (3, (_avif,)),
    (4, (_flattened,)),
    (2, (_posterised,)),
    (2, (_denoised,)),
    (1, (_sharpened,)),
    (5, (_gaussian, _jpeg)),
    (5, (_white, _jpeg)),
    (4, (_gaussian, _white)),
    (2, (_white, _jpeg2000)),
    (5, (_underexposed,)),
    (3, (_overexposed,)),
    (2, (_underexposed, _white)),
    (5, (_washed_out,)),
    (1, (_harsh,)),
)
_COLOUR_RECIPES: tuple[tuple[float, tuple[Step, ...]], ...] = (
    (3, (_resaturated,)),
    (3, (_tinted,)),
    (2, (_fringed,)),
    (2, (_few_colours,)),
    (2, (_colour_noise,)),
)


def degrade(image: Array, rng: Generator) -> Array:
    """Draw a recipe, and apply it to a picture whose sides are multiples of 16."""
    recipes = _RECIPES + _COLOUR_RECIPES if image.ndim == 3 else _RECIPES
    shares = np.array([share for share, _ in recipes])
    _, steps = recipes[rng.choice(len(shares), p=shares / shares.sum())]
    result = image
    for step in steps:
        result = step(result, rng.random() * (1 if len(steps) == 1 else 0.85), rng)
    return image if (result == result[0, 0]).all() else result  # a constant picture has no features
