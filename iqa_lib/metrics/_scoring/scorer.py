"""From an image to its features, its score, its map or its diagnosis."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..._errors import IQAError, warn
from ..._readers.images.ranges import DataRange
from ..._types import Array, ImageLike, PathLike
from ...images._color import LUMAS
from .._fusion.viewing import viewed_shape
from .._metric import Metric, MetricLike
from .._registry import get_metric
from .doubts import doubts
from .extractor import Extractor, get_extractor
from .picture import Picture, ReadOptions, read_pair

if TYPE_CHECKING:
    from ...learning import Model

ModelLike: TypeAlias = "Model | PathLike | None"
WARNING_SEPARATOR = " | "


@dataclass(frozen=True)
class Diagnosis:
    """What a metric says about one image.

    Attributes
    ----------
    score, higher_is_better
        The value on the metric's own scale, and which way that runs.
    model
        The name of the model that gave the score; empty for a formula.
    distortions
        The probability of each distortion, most likely first. Empty if the metric does not tell them apart.
    warning
        Why the score should not be trusted, or empty.
    note
        How the image was looked at, such as "luma", where that is not plain from the metric's name.
    """

    score: float
    higher_is_better: bool
    model: str
    distortions: dict[str, float]
    warning: str
    note: str = ""


@dataclass(frozen=True)
class Scorer:
    """A metric with its options and its model."""

    metric: Metric
    extractors: tuple[Extractor, ...]
    model: "Model | None"

    @classmethod
    def of(cls, metric: MetricLike, model: ModelLike = None, **options: Any) -> "Scorer":
        passed_on = {name: options.pop(name) for name in get_metric(metric)._model_options if name in options}
        extractor = get_extractor(metric, **options)
        if not extractor.metric.learned and model is None:
            return cls(extractor.metric, (extractor,), None)
        from .ready_models import ready_model  # scikit-learn is slow to import, and formulas do without it

        loaded = ready_model(extractor.metric, model)
        if extractor.options != extractor.crops:
            raise IQAError(f"The model of {extractor.metric.name} fixes its options. Give them to `extract` only.")
        inputs = []
        for name in loaded.inputs:
            taken = {option: value for option, value in passed_on.items() if option in get_metric(name).options}
            inputs.append(get_extractor(name, **extractor.crops, **taken))
        scorer = cls(extractor.metric, tuple(inputs), loaded)
        if passed_on.get("viewing_size", "full") != "full" and scorer.viewing_size is None:
            raise IQAError(f"The model {loaded.name} judges pixel by pixel. Leave the viewing size out.")
        return scorer

    @property
    def viewing_size(self) -> int | str | None:
        """The shorter side to which a larger picture is reduced, "full" or "auto". None if there is no such thing."""
        first = self.extractors[0]
        return {**first.metric.options, **first.options}.get("viewing_size") if self.model else None

    @property
    def higher_is_better(self) -> bool:
        return (self.model or self.metric).higher_is_better

    @property
    def model_name(self) -> str:
        return self.model.name if self.model else ""

    @property
    def note(self) -> str:
        """What the table, the summary and the score file say beside each score of this scorer."""
        if self.viewing_size is not None:
            named = {"full": "pixel by pixel", "auto": "pixel by pixel up to 1024 px"}
            return named.get(str(self.viewing_size), f"viewed within {self.viewing_size} px")
        if not self.metric.needs_reference:
            return ""
        if luma := self.extractors[0].luma:
            return LUMAS[luma]
        return "" if self.metric.color else "RGB"

    def predict(self, features: Array) -> Array:
        if self.model:
            return self.model.estimator.predict(features)
        if features.shape[1] > 1:
            raise IQAError(
                f"{self.metric.name} gives {features.shape[1]} features, and not a score. Fit a regressor to them with "
                "iqa_lib.training.train, and give the result as the model; or let `iqa tables` train and test one."
            )
        return features[:, 0]

    def __call__(self, image: Picture, reference: Picture | None = None) -> tuple[Diagnosis, list[str]]:
        """The diagnosis, and its warnings one by one."""
        features = np.concatenate([extractor(image, reference) for extractor in self.extractors])[None]
        value = float(self.predict(features)[0])
        if np.isnan(value):
            raise IQAError(f"{image.name}: the model {self.model_name} gives NaN. It may be damaged; rebuild it.")
        estimator: Any = self.model.estimator if self.model else None
        distortions, warnings = {}, list(doubts(self.extractors[0], image, reference))
        if hasattr(estimator, "distortion_probabilities"):
            pairs = zip(estimator.distortions_, estimator.distortion_probabilities(features)[0].tolist())
            distortions = dict(sorted(pairs, key=lambda pair: -pair[1]))
        if hasattr(estimator, "is_unfamiliar") and estimator.is_unfamiliar(features)[0]:
            warnings.append("unlike anything the model was trained on; do not rely on this score")
        warning, note = WARNING_SEPARATOR.join(warnings), self._note_on(image)
        return Diagnosis(value, self.higher_is_better, self.model_name, distortions, warning, note), warnings

    def _note_on(self, image: Picture) -> str:
        if self.viewing_size is None:
            return self.note
        (scored,), _ = self.extractors[0].scored_pixels(image)
        height, width = viewed_shape(scored.shape[:2], self.viewing_size)
        return "pixel by pixel" if (height, width) == scored.shape[:2] else f"viewed at {width}x{height}"


def score(
    metric: MetricLike,
    image: ImageLike,
    reference: ImageLike | None = None,
    model: ModelLike = None,
    *,
    mask: ImageLike | None = None,
    data_range: DataRange = None,
    max_megapixels: float | None = None,
    **options: Any,
) -> float:
    """Score an image. The result is never NaN and never clipped; it is infinite for a PSNR without error.

    Parameters
    ----------
    metric
        A name from ``iqa metrics``, which also gives each metric's paper; or a function of one's own.
    image, reference
        A path, an open file, a PIL image, an array or a tensor. Metrics that need no reference ignore it.
    model
        For a learned metric: a shipped model's name, "authors", a path or a ``Model``.
        By default the one that we trained.
    mask
        For "psnr", "ssim" and "gmsd": True or white at the pixels to score. The others have no part in the score,
        and nor have those that a masked array masks.
    data_range, max_megapixels
        As for ``read_image``. In a pair of two types, ``data_range`` goes to the image that it fits.
    **options
        The metric's own, such as ``color=True`` or ``luma="studio"``. ``crop_border=4`` leaves out four pixels
        on each side, and ``crop_to_common=True`` keeps the top left of a pair whose sizes differ, or "centre" its
        middle. For "fusion", ``viewing_size`` is the shorter side to which a larger picture is reduced; "full"
        for pixel by pixel; or "auto", the default model's own, which reduces only pictures over 1024 pixels.

    Returns
    -------
    float
        On the metric's own scale. ``iqa metrics`` says whether higher or lower is better.

    Examples
    --------
    >>> dark, light = np.full((8, 8), 100, np.uint8), np.full((8, 8), 110, np.uint8)
    >>> round(score("psnr", dark, light), 2)
    28.13
    """
    if mask is not None and "mask" in get_metric(metric).options:  # a registered function's own option
        options["mask"], mask = mask, None
    scorer = Scorer.of(metric, model, **options)
    pictures = read_pair(image, reference, ReadOptions(data_range, max_megapixels), mask)
    result, warnings = scorer(*pictures)
    for warning in warnings:
        warn(f"{pictures[0].name}: {warning}.")
    return result.score


def quality_map(
    metric: MetricLike,
    image: ImageLike,
    reference: ImageLike,
    *,
    mask: ImageLike | None = None,
    data_range: DataRange = None,
    max_megapixels: float | None = None,
    **options: Any,
) -> np.ma.MaskedArray:
    """Where an image differs from its reference.

    Parameters
    ----------
    metric
        "psnr", "ssim" or "gmsd".
    image, reference
        A path, an open file, a PIL image, an array or a tensor.
    mask
        True or white at the pixels to score.
    data_range, max_megapixels, **options
        As for :func:`score`.

    Returns
    -------
    MaskedArray
        (H, W), aligned with the image. For "psnr", the squared error in grey levels, whose mean is the MSE. For
        "ssim", the local SSIM, whose mean is the score. For "gmsd", the similarity of gradients, whose standard
        deviation is the score; each value covers 2x2 pixels. What the score leaves out is masked: a cropped
        border, the rim where SSIM's window does not fit, and every window that touches a masked pixel.

    References
    ----------
    Wang, Bovik, Sheikh and Simoncelli, "Image quality assessment: from error visibility to structural similarity",
    IEEE Transactions on Image Processing 13(4), 2004, for the SSIM map. ``iqa metrics gmsd`` names GMSD's source.

    Examples
    --------
    >>> from iqa_lib.images import jpeg, photograph
    >>> original = photograph("astronaut")
    >>> local = quality_map("ssim", jpeg(original, 10), original)
    >>> local.shape == original.shape[:2], round(float(local.mean()), 2)
    (True, 0.85)
    """
    extractor = get_extractor(metric, **options)
    pictures = read_pair(image, reference, ReadOptions(data_range, max_megapixels), mask)
    values = extractor.map(*pictures)
    for warning in doubts(extractor, *pictures):
        warn(f"{pictures[0].name}: {warning}.")
    return values


def diagnose(
    image: ImageLike,
    metric: MetricLike = "fusion",
    model: ModelLike = None,
    *,
    data_range: DataRange = None,
    max_megapixels: float | None = None,
    **options: Any,
) -> Diagnosis:
    """Score an image without a reference, and say what is probably wrong with it.

    Parameters
    ----------
    image
        A path, an open file, a PIL image, an array or a tensor.
    metric
        A metric that needs no reference. Only some, such as "fusion" and "biqi", tell distortions apart.
    model, data_range, max_megapixels, **options
        As for :func:`score`.

    Returns
    -------
    Diagnosis
        The score with its direction, the likely distortions, and any reason to doubt it.

    Examples
    --------
    >>> from iqa_lib.images import blur, photograph
    >>> next(iter(diagnose(blur(photograph("cat"), 3), model="iqa-lib/pixels").distortions))
    'blur'
    """
    return Scorer.of(metric, model, **options)(Picture(image, ReadOptions(data_range, max_megapixels)))[0]


def extract(
    metric: MetricLike,
    image: ImageLike,
    reference: ImageLike | None = None,
    *,
    data_range: DataRange = None,
    max_megapixels: float | None = None,
    **options: Any,
) -> Array:
    """The features of a learned metric, by default as its authors' release computes them.

    A metric that is a formula has one feature, its score.

    Parameters
    ----------
    metric
        A name from ``iqa metrics``, which also gives each metric's paper; or a function of one's own.
    image, reference
        A path, an open file, a PIL image, an array or a tensor. Metrics that need no reference ignore it.
    data_range, max_megapixels
        As for :func:`score`.
    **options
        The metric's own, including those that ``score`` leaves to the model.

    Returns
    -------
    ndarray
        One value for each feature.

    Examples
    --------
    >>> from iqa_lib.images import photograph
    >>> extract("biqi", photograph("cat"), wavelet="bior4.4").shape
    (18,)
    """
    pictures = read_pair(image, reference, ReadOptions(data_range, max_megapixels))
    return get_extractor(metric, **options)(*pictures)
