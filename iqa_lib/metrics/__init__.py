"""The metric registry, and the few measurements that stand on their own.

Metrics themselves are reached by name, through ``iqa_lib.score`` and ``iqa_lib.extract``.
"""

from ._biqi import wavelet_subbands
from ._color_iqm import color_attributes
from ._distributions import fit_ggd
from ._free_energy import free_energy
from ._linearised import linearised_psnr_hma, linearised_ssim
from ._metric import Metric
from ._registry import get_metric, list_metrics, register_metric

__all__ = [
    "Metric",
    "color_attributes",
    "fit_ggd",
    "free_energy",
    "get_metric",
    "linearised_psnr_hma",
    "linearised_ssim",
    "list_metrics",
    "register_metric",
    "wavelet_subbands",
]
