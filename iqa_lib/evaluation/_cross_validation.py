"""Train and test an estimator over many splits."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._database_table import rated_scores
from .._engine.workers import parallel_map
from .._errors import IQAError
from .._types import Array
from ..learning._two_stage import fit_each
from ._agreement import agreement
from ._resampling import Split, median_interval

_SPLITS_A_TASK = 10
_FEWEST = 6  # test images of a subset: one more than the logistic has parameters


@dataclass(frozen=True)
class Evaluation:
    """The outcome of :func:`evaluate`.

    Attributes
    ----------
    agreement
        srocc, krocc, plcc and rmse for each split and subset. A subset is a distortion, or "all".
    predictions
        For each split and test row: the prediction and, from a two-stage estimator, the likeliest distortion.
    """

    agreement: pd.DataFrame
    predictions: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """The median over splits as `value`, and their central 95% as `low` and `high`, by measure and subset."""
        long = self._by_measure()
        return pd.DataFrame({"value": long.median(), "low": long.quantile(0.025), "high": long.quantile(0.975)})

    def medians(self) -> pd.DataFrame:
        """Like :meth:`summary`, but `low` and `high` bound the median itself, which is what papers report."""
        return self._by_measure().apply(lambda values: median_interval(values).table()).droplevel(-1)

    def _by_measure(self) -> Any:
        return self.agreement.melt(["split", "subset"], var_name="measure").groupby(["measure", "subset"])["value"]


def evaluate(
    estimator: Any,
    features: Array,
    database: pd.DataFrame,
    splits: Sequence[Split],
    *,
    parameters: int = 4,
    by_distortion: bool = True,
) -> Evaluation:
    """Fit a fresh copy of the estimator on each split's training rows, and measure it on the test rows.

    An estimator whose ``fit`` takes ``groups`` or ``distortions`` is given the training scenes or distortions.

    Parameters
    ----------
    estimator
        Any scikit-learn regressor; or None if ``features`` are already predictions, such as aligned PSNR.
    features
        A row for each row of the database.
    splits
        Pairs of training rows and test rows, such as :func:`scene_splits` makes.
    parameters
        Of the logistic behind PLCC and RMSE: 4 or 5.
    by_distortion
        Also measure each distortion that has at least six test images.

    Returns
    -------
    Evaluation
        The agreement and the predictions of every split.

    Examples
    --------
    >>> from iqa_lib.evaluation import scene_splits
    >>> from iqa_lib.learning import LogisticMapping
    >>> table = pd.DataFrame({"scene": list("abcd") * 6, "distortion": "blur", "score": np.arange(24.0)})
    >>> result = evaluate(LogisticMapping(), -table[["score"]], table, scene_splits(table, train=2, repeats=3))
    >>> result.agreement.query("subset == 'all'").srocc.round(3).tolist()
    [1.0, 1.0, 1.0]
    """
    options: dict[str, Any] = {"parameters": parameters, "by_distortion": by_distortion}
    return evaluate_each({"only": estimator}, features, database, splits, **options)["only"]


def evaluate_each(
    estimators: Mapping[str, Any],
    features: Array,
    database: pd.DataFrame,
    splits: Sequence[Split],
    *,
    parameters: int = 4,
    by_distortion: bool = True,
) -> dict[str, Evaluation]:
    """:func:`evaluate` for several estimators on the same features, without fitting the same part twice.

    Two-stage estimators that differ only in their ``modules``, as BIQI-PURE and BIQI-4D do, share the classifier
    and the other modules.

    Parameters
    ----------
    estimators
        By name.
    features, database, splits, parameters, by_distortion
        As for :func:`evaluate`.

    Returns
    -------
    dict
        An :class:`Evaluation` under each name.

    Examples
    --------
    >>> from iqa_lib.learning import LogisticMapping
    >>> table = pd.DataFrame({"scene": list("ab") * 6, "distortion": "blur", "score": np.arange(12.0)})
    >>> curves = {"first": LogisticMapping(0), "second": LogisticMapping(1)}
    >>> list(evaluate_each(curves, table[["score", "score"]], table, [(np.arange(0, 12, 2), np.arange(1, 12, 2))]))
    ['first', 'second']
    """
    if len(features) != len(database):
        raise IQAError(f"There are {len(features)} rows of features for {len(database)} images. Select both alike.")
    labels = (database[column].to_numpy(str) for column in ("scene", "distortion"))
    data = (np.asarray(features, dtype=float), rated_scores(database), *labels)
    numbered = list(enumerate(splits))
    tasks = [numbered[start : start + _SPLITS_A_TASK] for start in range(0, len(numbered), _SPLITS_A_TASK)]
    run = partial(_run_splits, estimators=estimators, data=data, parameters=parameters, by_distortion=by_distortion)
    results = list(parallel_map(run, tasks, label="splits, in tens", processes=len(tasks) > 2))
    return {
        name: Evaluation(*(pd.concat(part, ignore_index=True) for part in zip(*(task[name] for task in results))))
        for name in estimators
    }


def _run_splits(
    splits: list[tuple[int, Split]],
    estimators: Mapping[str, Any],
    data: tuple[Array, ...],
    parameters: int,
    by_distortion: bool,
) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    X, y, scenes, distortions = data
    learners = {name: estimator for name, estimator in estimators.items() if estimator is not None}
    measures, predictions = defaultdict(list), defaultdict(list)
    for number, (train, test) in splits:
        fitted = dict(zip(learners, fit_each(learners.values(), X[train], y[train], distortions[train], scenes[train])))
        for name in estimators:
            columns = _predict(fitted.get(name), X[test])
            predictions[name].append(pd.DataFrame({"split": number, "row": test, **columns}))
            for subset, rows in subsets(distortions[test], by_distortion).items():
                measured = agreement(columns["predicted"][rows], y[test][rows], parameters=parameters)
                measures[name].append({"split": number, "subset": subset, **measured})
    return {name: (pd.DataFrame(measures[name]), pd.concat(predictions[name])) for name in estimators}


def _predict(fitted: Any, X: Array) -> dict[str, Array]:
    if fitted is None:
        return {"predicted": X.reshape(len(X))}
    if not hasattr(fitted, "distortion_probabilities"):
        return {"predicted": fitted.predict(X)}
    likeliest = np.array(fitted.distortions_)[fitted.distortion_probabilities(X).argmax(axis=1)]
    return {"predicted_distortion": likeliest, "predicted": fitted.predict(X)}


def subsets(distortions: Array, by_distortion: bool) -> dict[str, Array]:
    each = {str(name): distortions == name for name in np.unique(distortions) if by_distortion}
    return {"all": np.ones(len(distortions), bool)} | {
        name: rows for name, rows in each.items() if rows.sum() >= _FEWEST
    }
