"""scikit-learn estimators from features to quality, and the models that wrap them."""

from typing import TYPE_CHECKING, Any

from ._loading import load_model
from ._model import Model
from ._model_files import estimator_class

if TYPE_CHECKING:
    from ._linear_combination import LinearCombination
    from ._mapping import LogisticMapping
    from ._support_vectors import SupportVectorClassifier, SupportVectorRegressor
    from ._two_stage import TwoStageRegressor

__all__ = [
    "LinearCombination",
    "LogisticMapping",
    "Model",
    "SupportVectorClassifier",
    "SupportVectorRegressor",
    "TwoStageRegressor",
    "load_model",
]


def __getattr__(name: str) -> Any:
    """The estimators are imported on first use, so that `iqa score` does not wait for scikit-learn."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return estimator_class(name)


def __dir__() -> list[str]:
    return __all__
