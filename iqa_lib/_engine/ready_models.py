"""A model together with the weights of the network that it reads."""

import os
from functools import cache

from .._errors import warn
from .._fusion.weights import EFFICIENTNET, NETWORK_OF, WeightsMissing, is_at_hand, read_weights
from .._types import PathLike
from ..learning import Model, load_model
from ..metrics import get_metric


def ready_model(metric: str, model: Model | PathLike | None) -> Model:
    """As ``load_model``, with its network's weights at hand. Only a default gives way to another model."""
    if model is None and get_metric(metric).name == "fusion":
        return _default_fusion(os.environ.get("IQA_WEIGHTS"))
    loaded = load_model(metric, model)
    for network in filter(None, map(NETWORK_OF.get, loaded.inputs)):
        read_weights(network)
    return loaded


@cache
def _default_fusion(weights_folder: str | None) -> Model:
    """Chosen once, so that one run's scores never come from two models."""
    try:
        return ready_model("fusion", load_model("fusion"))
    except WeightsMissing as reason:
        name = "iqa-lib/live+live_wild" if is_at_hand(EFFICIENTNET) else "iqa-lib/pixels"
        warn(f"fusion uses {name}, the best model at hand, whose scores differ from its default's. {reason}")
        return ready_model("fusion", name)
