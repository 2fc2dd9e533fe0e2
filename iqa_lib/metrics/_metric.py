"""What the library knows about a metric."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any


@dataclass(frozen=True)
class Metric:
    """A registered metric.

    Attributes
    ----------
    higher_is_better, range
        The direction and the usual span of its scores; for a learned metric, those of the shipped model.
    min_size
        The least height and width, in pixels.
    learned
        Whether a trained model turns its features into the score.
    version
        Part of the feature cache's key; it rises whenever the values change. None turns caching off.
    """

    name: str
    _function: Callable[..., Any] = field(repr=False)
    higher_is_better: bool
    range: str
    min_size: int
    citation: str
    needs_reference: bool = False
    learned: bool = False
    color: bool = False
    version: int | None = 1
    _takes_bytes: bool = field(default=False, repr=False)  # 8-bit grey stays uint8, and is not made float64

    @property
    def description(self) -> str:
        """The method, its source, and the conventions that are ours."""
        return inspect.getdoc(self._function) or ""

    @cached_property
    def options(self) -> Mapping[str, Any]:
        """The keyword options that ``score`` and ``extract`` take, with their defaults."""
        return {**self._own_options, **({} if self.color else {"luma": "matlab"}), **self._crop_options}

    @cached_property
    def _own_options(self) -> Mapping[str, Any]:
        parameters = inspect.signature(self._function).parameters.values()
        return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}

    @cached_property
    def _crop_options(self) -> Mapping[str, Any]:
        crops = {"crop_border": 0, "crop_to_common": False} if self.needs_reference else {"crop_border": 0}
        return {name: default for name, default in crops.items() if name not in self._own_options}
