"""Each metric as a function with its own signature and help."""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

from ._metric import Metric
from ._registry import get_metric
from ._scoring.maps import LOCAL_METRICS
from ._scoring.scorer import score

_IMAGE = "A path, an open file, a PIL image, an array or a tensor."
_HELP = {
    "image": _IMAGE,
    "reference": "The undistorted image, in any of those forms.",
    "model": 'By default the one that we trained. Or a shipped model\'s name, "authors", a path or a ``Model``.',
    "color": "True scores the colour channels, and not the grey image.",
    "luma": 'How a colour image is turned to grey: "matlab", or "studio" for the Y of YCbCr, from 16 to 235.',
    "crop_border": "Leave out this many pixels on each side.",
    "crop_to_common": 'For two sizes: True keeps the top left of each, and "centre" the middle.',
    "viewing_size": 'The shorter side to which a larger image is reduced, or "full". By default the model\'s own.',
    "mask": "True or white at the pixels to score.",
    "data_range": "The value of white, where the image's type does not settle it.",
    "max_megapixels": "A larger file is refused.",
}


def as_function(name: str) -> Callable[..., float]:
    metric = get_metric(name)
    images = ["image", "reference"] if metric.needs_reference else ["image"]
    options = _options(metric)
    signature = Signature(
        [Parameter(image, Parameter.POSITIONAL_OR_KEYWORD) for image in images]
        + [Parameter(option, Parameter.KEYWORD_ONLY, default=default) for option, default in options.items()],
        return_annotation=float,
    )

    def function(*arguments: Any, **keywords: Any) -> float:
        given = signature.bind(*arguments, **keywords).arguments
        return score(name, **{key: value for key, value in given.items() if key in images or value is not None})

    function.__name__ = function.__qualname__ = name
    function.__module__, function.__doc__ = __package__, _help(metric, [*images, *options])
    function.__signature__ = signature  # type: ignore[attr-defined]
    return function


def _options(metric: Metric) -> dict[str, Any]:
    """A learned metric's model fixes the options of its features."""
    if metric.learned:
        options = {"model": None, **dict.fromkeys(metric._model_options), **metric._crop_options}
    else:
        options = dict(metric.options)
    if metric.name in LOCAL_METRICS:
        options["mask"] = None
    return options | {"data_range": None, "max_megapixels": None}


def _help(metric: Metric, parameters: list[str]) -> str:
    kind = "full-reference" if metric.needs_reference else "no-reference"
    better = "Higher" if metric.higher_is_better else "Lower"
    summary, _, details = metric.description.partition("\n\n")
    details = details.partition("Examples\n---")[0].strip()  # those call the inner function
    about = f"A {kind} metric ({metric.citation}). {better} is better."
    listed = "\n".join(f"{name}\n    {_HELP.get(name, 'See the description above.')}" for name in parameters)
    call = "distorted, reference" if metric.needs_reference else "distorted"
    return f"""{summary}

{about}

{details}

Parameters
----------
{listed}

Returns
-------
float
    Its range is {metric.range}. This is ``iqa_lib.score("{metric.name}", ...)``, with the same checks and warnings.

Examples
--------
>>> import iqa_lib
>>> reference = iqa_lib.images.photograph("cat")
>>> distorted = iqa_lib.images.jpeg(reference, 20)
>>> value = iqa_lib.metrics.{metric.name}({call})  # doctest: +SKIP
"""
