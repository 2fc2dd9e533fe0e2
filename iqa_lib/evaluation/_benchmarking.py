"""Metrics as they are, measured on databases."""

import os
import warnings
from collections.abc import Iterable, Mapping
from itertools import permutations
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._database_table import evidence_of, higher_is_better, rated_scores
from .._engine.measuring import predict
from .._engine.scoring import ModelLike, Scorer
from .._errors import IQAError, IQAWarning, warn
from .._readers.predictions import is_predictions, joined, read_predictions
from .._types import Array, PathLike, Seed
from ..databases import load_database
from ..learning import Model
from ._agreement import agreement, numbers, srocc
from ._cross_validation import subsets
from ._extraction import image_pairs
from ._jackknife import jackknife
from ._resampling import bootstrap_scenes

Judged: TypeAlias = PathLike | pd.DataFrame
_FEWEST_LEFT = 6  # images, once a scene is left out; the logistic passes through five


def benchmark(
    metrics: Judged | Iterable[Judged],
    database: pd.DataFrame | PathLike,
    *,
    models: Mapping[str, ModelLike] | None = None,
    by_distortion: bool = False,
    all_intervals: bool = False,
    repeats: int = 1000,
    rng: Seed = 0,
) -> pd.DataFrame:
    """The agreement of each metric with a database's scores, where positive means agreement.

    The measures are those of [1]_: PLCC and RMSE follow its 5-parameter logistic. SROCC's 95% interval is from
    drawing whole scenes with replacement.

    Parameters
    ----------
    metrics
        Names of metrics, or tables of predictions: a file or a DataFrame with the column image and a column of
        numbers for each model. Those are joined by name, and run the way of the scores unless a column `better`
        says otherwise. Only images that have every prediction are used.
    database
        A database, or anything that ``load_database`` takes.
    models
        For a learned metric's name, the model to use.
    by_distortion
        Add a row for each distortion.
    all_intervals
        Give KROCC, PLCC and RMSE intervals too, from fitting again without each scene in turn.
    repeats, rng
        The number of draws, and their seed.

    Returns
    -------
    DataFrame
        A row for each metric and subset. `low` and `high` bound the SROCC, `plcc_low` and so on the others; they
        are empty if there are too few scenes. `trained_on_it` marks a model that learned from this database, whose
        figures say nothing about new images.

    References
    ----------
    .. [1] H. R. Sheikh, M. F. Sabir, A. C. Bovik, "A Statistical Evaluation of Recent Full Reference Image Quality
       Assessment Algorithms", IEEE TIP 15(11), 2006.

    Examples
    --------
    >>> rated = pd.DataFrame({"image": list("abcd"), "mos": [1, 2, 3, 4]})
    >>> mine = pd.DataFrame({"image": list("dcba"), "prediction": [0.9, 0.5, 0.6, 0.1]})
    >>> benchmark(mine, rated, repeats=10)["srocc"].round(2).tolist()
    [0.8]
    """
    judged = [metrics] if isinstance(metrics, str | os.PathLike | pd.DataFrame) else list(metrics)
    if not isinstance(database, pd.DataFrame) or _is_plain_list(database):
        database = load_database(database, require_images=not all(map(is_predictions, judged)))
    return agreement_table(*predict_all(judged, database, models or {}), by_distortion, repeats, rng, all_intervals)


def _is_plain_list(table: pd.DataFrame) -> bool:
    """And not a database, even one that has lost its ``attrs``, whose direction must not be assumed."""
    return "higher_is_better" not in table.attrs and ("better" in table or not {"scene", "evidence"} <= set(table))


def predict_all(
    judged: Iterable[Judged], database: pd.DataFrame, models: Mapping[str, ModelLike]
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Model | None]]:
    """A column for each model, turned to run the way of the scores; the rows that all cover; and the learned models.

    ``attrs["signs"]`` of the first says which columns were turned.
    """
    rated_scores(database)
    upwards = higher_is_better(database)
    columns, signs, scorers = {}, {}, {}
    for one in judged:
        if isinstance(one, str) and not is_predictions(one):
            scorers[one] = Scorer.of(one, models.get(one))
            signs[one] = 1 if scorers[one].higher_is_better == upwards else -1
            continue
        for name, (values, direction) in read_predictions(one).items():
            name = f"{name} {len(signs) + 1}" if name in signs else name
            columns[name], signs[name] = joined(values, database, name), -1 if direction is (not upwards) else 1
            covered = columns[name].notna()
            if direction is None and srocc(columns[name][covered], database["score"][covered]) < 0:
                warn(f"{name}: runs against the scores. If it is meant to, add a column better with higher or lower.")
    if not signs:
        raise IQAError("There is no metric to measure. Give a name, or a table of predictions.")
    covered = pd.DataFrame(columns, database.index).notna().all(axis=1).to_numpy()
    database, values = database[covered], {name: column.to_numpy()[covered] for name, column in columns.items()}
    if scorers:
        values |= zip(scorers, predict(image_pairs(database), list(scorers.values())))
    predicted = pd.DataFrame({name: sign * values[name] for name, sign in signs.items()}, database.index)
    predicted.attrs["signs"] = signs
    return predicted, database, {name: scorer.model for name, scorer in scorers.items()}


