"""Every metric, by name."""

import re
from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from .._errors import IQAError, unknown
from .._fusion.dinov2 import dinov2_features
from .._fusion.features import fusion_features, pixel_features, viewed_features
from .._types import Pixels
from ..images._reading import public_form
from ._biqi import biqi_features
from ._brisque import brisque_features
from ._color_iqm import color_iqm_features
from ._diivine import diivine_features
from ._fsim import fsim, fsimc
from ._gbim import gbim
from ._gmlog import gmlog_features
from ._gmsd import gmsd
from ._immerkaer import immerkaer_noise
from ._jpeg_quality import jpeg_quality, jpeg_quality_refitted
from ._marziliano import marziliano_blur
from ._metric import Metric
from ._metric_q import metric_q
from ._ms_ssim import ms_ssim
from ._multidistortion import lc_bj_features, lc_nj_features
from ._nferm import nferm_features
from ._niqe import niqe_features
from ._psnr import psnr
from ._psnr_hvs import psnr_ha, psnr_hma, psnr_hvs, psnr_hvs_m
from ._spectral_blockiness import spectral_blockiness
from ._ssim import ssim
from ._vifp import vifp

HIGHER, LOWER = True, False
_compared = partial(Metric, needs_reference=True)
_learned = partial(Metric, learned=True)

_BUILT_IN = (
    _compared("psnr", psnr, HIGHER, "0 to inf dB", 1, "textbook", _takes_bytes=True),
    _compared("ssim", ssim, HIGHER, "-1 to 1", 11, "Wang, Bovik, Sheikh and Simoncelli 2004", _takes_bytes=True),
    _compared("psnr_hvs", psnr_hvs, HIGHER, "0 to inf dB", 8, "Egiazarian et al. 2006", _takes_bytes=True),
    _compared("psnr_hvs_m", psnr_hvs_m, HIGHER, "0 to inf dB", 8, "Ponomarenko et al. 2007", _takes_bytes=True),
    _compared("psnr_ha", psnr_ha, HIGHER, "0 to inf dB", 8, "Ponomarenko et al. 2011", color=True),
    _compared("psnr_hma", psnr_hma, HIGHER, "0 to inf dB", 8, "Ponomarenko et al. 2011", color=True),
    _compared("ms_ssim", ms_ssim, HIGHER, "0 to 1", 176, "Wang, Simoncelli and Bovik 2003"),
    _compared("fsim", fsim, HIGHER, "0 to 1", 16, "Zhang, Zhang, Mou and Zhang 2011", version=2),
    _compared("fsimc", fsimc, HIGHER, "0 to 1", 16, "Zhang, Zhang, Mou and Zhang 2011", color=True, version=2),
    _compared("gmsd", gmsd, LOWER, "0 to about 0.35", 8, "Xue, Zhang, Mou and Bovik 2014", _takes_bytes=True),
    _compared("vifp", vifp, HIGHER, "0 to about 1", 41, "Sheikh and Bovik 2006"),
    _learned("biqi", biqi_features, LOWER, "about 0 to 100", 32, "Moorthy and Bovik 2010"),
    _learned(
        "brisque", brisque_features, LOWER, "about 0 to 100", 16, "Mittal, Moorthy and Bovik 2012", _takes_bytes=True
    ),
    _learned("niqe", niqe_features, LOWER, "0 upwards", 96, "Mittal, Soundararajan and Bovik 2013", _takes_bytes=True),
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
    _learned("lc_bj", lc_bj_features, HIGHER, "about 0 to 100", 24, "Corchs and Gasparini 2017"),
    _learned("lc_nj", lc_nj_features, HIGHER, "about 0 to 100", 24, "Corchs and Gasparini 2017"),
    _learned("color_iqm", color_iqm_features, HIGHER, "about 0 to 9", 9, "Xu, Zhu, Luo and Qu", color=True),
    _learned("fusion", fusion_features, HIGHER, "0 to 100", 64, "this project", color=True),
    # Unlisted: the inputs of fusion's models and of the authors' BIQI model.
    Metric("_pixels", pixel_features, HIGHER, "", 64, "this project", color=True),
    Metric("_dinov2", dinov2_features, HIGHER, "", 64, "Oquab et al. 2024", color=True),
    Metric("_viewed", viewed_features, HIGHER, "", 64, "this project", color=True),
    Metric("_jpeg_refitted", jpeg_quality_refitted, LOWER, "about 0 to 100", 16, "Moorthy and Bovik 2010"),
)
_registry = {metric.name: metric for metric in _BUILT_IN}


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


def get_metric(name: str) -> Metric:
    """The registered metric of that name.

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
    key = str(name).partition(":")[0].strip().lower().replace("-", "_")
    if key not in _registry:
        raise unknown("metric", name, [metric.name for metric in list_metrics()])
    return _registry[key]


def register_metric(
    name: str,
    function: Callable[..., float],
    *,
    higher_is_better: bool,
    needs_reference: bool = False,
    min_size: int = 1,
    version: int | None = None,
) -> None:
    """Make a function of one's own available to ``score``, ``benchmark`` and the leaderboard, in this process.

    Parameters
    ----------
    name
        Lower-case letters, digits and underscores. It cannot be that of a built-in metric.
    function
        ``function(image)`` or ``function(image, reference)``, on arrays as ``read_image`` returns them.
    higher_is_better
        The direction of its scores.
    needs_reference
        Whether the function takes a reference.
    min_size
        The least height and width that it can score.
    version
        Give a number to cache the scores on disk, and raise it whenever the function changes.

    Examples
    --------
    >>> register_metric("spread", lambda image: image.std(), higher_is_better=True)
    """
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or any(name == metric.name for metric in _BUILT_IN):
        raise IQAError(f"{name!r} cannot name a new metric. Choose an unused name of a-z, 0-9 and underscores.")

    @wraps(function)
    def on_pixels(*planes: Pixels, **options: Any) -> float:
        return float(function(*(public_form(plane).copy() for plane in planes), **options))

    _registry[name] = Metric(
        name, on_pixels, higher_is_better, "", min_size, "yours", needs_reference, color=True, version=version
    )
