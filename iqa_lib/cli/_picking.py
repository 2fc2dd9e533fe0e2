"""Sort scored images, and pick some of them."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from .._errors import IQAError
from ._output import note
from ._score_file import Row


class Pick(NamedTuple):
    sort: bool
    worst: int | None
    best: int | None
    below: float | None
    above: float | None

    @property
    def asked(self) -> bool:
        return self.sort or any(value is not None for value in self[1:])

    def apply(self, rows: Iterable[Row], metric: str) -> list[Row]:
        """All rows of the chosen images, in order of one metric: the worst first, unless the best are wanted."""
        by_image = defaultdict(list)
        for row in dict.fromkeys(rows):
            by_image[row.image].append(row)
        ranked = [row for own in by_image.values() for row in own if row.metric == metric]
        chosen = [row for row in ranked if self._passes(row.score)]
        sign = -1 if self.best else 1
        chosen.sort(key=lambda row: sign * (row.score if row.better == "higher" else -row.score))
        chosen = chosen[: self.worst or self.best]
        direction = f", where {ranked[0].better} is better" if ranked else ""
        note(f"Picked {len(chosen)} of {len(ranked)} by {metric}{direction}; {'best' if self.best else 'worst'} first.")
        # A list of pairs may give one image several references.
        return [row for one in chosen for row in by_image[one.image] if row.metric != metric or row is one]

    def _passes(self, score: float) -> bool:
        return (self.below is None or score < self.below) and (self.above is None or score > self.above)


def print_paths(rows: Iterable[Row], end: bytes) -> None:
    """As the file system spells them, and never so that one looks like an option."""
    for path in dict.fromkeys(row.image for row in rows):
        if end in os.fsencode(path):
            raise IQAError(f"{path!r}: has a line break in its name. Use --format paths0, with xargs -0.")
        sys.stdout.buffer.write(os.fsencode(f".{os.sep}{path}" if path.startswith("-") else path) + end)
    sys.stdout.buffer.flush()
