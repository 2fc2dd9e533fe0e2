"""The file of a trained model.

Format 1 is an .npz archive without pickles. Its entry `model` is JSON: the fields of Model, with the estimator
as a tree of class names and attributes. Arrays in that tree refer to the archive's other entries.
"""

import io
import json
import zipfile
import zlib
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import IQAError
from .._files import write_atomically
from .._text import metric_key
from .._types import Array, PathLike

_FORMAT, _VERSION = "iqa-model", 1
# Each class's module, imported only for a model that has it: most need scikit-learn, which is slow to import.
_STORABLE = {
    "FusionNetwork": "_fusion_experts",
    "FusionOfExperts": "_fusion_gated",
    "LinearCombination": "_linear_combination",
    "LogisticMapping": "_mapping",
    "PixelExpert": "_fusion_experts",
    "PristineGaussian": "_pristine",
    "SupportVectorClassifier": "_support_vectors",
    "SupportVectorRegressor": "_support_vectors",
    "TwoExperts": "_fusion_experts",
    "TwoStageRegressor": "_two_stage",
}


def estimator_class(name: str) -> Any:
    return getattr(import_module(f".{_STORABLE[name]}", __package__), name)


def write_fields(path: PathLike, fields: dict[str, Any]) -> None:
    arrays: dict[str, Any] = {}
    tree = {name: _encode(value, arrays) for name, value in fields.items()}
    tree["inputs"] = [_with_plateaus(spec, "true") for spec in tree["inputs"]]
    stream = io.BytesIO()
    np.savez_compressed(stream, model=json.dumps({"format": _FORMAT, "version": _VERSION, **tree}), **arrays)
    write_atomically(path, stream.getvalue())


def read_fields(path: Path, names: list[str]) -> dict[str, Any]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            tree = json.loads(str(archive["model"]))
            if tree["format"] != _FORMAT:
                raise ValueError("another program's format")
            if tree["version"] <= _VERSION:
                tree["inputs"] = [_with_plateaus(spec, "false") for spec in tree["inputs"]]
                return {name: _decode(tree[name], archive) for name in names}
    except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise IQAError(
            f"{path}: damaged, or not a model file. Copy it again, or rebuild it with `iqa train`."
        ) from error
    raise IQAError(
        f"{path}: the model has format version {tree['version']}, newer than the {_VERSION} that this release reads. "
        "Upgrade iqa-lib."
    )


def _with_plateaus(spec: str, value: str) -> str:
    """Spell out that option of marziliano_blur. A file that is silent on it is older, and means false."""
    name, _, options = spec.partition(":")
    if metric_key(name) != "marziliano_blur" or "plateaus" in options:
        return spec
    return f"{name}:{options},plateaus={value}" if options else f"{name}:plateaus={value}"


def _encode(value: Any, arrays: dict[str, Array]) -> Any:
    if type(value).__name__ in _STORABLE and estimator_class(type(value).__name__) is type(value):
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
        f"A {type(value).__name__} cannot be saved. A model file holds the estimators of iqa_lib.learning, and "
        "features that have a name from register_metric."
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
    estimator: Any = estimator_class(node["estimator"])()
    vars(estimator).update(_decode(node["state"], archive))
    return estimator
