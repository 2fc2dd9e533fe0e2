"""From an image to its features, its score or its diagnosis."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ._cache import cached, content_digest
from ._errors import IQAError, warn
from ._files import cache_folder
from ._types import Array, ImageLike, PathLike
from .metrics._metric import Extractor, Metric, Picture
from .metrics._registry import get_extractor

if TYPE_CHECKING:
    from .learning import Model

ModelLike: TypeAlias = "Model | PathLike | None"


@dataclass(frozen=True)
class Diagnosis:
    """What a metric says about one image.

    Attributes
    ----------
    model
        The name of the model that gave the score; empty for a formula.
    distortions
        The probability of each distortion, most likely first. Empty if the metric does not tell them apart.
    warning
        Why the score should not be trusted, or empty.
    """

    score: float
    higher_is_better: bool
    model: str
    distortions: dict[str, float]
    warning: str


@dataclass(frozen=True)
class Scorer:
    """A metric with its options and its model."""

    metric: Metric
    extractors: tuple[Extractor, ...]
    model: "Model | None"

    @classmethod
    def of(cls, metric: str, model: ModelLike = None, **options: Any) -> "Scorer":
        extractor = get_extractor(metric, **options)
        if not extractor.metric.learned and model is None:
            return cls(extractor.metric, (extractor,), None)
        from .learning import load_model  # scikit-learn is slow to import, and formulas do without it

        loaded = load_model(metric, model)
        if extractor.options:
            raise IQAError(f"The model of {extractor.metric.name} fixes its options. Give them to `extract` only.")
        return cls(extractor.metric, tuple(map(get_extractor, loaded.inputs)), loaded)

    @property
    def higher_is_better(self) -> bool:
        return (self.model or self.metric).higher_is_better

    @property
    def model_name(self) -> str:
        return self.model.name if self.model else ""

    def predict(self, features: Array) -> Array:
        return self.model.estimator.predict(features) if self.model else features[:, 0]

    def __call__(self, image: Picture, reference: Picture | None = None) -> Diagnosis:
        features = np.concatenate([extractor(image, reference) for extractor in self.extractors])[None]
        value = float(self.predict(features)[0])
        if np.isnan(value):
            raise IQAError(f"{image.name}: the model {self.model_name} gives NaN. It may be damaged; rebuild it.")
        estimator: Any = self.model.estimator if self.model else None
        distortions, warning = {}, ""
        if hasattr(estimator, "distortion_probabilities"):
            pairs = zip(estimator.distortions_, estimator.distortion_probabilities(features)[0].tolist())
            distortions = dict(sorted(pairs, key=lambda pair: -pair[1]))
        if hasattr(estimator, "is_unfamiliar") and estimator.is_unfamiliar(features)[0]:
            warning = "unlike anything the model was trained on; do not rely on this score"
        return Diagnosis(value, self.higher_is_better, self.model_name, distortions, warning)


def _pictures(image: ImageLike, reference: ImageLike | None, **reading: float | None) -> tuple[Picture, Picture | None]:
    return Picture(image, "image", **reading), None if reference is None else Picture(reference, "reference", **reading)


def cached_fidelity(metric: str, pair: tuple[ImageLike, ImageLike]) -> float:
    """A full-reference formula on (image, reference), through the same cache entries as ``extract_features``."""
    extractor = get_extractor(metric)
    key = (extractor.identity, *map(content_digest, pair))
    return float(cached(cache_folder(), key, lambda: extractor(*_pictures(*pair)))[0])


def score(
    metric: str,
    image: ImageLike,
    reference: ImageLike | None = None,
    model: ModelLike = None,
    *,
    data_range: float | None = None,
    max_megapixels: float | None = None,
    **options: Any,
) -> float:
    """Score an image. The result is never NaN and never clipped; it is infinite for a PSNR without error.

    Parameters
    ----------
    metric
        A name from ``iqa metrics``.
    image, reference
        A path, a PIL image or an array. Metrics that need no reference ignore it.
    model
        For a learned metric: "authors", a path or a ``Model``. By default the one that we trained.
    data_range, max_megapixels
        As for ``read_image``.
    **options
        The metric's own, such as ``color=True`` for "psnr_hma" or ``luma="studio"``.

    Examples
    --------
    >>> dark, light = np.full((8, 8), 100, np.uint8), np.full((8, 8), 110, np.uint8)
    >>> round(score("psnr", dark, light), 2)
    28.13
    """
    pictures = _pictures(image, reference, data_range=data_range, max_megapixels=max_megapixels)
    result = Scorer.of(metric, model, **options)(*pictures)
    if result.warning:
        warn(f"{pictures[0].name}: {result.warning}.")
    return result.score


def diagnose(
    image: ImageLike,
    metric: str = "fusion",
    model: ModelLike = None,
    *,
    data_range: float | None = None,
    max_megapixels: float | None = None,
) -> Diagnosis:
    """Score an image without a reference, and say what is probably wrong with it.

    Examples
    --------
    >>> from iqa_lib.images import blur, photograph
    >>> next(iter(diagnose(blur(photograph("cat"), 3)).distortions))
    'blur'
    """
    return Scorer.of(metric, model)(Picture(image, data_range=data_range, max_megapixels=max_megapixels))


def extract(
    metric: str,
    image: ImageLike,
    reference: ImageLike | None = None,
    *,
    data_range: float | None = None,
    max_megapixels: float | None = None,
    **options: Any,
) -> Array:
    """The features of a learned metric, by default as its authors' release computes them.

    A metric that is a formula has one feature, its score. The arguments are those of :func:`score`.

    Examples
    --------
    >>> from iqa_lib.images import photograph
    >>> extract("biqi", photograph("cat"), wavelet="bior4.4").shape
    (18,)
    """
    pictures = _pictures(image, reference, data_range=data_range, max_megapixels=max_megapixels)
    return get_extractor(metric, **options)(*pictures)
