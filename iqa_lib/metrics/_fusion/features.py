"""What the models of fusion, this project's own no-reference metric, read.

The hand-made features are built from the other metrics, so they are imported on first use.
"""

import numpy as np

from ..._types import Array, Pixels
from .efficientnet import efficientnet_features
from .viewing import VIEWING_SIZE, varied_tiles, viewed


def fusion_features(image: Pixels) -> Array:
    """Natural-scene statistics, single-distortion measures, local energies and colour, at three scales.

    The default model reads these and a pretrained network's features. A colour image is judged in colour.
    docs/fusion.md says how it was trained and tested.
    """
    from .hand_made import hand_made_features

    return hand_made_features(image)


def pixel_features(image: Pixels, *, viewing_size: int | str = VIEWING_SIZE) -> Array:
    """At the viewing size: 16 features of tone and colour, and the 222 hand-made ones, averaged over tiles."""
    from .hand_made import tone_and_colour

    pixels = viewed(image, viewing_size)
    return np.append(tone_and_colour(pixels), np.mean([fusion_features(tile) for tile in varied_tiles(pixels)], axis=0))


def viewed_features(image: Pixels, *, viewing_size: int | str = VIEWING_SIZE) -> Array:
    """The same, and then EfficientNet-Lite0's, for the models that were trained on those."""
    pixels = viewed(image, viewing_size)
    network = np.mean([efficientnet_features(tile) for tile in varied_tiles(pixels)], axis=0)
    return np.append(pixel_features(pixels, viewing_size="full"), network)
