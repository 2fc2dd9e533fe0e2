"""Image quality assessment: metrics, databases, rating studies and their evaluation.

>>> import iqa_lib
>>> from iqa_lib.images import jpeg, photograph
>>> original = photograph("astronaut")
>>> round(iqa_lib.score("ssim", jpeg(original, 10), original), 2)
0.85
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import IQAError, IQAWarning, NeedsImagesError
from ._version import __version__

if TYPE_CHECKING:
    from ._engine.scoring import diagnose, extract, quality_map, score
    from ._engine.workers import use_workers
    from .databases import load_database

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
_HOMES = {
    "diagnose": "._engine.scoring",
    "extract": "._engine.scoring",
    "quality_map": "._engine.scoring",
    "score": "._engine.scoring",
    "load_database": ".databases",
    "use_workers": "._engine.workers",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'iqa_lib' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
