"""A wide, random mix of distortions, so that fusion learns impairment and not four particular programs."""

from collections.abc import Callable

import numpy as np
from PIL import Image
from scipy import fft, ndimage, signal

from .._types import Array
from ..images import blur, jpeg, jpeg2000, noise, sharpen
from ..images._distortions import through_codec
from ..images._reading import to_uint8

Generator = np.random.Generator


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


def _resampled(method: Image.Resampling, image: Array, factor: float) -> Array:
    picture = Image.fromarray(image)
    small = picture.resize((round(picture.width / factor), round(picture.height / factor)), Image.Resampling.BOX)
    return np.array(small.resize(picture.size, method))


def _upscaled(image: Array, severity: float, rng: Generator) -> Array:
    return _resampled(Image.Resampling.BICUBIC, image, _between(1.2, 8, severity))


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


Step = Callable[[Array, float, Generator], Array]
# How often, what to call it, and the steps in order.
_RECIPES: tuple[tuple[float, str, tuple[Step, ...]], ...] = (
    (12, "blur", (_gaussian,)),
    (4, "blur", (_lens_or_motion,)),
    (2, "blur", (_upscaled,)),
    (14, "noise", (_white,)),
    (4, "noise", (_correlated,)),
    (1, "noise", (_impulses,)),
    (14, "jpeg", (_jpeg,)),
    (10, "compression", (_jpeg2000,)),
    (3, "compression", (_webp,)),
    (3, "compression", (_avif,)),
    (4, "compression", (_flattened,)),
    (1, "compression", (_posterised,)),
    (2, "blur+noise", (_denoised,)),
    (1, "", (_sharpened,)),
    (8, "blur+jpeg", (_gaussian, _jpeg)),
    (8, "noise+jpeg", (_white, _jpeg)),
    (7, "blur+noise", (_gaussian, _white)),
    (2, "noise+compression", (_white, _jpeg2000)),
)


def degrade(rng: Generator) -> tuple[str, Callable[[Array, int], Array]]:
    """Draw a recipe. Returns its name, and a function that applies it to sides that are multiples of 16."""
    shares = np.array([recipe[0] for recipe in _RECIPES])
    _, name, steps = _RECIPES[rng.choice(len(shares), p=shares / shares.sum())]

    def make(image: Array, _: int) -> Array:
        result = image
        for step in steps:
            result = step(result, rng.random() * (1 if len(steps) == 1 else 0.85), rng)
        return image if (result == result[0, 0]).all() else result  # a constant picture has no features

    return name, make
