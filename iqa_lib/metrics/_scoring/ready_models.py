"""A model together with the weights of the networks that it reads."""

import os
from functools import cache

from ..._errors import IQAError, warn
from ..._types import PathLike
from ...learning import Model, load_model
from .._fusion.weights import Network, WeightsMissing, is_at_hand, read_weights
from .._metric import Metric
from .._registry import get_metric


def ready_model(metric: Metric, model: Model | PathLike | None) -> Model:
    """As ``load_model``, with its networks' weights at hand. Only a default gives way to another model."""
    if not (metric.learned or metric._is_users):
        raise IQAError(f"{metric.name} is a formula and takes no model. Leave the model out.")
    if model is None and metric._fallback_models:
        return _default_or_fallback(metric, os.environ.get("IQA_WEIGHTS"))
    loaded = load_model(metric.name, model)
    for network in _networks(loaded):
        read_weights(network)
    return loaded


def _networks(model: Model) -> list[Network]:
    return [entry._network for entry in map(get_metric, model.inputs) if entry._network]


@cache
def _default_or_fallback(metric: Metric, weights_folder: str | None) -> Model:
    """Chosen once, so that one run's scores never come from two models."""
    try:
        return ready_model(metric, load_model(metric.name))
    except WeightsMissing as reason:
        others = (load_model(metric.name, name) for name in metric._fallback_models)
        best = next(model for model in others if all(map(is_at_hand, _networks(model))))
        warn(
            f"{metric.name} uses {best.name}, the best model at hand, whose scores differ from its default's. {reason}"
        )
        return ready_model(metric, best)
