"""A trained model, and its file.

Format 1 is an .npz archive without pickles. Its entry `model` is JSON: the fields of Model, with the estimator
as a tree of class names and attributes. Arrays in that tree refer to the archive's other entries.
"""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, fields, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import IQAError
from .._files import write_atomically
from .._types import Array, PathLike

_FORMAT, _VERSION = "iqa-model", 1
# Each class's module, imported only for a model that has it: most need scikit-learn, which is slow to import.
_STORABLE = {
    "FusionNetwork": ".._fusion.experts",
    "FusionOfExperts": ".._fusion.gated",
    "LinearCombination": "._linear_combination",
    "LogisticMapping": "._mapping",
    "PixelExpert": ".._fusion.experts",
    "PristineGaussian": "._pristine",
    "SupportVectorClassifier": "._support_vectors",
    "SupportVectorRegressor": "._support_vectors",
    "TwoExperts": ".._fusion.experts",
    "TwoStageRegressor": "._two_stage",
}


@dataclass(frozen=True)
class Model:
    """A fitted estimator, with what it reads and what it learned from. Pass it to ``score`` as ``model=``.

    Attributes
    ----------
    name
        What output calls it.
    inputs
        The metrics, with their options, whose features are joined into the estimator's input.
    trained_on
        The names of the databases that it learned from.
    evidence
        Whether the training scores were "human", "borrowed" or "simulated"; "none" if it used no scores.
    """

    metric: str
    name: str
    inputs: tuple[str, ...]
    estimator: Any
    higher_is_better: bool
    trained_on: tuple[str, ...]
    evidence: str
    note: str = ""

    def save(self, path: PathLike) -> None:
        """Write an .npz file that every later release can open."""
        arrays: dict[str, Any] = {}
        explicit = _with_plateaus(self, "true")
        tree = {field.name: _encode(getattr(explicit, field.name), arrays) for field in fields(self)}
        stream = io.BytesIO()
        np.savez_compressed(stream, model=json.dumps({"format": _FORMAT, "version": _VERSION, **tree}), **arrays)
        write_atomically(path, stream.getvalue())


def read_model(path: Path) -> Model:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            tree = json.loads(str(archive["model"]))
            if tree["format"] != _FORMAT:
                raise ValueError("another program's format")
            if tree["version"] > _VERSION:
                raise IQAError(
                    f"{path}: the model has format version {tree['version']}, newer than the {_VERSION} that this "
                    "release reads. Upgrade iqa-lib."
                )
            stored = Model(**{field.name: _decode(tree[field.name], archive) for field in fields(Model)})
            return _with_plateaus(stored, "false")
    except IQAError:
        raise
    except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise IQAError(
            f"{path}: damaged, or not a model file. Copy it again, or rebuild it with `iqa train`."
        ) from error


def _with_plateaus(model: Model, value: str) -> Model:
    """Spell out that option of marziliano_blur. A file that is silent on it is older, and means false."""

    def spelled_out(spec: str) -> str:
        name, _, options = spec.partition(":")
        if name.strip().lower().replace("-", "_") != "marziliano_blur" or "plateaus" in options:
            return spec
        return f"{name}:{options},plateaus={value}" if options else f"{name}:plateaus={value}"

    return replace(model, inputs=tuple(map(spelled_out, model.inputs)))


def _class_of(name: str) -> Any:
    return getattr(import_module(_STORABLE[name], __package__), name)


def _encode(value: Any, arrays: dict[str, Array]) -> Any:
    if type(value).__name__ in _STORABLE and _class_of(type(value).__name__) is type(value):
        return {"estimator": type(value).__name__, "state": _encode(vars(value), arrays)}
    if isinstance(value, np.ndarray) and value.dtype != object:
        arrays[name := f"array_{len(arrays)}"] = value
        return {"array": name}
    if isinstance(value, dict):
        return {"mapping": {key: _encode(item, arrays) for key, item in value.items()}}
    if isinstance(value, list | tuple | range):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, np.random.Generator):
        return None
    if value is None or isinstance(value, str | int | float | np.generic):
        return value.item() if isinstance(value, np.generic) else value
    raise IQAError(
        f"A {type(value).__name__} cannot be saved. Build the model from the estimators of iqa_lib.learning."
    )


def _decode(node: Any, archive: Any) -> Any:
    if isinstance(node, list):
        return tuple(_decode(item, archive) for item in node)
    if not isinstance(node, dict):
        return node
    if "array" in node:
        return archive[node["array"]]
    if "mapping" in node:
        return {key: _decode(item, archive) for key, item in node["mapping"].items()}
    estimator: Any = _class_of(node["estimator"])()
    vars(estimator).update(_decode(node["state"], archive))
    return estimator
