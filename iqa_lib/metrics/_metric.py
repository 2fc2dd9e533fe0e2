"""What the library knows about a metric."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

MetricLike: TypeAlias = str | Callable[..., Any]  # a name, or a user's function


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
        Part of the feature cache's key; it rises whenever the values change. A user's function needs none.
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
    _makes_own_grey: bool = field(default=False, repr=False)  # it takes colour, but uses luma unless color=True
    _is_users: bool = field(default=False, repr=False)  # its function can read variables that change
    _direction_is_assumed: bool = field(default=False, repr=False)
    _input_of: str = field(default="", repr=False)  # the metric whose models read it, which messages name instead
    _network: Any = field(default=None, repr=False)  # whose pretrained weights it runs
    _model_options: tuple[str, ...] = field(default=(), repr=False)  # passed on to the inputs of its model
    _fallback_models: tuple[str, ...] = field(default=(), repr=False)  # if the default's network cannot be had
    _stored_as_scores: bool = field(default=False, repr=False)  # its features would take too much room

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
        try:
            parameters = inspect.signature(self._function).parameters.values()
        except ValueError:  # some compiled functions have no signature
            return {}
        return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}

    @cached_property
    def _crop_options(self) -> Mapping[str, Any]:
        crops = {"crop_border": 0, "crop_to_common": False} if self.needs_reference else {"crop_border": 0}
        return {name: default for name, default in crops.items() if name not in self._own_options}
