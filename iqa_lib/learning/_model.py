"""A trained model."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from .._types import PathLike
from ._model_files import read_fields, write_fields


@dataclass(frozen=True)
class Model:
    """A fitted estimator, with what it reads and what it learned from. Pass it to ``score`` as ``model=``.

    Attributes
    ----------
    metric
        The learned metric that it is a model of.
    name
        What output calls it.
    inputs
        The metrics with their options, or a user's functions, whose features are joined into the estimator's input.
    estimator
        Its ``predict`` turns rows of those features into scores.
    higher_is_better
        The direction of those scores.
    trained_on
        The names of the databases that it learned from.
    evidence
        Whether the training scores were "human", "borrowed" or "simulated"; "none" if it used no scores.
    note
        How much it learned from, and how well it did on held-out scenes.

    Examples
    --------
    >>> from iqa_lib.learning import load_model
    >>> load_model("brisque").save("mine.npz")
    >>> load_model("brisque", "mine.npz").evidence
    'human'
    """

    metric: str
    name: str
    inputs: tuple[Any, ...]
    estimator: Any
    higher_is_better: bool
    trained_on: tuple[str, ...]
    evidence: str
    note: str = ""

    def save(self, path: PathLike) -> None:
        """Write an .npz file that every later release can open."""
        write_fields(path, vars(self))


def read_model(path: Path) -> Model:
    return Model(**read_fields(path, [field.name for field in fields(Model)]))
