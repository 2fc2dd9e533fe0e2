"""Metrics as they are, measured on databases."""

import warnings
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from .._errors import IQAWarning
from .._scoring import ModelLike, Scorer
from .._types import Array, Seed
from ..databases._table import evidence_of, rated_scores
from ._agreement import agreement, srocc
from ._cross_validation import subsets
from ._extraction import apply_scorers
from ._resampling import bootstrap_scenes


def benchmark(
    metrics: Iterable[str],
    database: pd.DataFrame,
    *,
    models: Mapping[str, ModelLike] | None = None,
    by_distortion: bool = False,
    repeats: int = 1000,
    rng: Seed = 0,
) -> pd.DataFrame:
    """The agreement of each metric with a database's scores, where positive means agreement.

    `low` and `high` bound the SROCC's 95% interval over scenes, and are empty if there is only one scene.
    PLCC and RMSE follow the 5-parameter logistic. `trained_on_it` marks a model that learned from this
    database, whose figures say nothing about new images.
    """
    scores, names = rated_scores(database), list(metrics)
    scorers = [Scorer.of(name, (models or {}).get(name)) for name in names]
    predicted = np.transpose(apply_scorers(database, scorers, aligned=True, cache=True))
    std = database["std"].to_numpy(float) if "std" in database and database["std"].notna().all() else None
    table, title = [], database.attrs.get("name", "own")
    for subset, rows in subsets(database["distortion"].to_numpy(str), by_distortion).items():
        bounds = np.full((2, len(names)), np.nan)
        if database["scene"][rows].nunique() > 1:
            bounds = np.percentile(_srocc_draws(predicted[rows], database[rows], repeats, rng), [2.5, 97.5], axis=0)
        for k, (name, scorer) in enumerate(zip(names, scorers)):
            measured = agreement(predicted[rows, k], scores[rows], parameters=5, std=None if std is None else std[rows])
            seen = scorer.model is not None and title.removesuffix("_augmented") in scorer.model.trained_on
            table.append(
                {"metric": name, "model": scorer.model_name, "database": title, "subset": subset, "images": rows.sum()}
                | {"srocc": measured.pop("srocc"), "low": bounds[0, k], "high": bounds[1, k], **measured}
                | {"evidence": evidence_of(database[rows]), "trained_on_it": seen}
            )
    return pd.DataFrame(table)


def compare_metrics(
    predictions: pd.DataFrame, database: pd.DataFrame, *, repeats: int = 2000, rng: Seed = 0
) -> pd.DataFrame:
    """Paired tests of the difference in SROCC between every two columns of aligned predictions.

    Both metrics see the same draws of scenes. `p` is the two-sided bootstrap p-value, for one comparison.
    """
    draws = _srocc_draws(predictions.to_numpy(float), database, repeats, rng)
    values, names, rows = np.asarray(srocc(predictions, rated_scores(database))), list(predictions.columns), []
    for a, b in zip(*np.nonzero(~np.eye(len(names), dtype=bool))):
        differences = draws[:, a] - draws[:, b]
        tail = (min(np.sum(differences <= 0), np.sum(differences >= 0)) + 1) / (repeats + 1)
        rows.append(
            (names[a], names[b], values[a] - values[b], *np.percentile(differences, [2.5, 97.5]), min(1, 2 * tail))
        )
    return pd.DataFrame(rows, columns=["first", "second", "difference", "low", "high", "p"])


def _srocc_draws(predicted: Array, database: pd.DataFrame, repeats: int, rng: Seed) -> Array:
    scores = rated_scores(database)

    def statistic(rows: Array) -> Array | float:
        return srocc(predicted[rows], scores[rows])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IQAWarning)  # a draw of one small scene may be constant
        return bootstrap_scenes(statistic, database["scene"], repeats, rng)
