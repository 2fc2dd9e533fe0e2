"""Every metric, by name."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from .._errors import IQAError, unknown
from .._text import metric_key
from ._biqi import biqi_features
from ._brisque import brisque_features
from ._color_iqm import color_iqm_features
from ._diivine import diivine_features
from ._fsim import fsim, fsimc
from ._fusion.dinov2 import dinov2_features
from ._fusion.features import fusion_features, pixel_features, viewed_features
from ._fusion.weights import DINOV2, EFFICIENTNET
from ._gbim import gbim
from ._gmlog import gmlog_features
from ._gmsd import gmsd
from ._immerkaer import immerkaer_noise
from ._jpeg_quality import jpeg_quality, jpeg_quality_refitted
from ._laplacian import laplacian_variance
from ._marziliano import marziliano_blur
from ._metric import Metric, MetricLike
from ._metric_q import metric_q
from ._ms_ssim import ms_ssim
from ._multidistortion import lc_bj_features, lc_nj_features
from ._nferm import nferm_features
from ._niqe import niqe_features
from ._own import name_of, own_metric
from ._psnr import psnr
from ._psnr_hvs import psnr_ha, psnr_hma, psnr_hvs, psnr_hvs_m
from ._spectral_blockiness import spectral_blockiness
from ._ssim import ssim
from ._vifp import vifp

HIGHER, LOWER = True, False
_compared = partial(Metric, needs_reference=True)
_learned = partial(Metric, learned=True)
_fusion_input = partial(Metric, higher_is_better=HIGHER, range="", min_size=64, color=True, _input_of="fusion")
_GREY_OR_COLOUR: dict[str, Any] = {"color": True, "_makes_own_grey": True}

_BUILT_IN = (
    _compared("psnr", psnr, HIGHER, "0 to inf dB", 1, "textbook", _takes_bytes=True),
    _compared("ssim", ssim, HIGHER, "-1 to 1", 11, "Wang, Bovik, Sheikh and Simoncelli 2004", _takes_bytes=True),
    _compared("psnr_hvs", psnr_hvs, HIGHER, "0 to inf dB", 8, "Egiazarian et al. 2006", _takes_bytes=True),
    _compared("psnr_hvs_m", psnr_hvs_m, HIGHER, "0 to inf dB", 8, "Ponomarenko et al. 2007", _takes_bytes=True),
    _compared("psnr_ha", psnr_ha, HIGHER, "0 to inf dB", 8, "Ponomarenko et al. 2011", **_GREY_OR_COLOUR),
    _compared("psnr_hma", psnr_hma, HIGHER, "0 to inf dB", 8, "Ponomarenko et al. 2011", **_GREY_OR_COLOUR),
    _compared("ms_ssim", ms_ssim, HIGHER, "0 to 1", 176, "Wang, Simoncelli and Bovik 2003"),
    _compared("fsim", fsim, HIGHER, "0 to 1", 16, "Zhang, Zhang, Mou and Zhang 2011", version=2),
    _compared("fsimc", fsimc, HIGHER, "0 to 1", 16, "Zhang, Zhang, Mou and Zhang 2011", color=True, version=2),
    _compared("gmsd", gmsd, LOWER, "0 to about 0.35", 8, "Xue, Zhang, Mou and Bovik 2014", _takes_bytes=True),
    _compared("vifp", vifp, HIGHER, "0 to about 1", 41, "Sheikh and Bovik 2006"),
    _learned("biqi", biqi_features, LOWER, "about 0 to 100", 32, "Moorthy and Bovik 2010"),
    _learned(
        "brisque", brisque_features, LOWER, "about 0 to 100", 16, "Mittal, Moorthy and Bovik 2012", _takes_bytes=True
    ),
    _learned(
        "niqe",
        niqe_features,
        LOWER,
        "0 upwards",
        96,
        "Mittal, Soundararajan and Bovik 2013",
        _takes_bytes=True,
        _stored_as_scores=True,
    ),
    _learned("diivine", diivine_features, LOWER, "about 0 to 100", 64, "Moorthy and Bovik 2011", version=2),
    _learned("gmlog", gmlog_features, LOWER, "about 0 to 100", 16, "Xue, Mou, Zhang, Bovik and Feng 2014"),
    _learned("nferm", nferm_features, LOWER, "about 0 to 100", 48, "Gu, Zhai, Yang and Zhang 2015", version=2),
    Metric("jpeg_quality", jpeg_quality, HIGHER, "about 1 to 10", 16, "Wang, Sheikh and Bovik 2002"),
    Metric(
        "marziliano_blur",
        marziliano_blur,
        LOWER,
        "about 2 upwards, pixels",
        8,
        "Marziliano et al. 2002",
        _takes_bytes=True,
    ),
    Metric("metric_q", metric_q, HIGHER, "0 upwards", 8, "Zhu and Milanfar 2010"),
    Metric("gbim", gbim, LOWER, "about 1 upwards", 16, "Wu and Yuen 1997"),
    Metric("spectral_blockiness", spectral_blockiness, LOWER, "about 0 upwards", 24, "Wang, Bovik and Evans 2000"),
    Metric("immerkaer_noise", immerkaer_noise, LOWER, "0 upwards, grey levels", 3, "Immerkær 1996", _takes_bytes=True),
    Metric("laplacian_variance", laplacian_variance, HIGHER, "0 upwards", 3, "Pech-Pacheco et al. 2000"),
    _learned("lc_bj", lc_bj_features, HIGHER, "about 0 to 100", 24, "Corchs and Gasparini 2017"),
    _learned("lc_nj", lc_nj_features, HIGHER, "about 0 to 100", 24, "Corchs and Gasparini 2017"),
    _learned("color_iqm", color_iqm_features, HIGHER, "about 0 to 9", 9, "Xu, Zhu, Luo and Qu", color=True),
    _learned(
        "fusion",
        fusion_features,
        HIGHER,
        "0 to 100",
        64,
        "this project",
        color=True,
        _model_options=("viewing_size",),
        _fallback_models=("iqa-lib/live+live_wild", "iqa-lib/pixels"),
        _stored_as_scores=True,
    ),
    # Unlisted: the inputs of fusion's models and of the authors' BIQI model.
    _fusion_input("_pixels", pixel_features, citation="this project"),
    _fusion_input("_dinov2", dinov2_features, citation="Oquab et al. 2024", _network=DINOV2),
    _fusion_input("_viewed", viewed_features, citation="this project", _network=EFFICIENTNET),
    Metric("_jpeg_refitted", jpeg_quality_refitted, LOWER, "about 0 to 100", 16, "Moorthy and Bovik 2010"),
)
_registry = {metric.name: metric for metric in _BUILT_IN}
_BUILT_IN_NAMES = frozenset(_registry) - {"laplacian_variance"}  # earlier releases left that name to their users


def list_metrics() -> list[Metric]:
    """All registered metrics.

    Returns
    -------
    list of Metric
        The full-reference ones first, and the reader's own last.

    Examples
    --------
    >>> [metric.name for metric in list_metrics()[:2]]
    ['psnr', 'ssim']
    """
    return [metric for name, metric in _registry.items() if not name.startswith("_")]


def get_metric(name: MetricLike) -> Metric:
    """The registered metric of that name, or a function of one's own as a metric.

    Parameters
    ----------
    name
        As :func:`list_metrics` has it. Case does not matter, and a hyphen counts as an underscore.

    Returns
    -------
    Metric
        Its direction, range, options and description.

    Examples
    --------
    >>> get_metric("brisque").higher_is_better
    False
    """
    if callable(name):
        return _of_function(name)
    key = metric_key(name)
    if key not in _registry:
        raise unknown("metric", name, [metric.name for metric in list_metrics()])
    return _registry[key]


def _of_function(function: Callable[..., Any]) -> Metric:
    if getattr(function, "__module__", None) == __package__:  # such as iqa_lib.metrics.ssim
        return get_metric(function.__name__)
    for metric in _registry.values():
        if metric._is_users and metric._function.__wrapped__ is function:  # type: ignore[attr-defined]
            return metric
    return _unregistered(function, None)


def _unregistered(function: Callable[..., Any], higher_is_better: bool | None) -> Metric:
    name = name_of(function)
    return own_metric(f"own_{name}" if name in _BUILT_IN_NAMES else name, function, higher_is_better, None)


def with_direction(function: Callable[..., Any], *, higher_is_better: bool) -> Callable[..., Any]:
    """A copy whose direction is known. It takes no name, which a function from another file may have too."""
    copy = partial(function)
    _registry[f"_{id(copy)}"] = _unregistered(copy, higher_is_better)
    return copy


def register_metric(
    name: str,
    function: Callable[..., Any],
    *,
    higher_is_better: bool | None = None,
    needs_reference: bool | None = None,
    min_size: int = 1,
    version: int | None = None,
) -> None:
    """Give a function of one's own a name and a direction, in this process.

    A function can also be passed as it is, wherever a metric's name is taken. Either way its values are cached, until
    its code or anything that it names changes.

    Parameters
    ----------
    name
        Lower-case letters, digits and underscores. It cannot be that of a built-in metric.
    function
        ``function(image)`` or ``function(image, reference)``, on arrays as ``read_image`` returns them. It gives a
        score, or a vector of features for ``train``.
    higher_is_better
        The direction of its scores. Without it, higher is taken as better, and you are told if people disagree.
    needs_reference
        Whether the function takes a reference. By default, whether it needs two arguments.
    min_size
        The least height and width that it can score.
    version
        A number to raise when a file that the function reads has changed. Without it, the function is tried on a
        probe picture, and the files that Python opens for it there are watched.

    Examples
    --------
    >>> register_metric("spread", lambda image: image.std(), higher_is_better=True)
    """
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or name in _BUILT_IN_NAMES:
        raise IQAError(f"{name!r} cannot name a new metric. Choose an unused name of a-z, 0-9 and underscores.")
    _registry[name] = own_metric(name, function, higher_is_better, needs_reference, min_size, version)
