"""Find the model that a caller means."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from .._errors import IQAError
from .._files import data_folder
from .._text import metric_key
from .._types import PathLike
from ._model import Model, read_model

_WEIGHTS = Path(__file__).parent / "weights"
# Where a metric ships several models: the file of each by its name, the default first. Others have METRIC.npz.
NAMED_MODELS = {
    "fusion": {
        "iqa-lib/general": "fusion_general.npz",
        "iqa-lib/two-experts": "fusion_two_experts.npz",
        "iqa-lib/pixels": "fusion_two_experts.npz",
        "iqa-lib/picture": "fusion_two_experts.npz",
        "iqa-lib/live+live_wild": "fusion_wild.npz",
        "iqa-lib/live": "fusion.npz",
    }
}


def load_model(metric: str, model: Model | PathLike | None = None) -> Model:
    """The model of a learned metric.

    Parameters
    ----------
    metric
        A learned metric's name.
    model
        None for the one shipped with the package; a shipped one's name, such as "iqa-lib/pixels" for the fast
        model of fusion; "authors" for the authors' own, from the data folder;
        the path of an .npz file from ``iqa train``; or the path of the authors' files.

    Returns
    -------
    Model
        To pass to ``score`` as ``model=``. Loading one downloads nothing.

    Examples
    --------
    >>> load_model("brisque").trained_on
    ('live',)
    """
    key = metric_key(metric)
    if not isinstance(model, Model):
        path = _path_of(key, model)
        if not path.exists():
            fix = "Run `iqa data fetch authors-models`." if model == "authors" else "Give a model's path, or 'authors'."
            if key in NAMED_MODELS:
                fix = f"Give a model's path, or one of {', '.join(NAMED_MODELS[key])}."
            raise IQAError(f"{path}: no such file or folder, so there is no {key} model. {fix}")
        name, model = str(model), _read(key, path.absolute(), path.stat().st_mtime_ns)
        if name in NAMED_MODELS.get(key, ()) and name != model.name:  # one expert of the file's model
            estimator, inputs = model.estimator.expert(name)
            model = replace(model, name=name, inputs=model.inputs[:inputs], estimator=estimator, note="")
    if model.metric != key:
        raise IQAError(f"The model {model.name} is one of {model.metric}, not {key}. Ask for that metric.")
    return model


def _path_of(metric: str, model: PathLike | None) -> Path:
    files = NAMED_MODELS.get(metric, {})
    default = _WEIGHTS / next(iter(files.values()), f"{metric}.npz")
    if model in (None, "authors") and not default.exists():
        raise IQAError(f"{metric} has no shipped model: it is a formula, or unknown. See `iqa metrics`.")
    if model == "authors":
        return data_folder()
    if str(model) in files:
        return _WEIGHTS / files[str(model)]
    if model is None or (str(model).startswith("iqa-lib/") and default.exists() and read_model(default).name == model):
        return default
    return Path(model)


@lru_cache(maxsize=32)
def _read(metric: str, path: Path, modified: int) -> Model:
    if path.is_dir() or path.suffix.lower() == ".mat" or path.name in ("allmodel", "model_89"):
        from ._authors_models import read_authors_model

        return read_authors_model(metric, path)
    model = read_model(path)
    return model if path.parent == _WEIGHTS else replace(model, name=path.name)
