"""Image quality assessment: metrics, databases, rating studies and their evaluation.

>>> import iqa_lib
>>> original = iqa_lib.images.photograph("astronaut")
>>> round(iqa_lib.metrics.ssim(iqa_lib.images.jpeg(original, 10), original), 2)
0.85
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import IQAError, IQAWarning, NeedsImagesError
from ._version import __version__

if TYPE_CHECKING:
    from . import databases as databases
    from . import evaluation as evaluation
    from . import images as images
    from . import learning as learning
    from . import metrics as metrics
    from . import reporting as reporting
    from . import subjective as subjective
    from . import training as training
    from ._workers.parallel import use_workers
    from .databases import load_database
    from .metrics._scoring.scorer import diagnose, extract, quality_map, score

__all__ = [
    "IQAError",
    "IQAWarning",
    "NeedsImagesError",
    "__version__",
    "diagnose",
    "extract",
    "load_database",
    "quality_map",
    "score",
    "use_workers",
]

# Imported on first use, so that `iqa --help` does not wait for NumPy.
_PACKAGES = ("databases", "evaluation", "images", "learning", "metrics", "reporting", "subjective", "training")
_HOMES = {
    "diagnose": ".metrics._scoring.scorer",
    "extract": ".metrics._scoring.scorer",
    "quality_map": ".metrics._scoring.scorer",
    "score": ".metrics._scoring.scorer",
    "load_database": ".databases",
    "use_workers": "._workers.parallel",
}


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'iqa_lib' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES]
