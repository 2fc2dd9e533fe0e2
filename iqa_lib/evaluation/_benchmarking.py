"""Metrics as they are, measured on databases."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import permutations
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._database_table import evidence_of, higher_is_better, rated_scores
from .._errors import IQAError, IQAWarning, warn
from .._measurements.measuring import predict
from .._readers.labels import in_order_of
from .._readers.predictions import is_predictions, read_predictions, title_of
from .._types import Array, PathLike, Seed
from ..databases import load_database
from ..databases._loading import announced
from ..learning import Model
from ..metrics import get_metric
from ..metrics._metric import MetricLike
from ..metrics._scoring.scorer import ModelLike, Scorer
from ._agreement import agreement, numbers, srocc
from ._cross_validation import subsets
from ._extraction import counted, on_good_images, turned_to
from ._jackknife import fisher_z, jackknife
from ._resampling import bootstrap_srocc

FEWEST_SCENES = 6  # were one model ahead on each of five scenes, a sign test would still give p = 0.06
Judged: TypeAlias = PathLike | pd.DataFrame | MetricLike | Model
_FEWEST_LEFT = 6  # images, once a scene is left out; the logistic passes through five


def benchmark(
    metrics: Judged | Iterable[Judged],
    database: pd.DataFrame | PathLike,
    *,
    models: Mapping[MetricLike, ModelLike] | None = None,
    by_distortion: bool = False,
    all_intervals: bool = False,
    parameters: int | None = 5,
    skip_bad: bool = False,
    repeats: int = 1000,
    rng: Seed = 0,
) -> pd.DataFrame:
    """The agreement of each metric with a database's scores, where positive means agreement.

    The measures are those of [1]_: PLCC and RMSE follow its 5-parameter logistic. SROCC's 95% interval is from
    drawing whole scenes with replacement.

    Parameters
    ----------
    metrics
        Names of metrics, functions of one's own, trained models, or tables of predictions: a file or a DataFrame
        with the column image and a column of numbers for each model. Those are joined by name, and run the way of the
        scores unless a column `better` says otherwise. A line on standard error says what was read, and options
        override it: "mine.csv:image=name,score=output,better=lower". Only images that have every prediction are used.
    database
        A database, or anything that ``load_database`` takes.
    models
        For a learned metric's name, the model to use.
    by_distortion
        Add a row for each distortion.
    all_intervals
        Give KROCC, PLCC and RMSE intervals too, from fitting again without each scene in turn.
    parameters
        Of the logistic: 5 or 4, or None for PLCC with no curve.
    skip_bad
        Leave out, for every metric, the images that one of them cannot measure. The column `left_out` counts them.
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
    judged = (
        list(metrics) if isinstance(metrics, Iterable) and not isinstance(metrics, str | pd.DataFrame) else [metrics]
    )
    database = opened(database, require_images=needs_images(judged))
    predicted, database, learned = predict_all(judged, database, models or {}, skip_bad)
    draws = srocc_draws(predicted, database, repeats, rng)
    table = agreement_table(predicted, database, learned, draws, by_distortion, rng, all_intervals, parameters)
    return table.assign(left_out=database.attrs.get("left_out", 0)) if skip_bad else table


def is_table(judged: Any) -> bool:
    return not (callable(judged) or isinstance(judged, Model)) and is_predictions(judged)


def needs_images(judged: Iterable[Any]) -> bool:
    """A misspelt metric is an error here, before a database is blamed for its lack of images."""
    return bool([isinstance(one, Model) or get_metric(one) for one in judged if not is_table(one)])


def scorer_of(judged: Any, models: Mapping[Any, ModelLike]) -> tuple[str, Scorer]:
    """With the name of its row."""
    if isinstance(judged, Model):
        return judged.metric, Scorer.of(judged.inputs[0] if callable(judged.inputs[0]) else judged.metric, judged)
    name = judged if isinstance(judged, str) else get_metric(judged).name
    return name, Scorer.of(judged, models.get(judged, models.get(name)))


def opened(database: pd.DataFrame | PathLike, **options: Any) -> pd.DataFrame:
    if not isinstance(database, pd.DataFrame) or _is_plain_list(database):
        return announced(load_database(database, **options))
    return database


def _is_plain_list(table: pd.DataFrame) -> bool:
    """And not a database, even one that has lost its ``attrs``, whose direction must not be assumed."""
    return "higher_is_better" not in table.attrs and ("better" in table or not {"scene", "evidence"} <= set(table))


def was_trained_on(model: Model | None, database: pd.DataFrame) -> bool:
    return model is not None and database.attrs.get("name", "own").removesuffix("_augmented") in model.trained_on


def listed_predictions(source: Any, database: pd.DataFrame, title: str) -> Iterator[tuple[str, Array, int]]:
    """The name, the values and the sign of each model in a table of predictions."""
    models, scores = read_predictions(source, database), rated_scores(database)
    for column, (values, sign, is_assumed) in models.items():
        name, covered = title if len(models) == 1 else f"{title}:{column}", ~np.isnan(values)
        if is_assumed and srocc(values[covered], scores[covered]) < 0:
            warn(
                f"{name}: runs against the scores. If it is meant to, add a column better with higher or lower, or "
                f"write :better={'lower' if higher_is_better(database) else 'higher'} after the file's name."
            )
        yield name, values, sign


