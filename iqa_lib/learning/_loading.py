"""Find the model that a caller means."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from .._errors import IQAError
from .._files import data_folder
from .._types import PathLike
from ..metrics import get_metric
from ._model import Model, read_model

_WEIGHTS = Path(__file__).parent / "weights"
# The files of fusion's shipped models, by name. The first is the default, and the next two are its experts.
FUSION_MODELS = {
    "iqa-lib/two-experts": "fusion_two_experts.npz",
    "iqa-lib/pixels": "fusion_two_experts.npz",
    "iqa-lib/picture": "fusion_two_experts.npz",
    "iqa-lib/live+live_wild": "fusion_wild.npz",
    "iqa-lib/live": "fusion.npz",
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
    entry = get_metric(metric)
    if not entry.learned:
        raise IQAError(f"{entry.name} is a formula and takes no model. Leave the model out.")
    if not isinstance(model, Model):
        path = _path_of(entry.name, model)
        if not path.exists():
            fix = "Run `iqa data fetch authors-models`." if model == "authors" else "Give a model's path, or 'authors'."
            if entry.name == "fusion":
                fix = f"Give a model's path, or one of {', '.join(FUSION_MODELS)}."
            raise IQAError(f"{path}: no such file or folder, so there is no {entry.name} model. {fix}")
        name, model = str(model), _read(entry.name, path.absolute(), path.stat().st_mtime_ns)
        if name == "iqa-lib/pixels":
            expert = model.estimator.pixel_expert()
            model = replace(model, name=name, inputs=model.inputs[:1], estimator=expert, note="")
        elif name == "iqa-lib/picture":
            model = replace(model, name=name, estimator=model.estimator.picture_expert(), note="")
    if model.metric != entry.name:
        raise IQAError(f"The model {model.name} is one of {model.metric}, not {entry.name}. Ask for that metric.")
    return model


def _path_of(metric: str, model: PathLike | None) -> Path:
    if model == "authors":
        return data_folder()
    files = FUSION_MODELS if metric == "fusion" else {}
    if str(model) in files:
        return _WEIGHTS / files[str(model)]
    default = _WEIGHTS / next(iter(files.values()), f"{metric}.npz")
    if model is None or (str(model).startswith("iqa-lib/") and read_model(default).name == model):
        return default
    return Path(model)


@lru_cache(maxsize=32)
def _read(metric: str, path: Path, modified: int) -> Model:
    if path.is_dir() or path.suffix.lower() == ".mat" or path.name in ("allmodel", "model_89"):
        from .._readers.authors_models import read_authors_model

        return read_authors_model(metric, path)
    model = read_model(path)
    return model if path.parent == _WEIGHTS else replace(model, name=path.name)
