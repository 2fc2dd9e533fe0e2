"""Look a quantity up for images that are not here, if today's code is still the code that measured it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from .._engine.extractor import Extractor
from .._engine.picture import Picture
from .._types import Array
from . import recording
from .handles import PREFIX, is_handle, needs_images
from .probes import agree, probe_pairs
from .tables import Table, read_table, stored_folder, table_path

Pair = tuple[Any, Any]


@dataclass(frozen=True)
class Quantity:
    """What one table holds. `on_probes` measures the probe pictures, and `on_files` any real images."""

    name: str
    definition: str
    needs_reference: bool
    on_probes: Callable[[], Array]
    on_files: Callable[[list[Pair]], Array]


def features_of(extractor: Extractor, on_files: Callable[[list[Pair]], Array]) -> Quantity:
    metric = extractor.metric
    settings = {name: str(value).lower() for name, value in sorted({**metric.options, **extractor.options}.items())}
    changed = [f"{name}={value}" for name, value in settings.items() if value != str(metric.options[name]).lower()]
    name, definition = ",".join([metric.name.lstrip("_"), *changed]), f"{metric.name} {metric.version} {settings}"
    return Quantity(name, definition, metric.needs_reference, lambda: probe_values(extractor), on_files)


def probe_values(extractor: Extractor) -> Array:
    # A reader's own function can read variables that have changed since its last call.
    measure = _probe_values.__wrapped__ if extractor.metric.citation == "yours" else _probe_values
    return measure(extractor.metric, tuple(extractor.options.items()))


@lru_cache(maxsize=256)
def _probe_values(metric: Any, options: tuple[tuple[str, Any], ...]) -> Array:
    extractor = Extractor(metric, dict(options))
    return np.array([extractor(Picture(image), Picture(reference)) for image, reference in probe_pairs()])


def is_stored(quantity: Quantity) -> bool:
    return table_path(stored_folder(), quantity.name).exists()


def look_up(quantity: Quantity, pairs: list[Pair]) -> Array:
    """A row for each (image, reference). Those that are real images are measured."""
    absent = [pair for pair in pairs if is_handle(pair[0])]
    real = [pair for pair in pairs if not is_handle(pair[0])]
    stored, measured = iter(_stored_rows(quantity, absent)), iter(quantity.on_files(real) if real else ())
    return np.array([next(stored if is_handle(image) else measured) for image, _ in pairs])


def _stored_rows(quantity: Quantity, pairs: list[Pair]) -> list[Array]:
    keys = [f"{image} | {reference}" if quantity.needs_reference else image for image, reference in pairs]
    keys, first = [key.replace(PREFIX, "") for key in keys], pairs[0][0]
    if folder := recording.images_folder():
        values = quantity.on_files(recording.files_of(pairs, folder))
        recording.keep(quantity.name, Table(quantity.definition, quantity.on_probes(), dict(zip(keys, values))))
        return list(values if values.shape[1] == 1 else values.astype(np.float32).astype(float))
    table = read_table(table_path(stored_folder(), quantity.name))
    if table is None:
        raise needs_images(first, f"No values of {quantity.name} are stored")
    if table.definition != quantity.definition or not agree(quantity.on_probes(), table.probes):
        raise needs_images(first, f"The definition of {quantity.name} has changed since its values were stored")
    for key, (image, _) in zip(keys, pairs):
        if key not in table.rows:
            raise needs_images(image, f"No value of {quantity.name} is stored for {key}")
    return [table.rows[key] for key in keys]
