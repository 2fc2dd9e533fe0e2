"""What a frozen EfficientNet-Lite0 sees in a picture. `iqa-lib/live+live_wild` and users' models like it read this.

M. Tan, Q. V. Le, "EfficientNet: Rethinking Model Scaling for Convolutional Neural Networks", ICML 2019.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._types import Array, Pixels
from .weights import EFFICIENTNET, read_weights

_STAGES = ((2, 2), (2, 2), (3, 2), (3, 1), (4, 2), (1, 1))  # after the first: how many blocks, and the stride


def efficientnet_features(image: Pixels) -> Array:
    """Each channel's mean and log deviation after each stage, and the root of the head's mean."""
    x = (np.broadcast_to(np.atleast_3d(image), (*image.shape[:2], 3)).astype(np.float32) - 127) / 128
    x = _layer(_layer(x, "", "conv_stem", "bn1", stride=2), "blocks.0.0.", "conv_dw", "bn1")
    x = _layer(x, "blocks.0.0.", "conv_pw", "bn2", clipped=False)
    features = _moments(x)
    for stage, (blocks, stride) in enumerate(_STAGES, 1):
        x = _block(x, f"blocks.{stage}.0.", stride)
        for number in range(1, blocks):
            x += _block(x, f"blocks.{stage}.{number}.", 1)
        features += _moments(x)
    return np.concatenate([*features, np.sqrt(_layer(x, "", "conv_head", "bn2").mean(axis=(0, 1), dtype=float))])


def _moments(x: Array) -> list[Array]:
    return [x.mean(axis=(0, 1), dtype=float), np.log(x.std(axis=(0, 1), dtype=float) + 0.01)]


def _block(x: Array, block: str, stride: int) -> Array:
    x = _layer(_layer(x, block, "conv_pw", "bn1"), block, "conv_dw", "bn2", stride)
    return _layer(x, block, "conv_pwl", "bn3", clipped=False)


def _layer(x: Array, block: str, convolution: str, norm: str, stride: int = 1, clipped: bool = True) -> Array:
    """A convolution of (H, W, C), with its batch normalisation folded in, and ReLU6."""
    weights = read_weights(EFFICIENTNET)
    gain = weights[f"{block}{norm}.weight"] / np.sqrt(weights[f"{block}{norm}.running_var"] + 1e-3)
    kernel = weights[f"{block}{convolution}.weight"] * gain[:, None, None, None]
    side = kernel.shape[-1]
    if padding := side - stride:
        x = np.pad(x, [(padding // 2, padding - padding // 2)] * 2 + [(0, 0)])
    windows = sliding_window_view(x, (side, side), axis=(0, 1))[::stride, ::stride]
    if convolution == "conv_dw":  # each channel by itself
        result = np.einsum("hwcij,ijc->hwc", windows, kernel[:, 0].transpose(1, 2, 0).copy())
    else:
        result = np.tensordot(windows, kernel, axes=((2, 3, 4), (1, 2, 3)))
    result += weights[f"{block}{norm}.bias"] - gain * weights[f"{block}{norm}.running_mean"]
    return result.clip(0, 6, out=result) if clipped else result
