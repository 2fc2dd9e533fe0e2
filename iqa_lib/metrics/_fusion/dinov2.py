"""What a frozen DINOv2-small, a vision transformer that was trained without labels, sees in a whole picture.

M. Oquab et al., "DINOv2: Learning Robust Visual Features without Supervision", TMLR 2024.
"""

import numpy as np
from PIL import Image

from ..._types import Array, Pixels
from ...images._reading import to_uint8
from .weights import DINOV2, Weights, read_weights

_PATCH, _WIDTH, _HEADS = 14, 384, 6
_LAYERS = 8  # of its 12, which would take half as long again
_PATCHES = 24 * 24  # about as many for every picture, so that each costs the same
_MEAN, _DEVIATION = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)


def dinov2_features(image: Pixels) -> Array:
    """After every second layer: the class token, and the mean and the log deviation of the patches' tokens."""
    height, width = image.shape[:2]
    step = max(_PATCH, np.sqrt(height * width / _PATCHES))  # a small picture is not enlarged, which would look soft
    rows, columns = (max(1, round(side / step)) for side in (height, width))
    size = columns * _PATCH, rows * _PATCH
    reduced = Image.fromarray(to_uint8(image)).resize(size, Image.Resampling.BICUBIC, reducing_gap=3)
    return token_statistics(np.asarray(reduced.convert("RGB")))


def token_statistics(pixels: Array) -> Array:
    """The forward pass, on 8-bit RGB whose sides are multiples of 14."""
    weights, features = read_weights(DINOV2), []
    tokens = _embedded(pixels, weights)
    for number in range(_LAYERS):
        layer = f"encoder.layer.{number}"
        attended = _attention(_normalised(tokens, weights, f"{layer}.norm1"), weights, f"{layer}.attention")
        tokens += attended * weights[f"{layer}.layer_scale1.lambda1"]
        hidden = _linear(_normalised(tokens, weights, f"{layer}.norm2"), weights, f"{layer}.mlp.fc1")
        tokens += _linear(_gelu(hidden), weights, f"{layer}.mlp.fc2") * weights[f"{layer}.layer_scale2.lambda1"]
        if number % 2:
            features += [tokens[0].copy(), tokens[1:].mean(axis=0), np.log(tokens[1:].std(axis=0) + 1e-4)]
    return np.concatenate(features, dtype=float)


def _embedded(pixels: Array, weights: Weights) -> Array:
    rows, columns = (side // _PATCH for side in pixels.shape[:2])
    values = (pixels / np.float32(255) - _MEAN) / _DEVIATION
    patches = values.reshape(rows, _PATCH, columns, _PATCH, 3).transpose(0, 2, 4, 1, 3).reshape(rows * columns, -1)
    positions = weights["embeddings.position_embeddings"][0]
    side = round(np.sqrt(len(positions) - 1))
    down = _bicubic(side, rows) @ positions[1:].reshape(side, -1)
    grid = _bicubic(side, columns) @ down.reshape(rows, side, _WIDTH)
    tokens = _linear(patches, weights, "embeddings.patch_embeddings.projection") + grid.reshape(-1, _WIDTH)
    return np.vstack([weights["embeddings.cls_token"][0] + positions[0], tokens])


def _bicubic(old: int, new: int) -> Array:
    """The matrix of PyTorch's resampling, which unlike Pillow's has a = -0.75 and does not smooth."""
    centres = (np.arange(new)[:, None] + 0.5) * old / new - 0.5
    taps = np.floor(centres).astype(int) + np.arange(-1, 3)
    d = np.abs(centres - taps)
    shares = np.where(d <= 1, 1.25 * d**3 - 2.25 * d**2 + 1, -0.75 * (d - 1) * (d - 2) ** 2)
    return np.einsum("nt,nto->no", shares, np.eye(old)[taps.clip(0, old - 1)]).astype(np.float32)


def _linear(x: Array, weights: Weights, name: str) -> Array:
    matrix = weights[f"{name}.weight"]
    result = x @ matrix.reshape(len(matrix), -1).T
    result += weights[f"{name}.bias"]
    return result


def _normalised(x: Array, weights: Weights, name: str) -> Array:
    result = x - x.mean(axis=1, keepdims=True)
    result /= np.sqrt(np.vecdot(result, result) / _WIDTH + 1e-6)[:, None]
    result *= weights[f"{name}.weight"]
    result += weights[f"{name}.bias"]
    return result


def _attention(x: Array, weights: Weights, name: str) -> Array:
    queries, keys, values = (_linear(x, weights, f"{name}.attention.{part}") for part in ("query", "key", "value"))
    queries *= (_WIDTH // _HEADS) ** -0.5
    mixed, shares = np.empty_like(x), np.empty((len(x), len(x)), np.float32)
    for query, key, value, head in zip(*(np.hsplit(part, _HEADS) for part in (queries, keys, values, mixed))):
        np.matmul(key, query.T, out=shares)
        shares -= shares.max(axis=0)
        np.exp(shares, out=shares)
        np.divide(shares.T @ value, shares.sum(axis=0)[:, None], out=head)
    return _linear(mixed, weights, f"{name}.output.dense")


def _gelu(x: Array) -> Array:
    """x Φ(x) to within 3e-5, in place. NumPy has no erf, and SciPy's would take longer than the rest of the layer."""
    for part in np.array_split(x, 12):  # each stays in the processor's cache
        square = np.minimum(part * part, 49)
        part *= 0.5 + 0.5 * np.tanh(part * (0.797507884 + square * (0.037005646 - 0.000351516789 * square)))
    return x
