"""Many pristine pictures from one scene, so that fusion learns to tell content from damage."""

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage

from ..._types import Array
from ...images import sharpen
from ...images._reading import to_uint8

_LEAST_SIDE = 224  # leaves a view large enough for MS-SSIM


def _scaled(picture: Image.Image, factor: float, method: Image.Resampling) -> Image.Image:
    return picture.resize((round(picture.width * factor), round(picture.height * factor)), method)


def plain_view(image: Array, rng: Generator) -> Array:
    """All or most of the picture, on its JPEG grid, which keeps the rating of a photograph as it is."""
    height, width = (min(512, n // 16 * 16) for n in image.shape[:2])
    top, left = (16 * rng.integers((have - want) // 16 + 1) for have, want in zip(image.shape, (height, width)))
    return np.ascontiguousarray(image[top : top + height, left : left + width])


def random_view(image: Array, rng: Generator) -> Array:
    """Another pristine picture of the same scene: rescaled, cropped, turned, and with other tones and colours."""
    picture = Image.fromarray(image)
    if rng.random() < 0.6:
        factor = rng.uniform(min(1, max(0.6, 384 / min(picture.size))), 1) * rng.choice([1, 1, 0.85])
        picture = _scaled(picture, factor, Image.Resampling.LANCZOS)
    height, width = (min(384, n // 16 * 16) for n in picture.size[::-1])
    top, left = rng.integers(picture.height - height + 1), rng.integers(picture.width - width + 1)
    view = np.asarray(picture)[top : top + height, left : left + width] / 255
    view = np.rot90(view[:, :: rng.choice([-1, 1])], rng.choice([0, 0, 0, 1, 3]))
    if view.ndim == 3:
        luma = view @ [0.299, 0.587, 0.114]
        saturation = rng.uniform(0.6, 1.5)
        view = luma if rng.random() < 0.12 else luma[..., None] + saturation * (view - luma[..., None])
    view = np.clip(view, 0, 1) ** np.exp(rng.normal(0, 0.2))
    return np.ascontiguousarray(to_uint8(255 * (view.mean() + np.exp(rng.normal(0, 0.15)) * (view - view.mean()))))


def crisp_view(image: Array, rng: Generator) -> Array:
    """A view as prepared for the web: small, sharp and vivid. Its fine detail is not noise."""
    picture = Image.fromarray(image)
    factor = min(1, max(rng.uniform(0.4, 0.7), _LEAST_SIDE / min(picture.size)))
    method = (Image.Resampling.LANCZOS, Image.Resampling.BOX, Image.Resampling.NEAREST)[rng.integers(3)]
    small = _scaled(picture, factor, method)
    view = sharpen(random_view(np.asarray(small), rng), rng.uniform(0, 0.7)).astype(float)
    if view.ndim == 3:
        view += rng.uniform(0, 1.3) * (view - view.mean(axis=2, keepdims=True))
    return to_uint8(view.mean() + rng.uniform(1, 1.5) * (view - view.mean()))


def composed_view(image: Array, rng: Generator) -> Array:
    """A view with a large smooth part, which rated databases seldom show and photographers often want."""
    view = random_view(image, rng)
    subject = np.atleast_3d(view).astype(float)
    backdrop, share = _BACKDROPS[rng.integers(len(_BACKDROPS))](subject, rng)
    grain = rng.uniform(0, 1.5) * rng.standard_normal((*view.shape[:2], 1))
    return to_uint8(subject + share[..., None] * (backdrop + grain - subject)).reshape(view.shape)


def _shallow_focus(subject: Array, rng: Generator) -> tuple[Array, Array]:
    backdrop = ndimage.gaussian_filter(subject, rng.uniform(2.5, 14), axes=(0, 1))
    return backdrop, _region(_relief(subject, rng), rng, softness=rng.uniform(0.6, 6))


def _sky(subject: Array, rng: Generator) -> tuple[Array, Array]:
    height = np.linspace(1, 0, len(subject))[:, None]
    low, high = rng.uniform(40, 230, (2, 1)) + rng.normal(0, 30, (2, subject.shape[2])) * (subject.shape[2] > 1)
    clouds = rng.uniform(0, 15) * _relief(subject, rng)
    backdrop = low + (high - low) * height[..., None] + clouds[..., None]
    return backdrop, _region(height + 0.06 * _relief(subject, rng), rng, softness=0.6)


def _studio(subject: Array, rng: Generator) -> tuple[Array, Array]:
    backdrop = rng.choice([0, 12, 40, 235, 255]) + rng.uniform(0, 4) * _relief(subject, rng)
    return backdrop[..., None], _region(_relief(subject, rng), rng, softness=0.6)


def _haze_or_dusk(subject: Array, rng: Generator) -> tuple[Array, Array]:
    veil = np.clip(rng.uniform(0.4, 0.7) + 0.15 * _relief(subject, rng), 0, 0.92)
    return np.array(rng.choice([0, 0, 130, 210])), veil


_BACKDROPS = (_shallow_focus, _sky, _studio, _haze_or_dusk)


def _relief(subject: Array, rng: Generator) -> Array:
    """A smooth random surface of the picture's size, with a deviation of about 1."""
    octaves = (Image.fromarray(rng.standard_normal((n, n), np.float32) * (3 / n) ** 1.3) for n in (3, 8, 24))
    size = (subject.shape[1], subject.shape[0])
    return np.sum([np.asarray(octave.resize(size, Image.Resampling.BICUBIC)) for octave in octaves], axis=0)


def _region(relief: Array, rng: Generator, softness: float) -> Array:
    """1 on the highest 35% to 80% of the surface, and 0 on the rest."""
    return ndimage.gaussian_filter((relief > np.quantile(relief, rng.uniform(0.2, 0.65))).astype(float), softness)
