"""scikit-learn estimators from features to quality, and the models that wrap them."""

from ._linear_combination import LinearCombination
from ._loading import load_model
from ._mapping import LogisticMapping
from ._model import Model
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
