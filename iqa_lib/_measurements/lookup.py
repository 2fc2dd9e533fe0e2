"""Look a quantity up for images that are not here."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from .._readers.handles import is_handle
from .._types import Array
from ..metrics._scoring.extractor import Extractor
from ..metrics._scoring.picture import Picture
from .probes import probe_pairs
from .store import Pair, Quantity, store


def features_of(extractor: Extractor, on_files: Callable[[list[Pair]], Array]) -> Quantity:
    metric = extractor.metric
    settings = {name: str(value).lower() for name, value in sorted({**metric.options, **extractor.options}.items())}
    changed = [f"{name}={value}" for name, value in settings.items() if value != str(metric.options[name]).lower()]
    name, definition = ",".join([metric.name.lstrip("_"), *changed]), f"{metric.name} {metric.version} {settings}"
    return Quantity(name, definition, metric.needs_reference, lambda: probe_values(extractor), on_files)


def probe_values(extractor: Extractor) -> Array:
    # A reader's own function can read variables that have changed since its last call.
    measure = _probe_values.__wrapped__ if extractor.metric._is_users else _probe_values
    return measure(extractor.metric, tuple(extractor.options.items()))


@lru_cache(maxsize=256)
def _probe_values(metric: Any, options: tuple[tuple[str, Any], ...]) -> Array:
    extractor = Extractor(metric, dict(options))
    return np.array([extractor(Picture(image), Picture(reference)) for image, reference in probe_pairs()])


def look_up(quantity: Quantity, pairs: list[Pair]) -> Array:
    """A row for each (image, reference). Those that are real images are measured."""
    absent = [pair for pair in pairs if is_handle(pair[0])]
    real = [pair for pair in pairs if not is_handle(pair[0])]
    stored, measured = iter(store().rows(quantity, absent)), iter(quantity.on_files(real) if real else ())
    return np.array([next(stored if is_handle(image) else measured) for image, _ in pairs])
