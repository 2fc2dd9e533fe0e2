"""What a frozen EfficientNet-Lite0, trained to recognise objects, sees in a picture."""

import os
import threading
from functools import cache
from typing import Any

import numpy as np

from .._types import Array, Pixels
from ._network_weights import read_weights, weights_path
from ._onnx import Graph

NETWORK_FEATURES = 2848
_BLOCKS = 16
_HALVING = (1, 3, 5, 11)  # the blocks that halve the picture
_TAPPED = (0, 2, 4, 7, 10, 14, 15)  # the last block of each stage
_building = threading.Lock()


def network_features(image: Pixels) -> Array:
    """Each channel's mean and log deviation after seven blocks, and the root of the head's mean.

    References
    ----------
    .. [1] M. Tan, Q. V. Le, "EfficientNet: Rethinking Model Scaling for Convolutional Neural Networks", ICML 2019.
    """
    planes = np.empty((1, 3, *image.shape[:2]), np.float32)
    planes[0] = np.moveaxis(np.atleast_3d(image), -1, 0)
    planes -= 127
    planes /= 128
    with _building:
        session = _session()
    *moments, head = (output.ravel().astype(float) for output in session.run(None, {"image": planes}))
    features = []
    for mean, mean_square in zip(moments[::2], moments[1::2]):
        features += [mean, np.log(np.sqrt(np.maximum(mean_square - mean**2, 0)) + 0.01)]
    return np.concatenate([*features, np.sqrt(head)])


@cache
def _session() -> Any:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # read at import; otherwise it sends usage data to its maker
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # images are spread over the cores already
    options.enable_mem_pattern = False  # it would keep a plan for every size of picture
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(_efficientnet(), options, providers=["CPUExecutionProvider"])


def _efficientnet() -> bytes:
    weights, graph, outputs = read_weights(weights_path()), Graph(), []
    zero, six = graph.constant(0), graph.constant(6)

    def convolve(x: str, layer: str, norm: str, stride: int = 1) -> str:
        """A convolution, with the batch normalisation that follows it folded in."""
        kernel = weights[f"{layer}.weight"]
        gain = weights[f"{norm}.weight"] / np.sqrt(weights[f"{norm}.running_var"] + 1e-3)
        bias = weights[f"{norm}.bias"] - gain * weights[f"{norm}.running_mean"]
        constants = graph.constant(kernel * gain[:, None, None, None]), graph.constant(bias)
        padding = kernel.shape[-1] - stride
        pads = [padding // 2] * 2 + [padding - padding // 2] * 2
        groups = len(kernel) if "depthwise" in layer else 1
        return graph.node("Conv", x, *constants, strides=[stride, stride], pads=pads, group=groups)

    def relu6(x: str) -> str:
        return graph.node("Clip", x, zero, six)

    def mean(x: str) -> str:
        return graph.node("GlobalAveragePool", x)

    x = relu6(convolve("image", "_conv_stem", "_bn0", stride=2))
    for number in range(_BLOCKS):
        block, entering = f"_blocks.{number}", x
        if number > 0:
            x = relu6(convolve(x, f"{block}._expand_conv", f"{block}._bn0"))
        x = relu6(convolve(x, f"{block}._depthwise_conv", f"{block}._bn1", stride=2 if number in _HALVING else 1))
        x = convolve(x, f"{block}._project_conv", f"{block}._bn2")
        if number > 0 and number - 1 not in _TAPPED:  # only the first block of a stage changes the shape
            x = graph.node("Add", x, entering)
        if number in _TAPPED:
            outputs += [mean(x), mean(graph.node("Mul", x, x))]
    return graph.model([*outputs, mean(relu6(convolve(x, "_conv_head", "_bn1")))])
