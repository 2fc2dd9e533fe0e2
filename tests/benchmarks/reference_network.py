"""DINOv2-small in `transformers` on PyTorch: the peer of our own forward pass, and the source of its test's values.

Run this file to write tests/fixtures/dinov2_cat.npy. It needs `pip install torch transformers`.
"""

import os
from pathlib import Path

import numpy as np


def reference_network():
    """A function from 8-bit RGB to our features. It runs the same eight layers, on one thread."""
    os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
    import torch
    from transformers import Dinov2Model

    torch.set_num_threads(1)
    network = Dinov2Model.from_pretrained("facebook/dinov2-small", token=False).eval()
    network.encoder.layer = network.encoder.layer[:8]
    outputs = []
    for layer in network.encoder.layer[1::2]:
        layer.register_forward_hook(lambda _, __, output: outputs.append(output[0].reshape(-1, 384)))

    @torch.inference_mode()
    def features(pixels):
        outputs.clear()
        values = (pixels / 255 - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225]
        network(torch.tensor(values, dtype=torch.float32).permute(2, 0, 1)[None])
        parts = [(x[0], x[1:].mean(0), torch.log(x[1:].std(0, correction=0) + 1e-4)) for x in outputs]
        return torch.cat([part for layer in parts for part in layer]).numpy()

    return features


if __name__ == "__main__":
    from iqa_lib.images import photograph

    np.save(
        Path(__file__).parents[1] / "fixtures" / "dinov2_cat.npy", reference_network()(photograph("cat", (196, 280)))
    )