def agreement_table(
    predicted: pd.DataFrame,
    database: pd.DataFrame,
    models: Mapping[str, Model | None],
    by_distortion: bool,
    repeats: int,
    rng: Seed,
    all_intervals: bool,
) -> pd.DataFrame:
    std = database["std"].to_numpy(float) if "std" in database and database["std"].notna().all() else None
    scores, table, title = rated_scores(database), [], database.attrs.get("name", "own")
    for subset, rows in subsets(database["distortion"].to_numpy(str), by_distortion).items():
        values = predicted.to_numpy()[rows]
        bounds = np.full((2, len(predicted.columns)), np.nan)
        if database["scene"][rows].nunique() > 1:
            bounds = np.percentile(_srocc_draws(values, database[rows], repeats, rng), [2.5, 97.5], axis=0)
        for k, name in enumerate(predicted):
            measured = agreement(values[:, k], scores[rows], parameters=5, std=None if std is None else std[rows])
            model = models.get(name)
            seen = model is not None and title.removesuffix("_augmented") in model.trained_on
            row = {"metric": name, "model": model.name if model else "", "database": title, "subset": subset}
            row |= {"images": rows.sum(), "srocc": measured["srocc"], "low": bounds[0, k], "high": bounds[1, k]}
            row |= measured | {"evidence": evidence_of(database[rows]), "trained_on_it": seen}
            for measure in ("krocc", "plcc", "rmse") if all_intervals else ():
                ends = _jackknife_ends(measure, values[:, k], scores[rows], database["scene"][rows])
                row[f"{measure}_low"], row[f"{measure}_high"] = ends
            table.append(row)
    return pd.DataFrame(table)


def compare_metrics(
    predictions: pd.DataFrame, database: pd.DataFrame, *, repeats: int = 2000, rng: Seed = 0
) -> pd.DataFrame:
    """Paired tests of the difference in SROCC between every two metrics, by a bootstrap over scenes.

    Parameters
    ----------
    predictions
        A column for each metric and a row for each of the database's, running the way of its scores.
    database
        The scores and their scenes.
    repeats, rng
        The number of draws, which all metrics share, and their seed.

    Returns
    -------
    DataFrame
        `first`, `second`, their `difference`, its 95% interval, and the two-sided `p` for one comparison.

    References
    ----------
    .. [1] C. A. Field, A. H. Welsh, "Bootstrapping Clustered Data", J. R. Statist. Soc. B 69(3), 2007.

    Examples
    --------
    >>> rated = pd.DataFrame({"scene": list("aabbcc"), "score": [1, 2, 3, 4, 5, 6]})
    >>> two = pd.DataFrame({"right": rated["score"], "wrong": -rated["score"]})
    >>> compare_metrics(two, rated, repeats=10)["difference"].round(2).tolist()
    [2.0, -2.0]
    """
    predictions = pd.DataFrame(predictions)
    values, names, rows = np.asarray(srocc(predictions, rated_scores(database))), list(predictions.columns), []
    draws = _srocc_draws(numbers(predictions), database, repeats, rng)
    for a, b in permutations(range(len(names)), 2):
        differences = draws[:, a] - draws[:, b]
        low, high = np.percentile(differences, [2.5, 97.5])
        tail = (min(np.sum(differences <= 0), np.sum(differences >= 0)) + 1) / (repeats + 1)
        rows.append((names[a], names[b], values[a] - values[b], low, high, min(1, 2 * tail)))
    return pd.DataFrame(rows, columns=["first", "second", "difference", "low", "high", "p"])


def _jackknife_ends(measure: str, predicted: Array, scores: Array, scenes: pd.Series) -> Array:
    """A bootstrap's draws repeat images, which flatters a fitted curve."""
    if len(scenes) - scenes.value_counts().max() < _FEWEST_LEFT:
        return np.full(2, np.nan)

    def measured(rows: Array) -> float:
        return agreement(predicted[rows], scores[rows], parameters=5)[measure]

    with warnings.catch_warnings(action="ignore", category=IQAWarning):
        _, *ends = jackknife(measured, scenes, correlation=measure != "rmse")
    return np.maximum(np.array(ends), -1 if measure == "krocc" else 0)


def _srocc_draws(predicted: Array, database: pd.DataFrame, repeats: int, rng: Seed) -> Array:
    scores = rated_scores(database)
    with warnings.catch_warnings(action="ignore", category=IQAWarning):  # a draw of one small scene may be constant
        return bootstrap_scenes(lambda rows: srocc(predicted[rows], scores[rows]), database["scene"], repeats, rng)
