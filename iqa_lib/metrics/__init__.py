"""The metrics as functions, such as ``ssim(image, reference)``; their registry; and a few measurements of their own.

``iqa_lib.score`` and ``iqa_lib.extract`` reach the same metrics by name.
"""

from ._biqi import wavelet_subbands
from ._color_iqm import color_attributes
from ._distributions import fit_ggd
from ._free_energy import free_energy
from ._functions import as_function as _as_function
from ._linearised import linearised_psnr_hma, linearised_ssim
from ._metric import Metric
from ._registry import get_metric, list_metrics, register_metric

psnr = _as_function("psnr")
ssim = _as_function("ssim")
psnr_hvs = _as_function("psnr_hvs")
psnr_hvs_m = _as_function("psnr_hvs_m")
psnr_ha = _as_function("psnr_ha")
psnr_hma = _as_function("psnr_hma")
ms_ssim = _as_function("ms_ssim")
fsim = _as_function("fsim")
fsimc = _as_function("fsimc")
gmsd = _as_function("gmsd")
vifp = _as_function("vifp")
biqi = _as_function("biqi")
brisque = _as_function("brisque")
niqe = _as_function("niqe")
diivine = _as_function("diivine")
gmlog = _as_function("gmlog")
nferm = _as_function("nferm")
jpeg_quality = _as_function("jpeg_quality")
marziliano_blur = _as_function("marziliano_blur")
metric_q = _as_function("metric_q")
gbim = _as_function("gbim")
spectral_blockiness = _as_function("spectral_blockiness")
immerkaer_noise = _as_function("immerkaer_noise")
laplacian_variance = _as_function("laplacian_variance")
lc_bj = _as_function("lc_bj")
lc_nj = _as_function("lc_nj")
color_iqm = _as_function("color_iqm")
fusion = _as_function("fusion")

__all__ = [
    "Metric",
    "biqi",
    "brisque",
    "color_attributes",
    "color_iqm",
    "diivine",
    "fit_ggd",
    "free_energy",
    "fsim",
    "fsimc",
    "fusion",
    "gbim",
    "get_metric",
    "gmlog",
    "gmsd",
    "immerkaer_noise",
    "jpeg_quality",
    "laplacian_variance",
    "lc_bj",
    "lc_nj",
    "linearised_psnr_hma",
    "linearised_ssim",
    "list_metrics",
    "marziliano_blur",
    "metric_q",
    "ms_ssim",
    "nferm",
    "niqe",
    "psnr",
    "psnr_ha",
    "psnr_hma",
    "psnr_hvs",
    "psnr_hvs_m",
    "register_metric",
    "spectral_blockiness",
    "ssim",
    "vifp",
    "wavelet_subbands",
]
