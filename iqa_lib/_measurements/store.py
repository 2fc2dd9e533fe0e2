"""Where the values for absent images come from: our stored tables."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._readers.handles import PREFIX, needs_images
from .._types import Array
from .probes import agree, step_marks
from .tables import read_index, read_table, stored_folder, table_path

Pair = tuple[Any, Any]


@dataclass(frozen=True)
class Quantity:
    """What one table holds. `on_probes` measures the probe pictures, and `on_files` any real images."""

    name: str
    definition: str
    needs_reference: bool
    on_probes: Callable[[], Array]
    on_files: Callable[[list[Pair]], Array]

    def key(self, image: str, reference: str | None) -> str:
        return (f"{image} | {reference}" if self.needs_reference else image).replace(PREFIX, "")


class Store:
    """Gives a value only if today's code is still the code that measured it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def database(self, name: str) -> dict[str, Any] | None:
        """The images that we measured of it, and the note on that copy."""
        return read_index(self.folder)["databases"].get(name)

    def has(self, quantity: Quantity) -> bool:
        return table_path(self.folder, quantity.name).exists()

    def has_step(self, kind: str) -> bool:
        stored = read_index(self.folder)["steps"].get(kind)
        # Loose enough for another release of a codec.
        return stored is not None and bool(np.allclose(step_marks(kind), stored, rtol=5e-3, atol=0))

    def rows(self, quantity: Quantity, pairs: list[Pair]) -> list[Array]:
        table, first = read_table(table_path(self.folder, quantity.name)), pairs[0][0]
        if table is None:
            raise needs_images(first, f"No values of {quantity.name} are stored")
        if table.definition != quantity.definition or not agree(quantity.on_probes(), table.probes):
            raise needs_images(first, f"The definition of {quantity.name} has changed since its values were stored")
        keys = [quantity.key(*pair) for pair in pairs]
        for key, (image, _) in zip(keys, pairs):
            if key not in table.rows:
                raise needs_images(image, f"No value of {quantity.name} is stored for {key}")
        return [table.rows[key] for key in keys]


_in_use = Store(stored_folder())


def store() -> Store:
    return _in_use


def use_store(other: Store) -> None:
    global _in_use
    _in_use = other
