"""Read the models that the authors released: LIBSVM text files and MAT files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse

from .._errors import IQAError
from .._types import Array
from ._mapping import LogisticMapping
from ._model import Model
from ._pristine import PristineGaussian
from ._support_vectors import SupportVectorClassifier, SupportVectorRegressor, pair_coefficients
from ._two_stage import TwoStageRegressor

_CLASSES = np.array(["jp2k", "jpeg", "noise", "blur", "fastfading"])
Fields = dict[str, Any]
Parts = tuple[tuple[str, ...], Any]


def read_authors_model(metric: str, place: Path) -> Model:
    """``place`` is the model's main file, or any folder above it."""
    if metric not in _READERS:
        raise IQAError(f"There is no authors' model of {metric}, only of {', '.join(_READERS)}. Give an .npz model.")
    main_file, reader = _READERS[metric]
    path = place if place.is_file() else next(iter(sorted(place.rglob(main_file))), None)
    if path is None:
        raise IQAError(f"{place}: holds no {main_file}, the authors' {metric}. Run `iqa data fetch authors-models`.")
    try:
        inputs, estimator = reader(path)
    except (OSError, ValueError, KeyError, IndexError, TypeError, io.matlab.MatReadError) as error:
        raise IQAError(
            f"{path}: damaged, incomplete, or not the authors' {metric} model ({error}). "
            "Run `iqa data fetch authors-models`."
        ) from error
    if metric == "niqe":
        return Model(metric, "authors", inputs, estimator, False, (), "none", "The authors' pristine images.")
    return Model(metric, "authors", inputs, estimator, False, ("live",), "human", "The authors' release.")


def _machine(fields: Fields, scale: Array, offset: Array) -> Any:
    vectors = fields["SVs"].toarray() if sparse.issparse(fields["SVs"]) else fields["SVs"]
    coefficients = np.reshape(fields["sv_coef"], (len(vectors), -1))
    machine: Any = SupportVectorRegressor()
    if coefficients.shape[1] > 1:
        machine = SupportVectorClassifier()
        coefficients = pair_coefficients(coefficients, np.asarray(fields["nSV"], dtype=int))
        machine.classes_ = _CLASSES[np.asarray(fields["Label"], dtype=int) - 1]
        machine.sigmoids_ = np.column_stack([fields["ProbA"], fields["ProbB"]])
    machine.n_features_in_, machine.scale_, machine.offset_ = len(scale), scale, offset
    machine.gamma_, machine.support_vectors_ = float(fields["Parameters"][3]), vectors
    machine.coef_, machine.intercept_ = coefficients, -np.atleast_1d(fields["rho"])
    return machine


def _text_machine(model_file: Path, range_file: Path) -> Any:
    _, low, high = np.loadtxt(range_file, skiprows=2, unpack=True)
    head, body = model_file.read_text().split("\nSV\n")
    header = {name: values for name, *values in map(str.split, head.splitlines())}
    lines = [line.split() for line in body.splitlines() if line.strip()]
    if len(lines) != int(header["total_sv"][0]):
        raise ValueError("support vectors are missing")
    vectors = np.zeros((len(lines), len(low)))
    for row, line in enumerate(lines):
        for number, value in (word.split(":") for word in line if ":" in word):
            vectors[row, int(number) - 1] = float(value)
    renamed = {"rho": "rho", "nSV": "nr_sv", "Label": "label", "ProbA": "probA", "ProbB": "probB"}
    fields: Fields = {field: np.array(header.get(name, []), dtype=float) for field, name in renamed.items()}
    fields["sv_coef"] = [[float(word) for word in line if ":" not in word] for line in lines]
    fields |= {"SVs": vectors, "Parameters": {3: header["gamma"][0]}}
    return _machine(fields, 2 / (high - low), -(high + low) / (high - low))


def _two_stage(classifier: Any, fitted: dict[str, Any], **parameters: Any) -> TwoStageRegressor:
    estimator = TwoStageRegressor(**parameters)
    estimator.classifier_, estimator.modules_ = classifier, fitted
    return estimator


def _brisque(path: Path) -> Parts:
    return ("brisque",), _text_machine(path, path.with_name("allrange"))


def _biqi(path: Path) -> Parts:
    unchanged = LogisticMapping(column=18)
    unchanged.curve_, unchanged.infinite_at_ = np.array([0.0, 0, 0, 1, 0]), np.zeros(2)
    modules = {"jpeg": unchanged} | {
        name: _text_machine(path.with_name(f"model_89_{suffix}"), path.with_name(f"range2_{suffix}"))
        for name, suffix in {"jp2k": "jp2k", "noise": "wn", "blur": "blur", "fastfading": "ff"}.items()
    }
    classifier = _text_machine(path, path.with_name("range2"))
    return ("biqi", "_jpeg_refitted"), _two_stage(
        classifier, modules, modules={"jpeg": LogisticMapping(18)}, n_columns=18
    )


def _niqe(path: Path) -> Parts:
    stored, estimator = io.loadmat(path, simplify_cells=True), PristineGaussian()
    estimator.mean_, estimator.covariance_ = stored["mu_prisparam"], stored["cov_prisparam"]
    return ("niqe:covariance=true",), estimator


def _gmlog(path: Path) -> Parts:
    machine = _machine(io.loadmat(path, simplify_cells=True)["LIVE_SVR_M3"], np.ones(40), np.zeros(40))
    # The released model has the two halves of the features the other way round.
    machine.support_vectors_ = np.roll(machine.support_vectors_, 20, axis=1)
    return ("gmlog",), machine


def _diivine(path: Path) -> Parts:
    stored = io.loadmat(path, simplify_cells=True)
    classifier = _machine(stored["model_class"], stored["a_class"], stored["b_class"])
    regressors = map(_machine, stored["model_reg"], stored["a_reg"], stored["b_reg"])
    return ("diivine:variant=as_trained",), _two_stage(classifier, dict(zip(_CLASSES.tolist(), regressors)))


_READERS: dict[str, tuple[str, Callable[[Path], Parts]]] = {
    "biqi": ("model_89", _biqi),
    "brisque": ("allmodel", _brisque),
    "diivine": ("data_live_trained.mat", _diivine),
    "gmlog": ("Learned_SVR_model_on_LIVE.mat", _gmlog),
    "niqe": ("modelparameters.mat", _niqe),
}