def predict_all(
    judged: Iterable[Any], database: pd.DataFrame, models: Mapping[Any, ModelLike], skip_bad: bool
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Model | None]]:
    """A column for each model, turned to run the way of the scores; the rows that all cover; and the learned models.

    ``attrs["signs"]`` of the first says which columns were turned.
    """
    rated_scores(database)
    upwards = higher_is_better(database)
    signs: dict[str, int] = {}
    values, scorers = {}, {}
    for one in judged:
        if not is_table(one):
            name, scorer = scorer_of(one, models)
            name = f"{name} {len(signs) + 1}" if name in signs and not isinstance(one, str) else name
            scorers[name], signs[name] = scorer, 1 if scorer.higher_is_better == upwards else -1
            continue
        for name, column, sign in listed_predictions(one, database, title_of(one)):
            name = f"{name} {len(signs) + 1}" if name in signs else name
            values[name], signs[name] = column, sign
    if not signs:
        raise IQAError("There is no metric to measure. Give a name, or a table of predictions.")
    kept = pd.DataFrame(values, database.index).notna().all(axis=1).to_numpy()
    database, values = counted(database, kept, "lack a prediction"), {name: values[name][kept] for name in values}
    if scorers:
        kept, scores = on_good_images(database, [partial(predict, scorers=list(scorers.values()))], skip_bad)
        database = counted(database, kept, "could not be measured")
        values = {name: values[name][kept] for name in values} | dict(zip(scorers, scores))
        for name, scorer in scorers.items():
            turned_to(database, values[name], scorer)  # warns of a direction that was assumed wrongly
    predicted = pd.DataFrame({name: sign * values[name] for name, sign in signs.items()}, database.index)
    predicted.attrs["signs"] = signs
    return predicted, database, {name: scorer.model for name, scorer in scorers.items()}


def srocc_draws(predicted: Any, database: pd.DataFrame, repeats: int, rng: Seed) -> Array:
    """Each column's SROCC in each draw of scenes. One scene gives NaN."""
    if database["scene"].nunique() < 2:
        return np.full((repeats, predicted.shape[1]), np.nan)
    return bootstrap_srocc(numbers(predicted), rated_scores(database), database["scene"], repeats, rng)


def agreement_table(
    predicted: pd.DataFrame,
    database: pd.DataFrame,
    models: Mapping[str, Model | None],
    draws: Array,
    by_distortion: bool,
    rng: Seed,
    all_intervals: bool,
    parameters: int | None,
) -> pd.DataFrame:
    """``draws`` are those of all rows. Each distortion gets as many of its own."""
    std = database["std"].to_numpy(float) if "std" in database and database["std"].notna().all() else None
    scores, table, title = rated_scores(database), [], database.attrs.get("name", "own")
    for subset, rows in subsets(database["distortion"].to_numpy(str), by_distortion).items():
        values, part = predicted.to_numpy()[rows], database[rows]
        own_draws = draws if subset == "all" else srocc_draws(values, part, len(draws), rng)
        low, high = np.percentile(own_draws, [2.5, 97.5], axis=0)
        for k, name in enumerate(predicted):
            spread = None if std is None else std[rows]
            measured, model = agreement(values[:, k], scores[rows], parameters=parameters, std=spread), models.get(name)
            row = {"metric": name, "model": model.name if model else "", "database": title, "subset": subset}
            row |= {"images": rows.sum(), "srocc": measured["srocc"], "low": low[k], "high": high[k]}
            row |= measured | {"evidence": evidence_of(part), "trained_on_it": was_trained_on(model, database)}
            if all_intervals:
                row |= _jackknife_ends(values[:, k], scores[rows], part["scene"], parameters)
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
    predictions, scores = in_order_of(pd.DataFrame(predictions), database), rated_scores(database)
    srocc(predictions, scores)  # refuses what does not pair with them
    draws = bootstrap_srocc(numbers(predictions), scores, database["scene"], repeats, rng)
    return paired_differences(predictions, scores, draws)


def paired_differences(predictions: pd.DataFrame, scores: Array, draws: Array) -> pd.DataFrame:
    values, names, rows = np.asarray(srocc(predictions, scores)), list(predictions.columns), []
    for a, b in permutations(range(len(names)), 2):
        differences = draws[:, a] - draws[:, b]
        low, high = np.percentile(differences, [2.5, 97.5])
        tail = (min(np.sum(differences <= 0), np.sum(differences >= 0)) + 1) / (len(draws) + 1)
        rows.append((names[a], names[b], values[a] - values[b], low, high, min(1, 2 * tail)))
    return pd.DataFrame(rows, columns=["first", "second", "difference", "low", "high", "p"])


def _jackknife_ends(predicted: Array, scores: Array, scenes: pd.Series, parameters: int | None) -> dict[str, float]:
    """A bootstrap's draws repeat images, which flatters a fitted curve."""

    def measured(rows: Array) -> Array:
        found = agreement(predicted[rows], scores[rows], parameters=parameters)
        return np.array([*fisher_z([found["krocc"], found["plcc"]]), found["rmse"]])

    ends = np.full((2, 3), np.nan)
    if len(scenes) - scenes.value_counts().max() >= _FEWEST_LEFT:
        with warnings.catch_warnings(action="ignore", category=IQAWarning):
            ends = np.array(jackknife(measured, scenes)[1:])
        ends[:, :2] = np.tanh(ends[:, :2])
        ends = np.maximum(ends, [-1, -1 if parameters is None else 0, 0])
    names = [f"{measure}_{end}" for measure in ("krocc", "plcc", "rmse") for end in ("low", "high")]
    return dict(zip(names, ends.T.ravel()))
