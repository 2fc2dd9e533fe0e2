"""Train and test an estimator over many splits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._database_table import rated_scores
from .._errors import IQAError
from .._types import Array
from .._workers.parallel import parallel_map
from ._agreement import agreement, srocc
from ._resampling import Split, median_interval

_WORTH_PROCESSES = 20  # splits; fewer are done before the processes have started
_WORTH_PROCESSES_UNTRAINED = 500
_FOLDS = 5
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

    Examples
    --------
    >>> table = pd.DataFrame({"scene": list("ab") * 6, "distortion": "blur", "score": np.arange(12.0)})
    >>> result = evaluate(None, table["score"], table, [(np.arange(6), np.arange(6, 12))])
    >>> result.summary().loc["srocc", "all"].round(3).to_dict()
    {'value': 1.0, 'low': 1.0, 'high': 1.0}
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
    parameters: int | None = 4,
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
    database
        The scores, scenes and distortions.
    splits
        Pairs of training rows and test rows, such as :func:`scene_splits` makes.
    parameters
        Of the logistic behind PLCC and RMSE: 4 or 5, or None for no curve.
    by_distortion
        Also measure each distortion that has at least six test images.

    Returns
    -------
    Evaluation
        The agreement and the predictions of every split.

    References
    ----------
    .. [1] A. K. Moorthy, A. C. Bovik, "A Two-Stage Framework for Blind Image Quality Assessment", ICIP 2010, section 4,
       whose protocol this is.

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
    parameters: int | None = 4,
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
    from ..learning._two_stage import fit_each  # scikit-learn is slow to import, and `iqa benchmark` does without it

    if len(features) != len(database):
        raise IQAError(f"There are {len(features)} rows of features for {len(database)} images. Select both alike.")
    X, y = np.asarray(features, dtype=float), rated_scores(database)
    scenes, distortions = database["scene"].to_numpy(str), database["distortion"].to_numpy(str)
    learners = {name: estimator for name, estimator in estimators.items() if estimator is not None}

    def run(numbered: tuple[int, Split]) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
        number, (train, test) = numbered
        fitted = dict(zip(learners, fit_each(learners.values(), X[train], y[train], distortions[train], scenes[train])))
        tables = {}
        for name in estimators:
            columns, measures = _predict(fitted.get(name), X[test]), []
            for subset, rows in subsets(distortions[test], by_distortion).items():
                measured = agreement(columns["predicted"][rows], y[test][rows], parameters=parameters)
                measures.append({"split": number, "subset": subset, **measured})
            tables[name] = pd.DataFrame(measures), pd.DataFrame({"split": number, "row": test, **columns})
        return tables

    tasks = list(enumerate(splits))
    is_long = len(tasks) > (_WORTH_PROCESSES if learners else _WORTH_PROCESSES_UNTRAINED)
    results = list(parallel_map(run, tasks, label="splits", processes=is_long))
    return {
        name: Evaluation(*(pd.concat(part, ignore_index=True) for part in zip(*(split[name] for split in results))))
        for name in estimators
    }


def _predict(fitted: Any, X: Array) -> dict[str, Array]:
    if fitted is None:
        return {"predicted": X.reshape(len(X))}
    if not hasattr(fitted, "distortion_probabilities"):
        return {"predicted": np.ravel(fitted.predict(X))}
    likeliest = np.array(fitted.distortions_)[fitted.distortion_probabilities(X).argmax(axis=1)]
    return {"predicted_distortion": likeliest, "predicted": fitted.predict(X)}


def subsets(distortions: Array, by_distortion: bool) -> dict[str, Array]:
    """All rows, and those of each distortion that has enough. One that is itself called "all" is kept apart."""
    each = {str(name): distortions == name for name in np.unique(distortions) if by_distortion}
    if "all" in each and not (own := each.pop("all")).all():
        each["all (distortion)"] = own
    large = {name: rows for name, rows in each.items() if rows.sum() >= _FEWEST}
    return {"all": np.ones(len(distortions), bool), **large}


def held_out_note(
    fit: Callable[[Array], Any], features: Array, scenes: Array, scores: Array, seed: int, sources: Array | None = None
) -> str:
    """A sentence for a model's note, or nothing if there are too few scenes. ``fit`` takes the scenes to leave out.

    ``sources`` names the database of each row. Each then has a share in every fold, and a figure of its own.
    """
    parts = {"": np.ones(len(scenes), bool)} if sources is None else {f"{s} ": sources == s for s in pd.unique(sources)}
    shuffled = [np.random.default_rng(seed).permutation(np.unique(scenes[rows])) for rows in parts.values()]
    if min(map(len, shuffled)) < _FOLDS:
        return ""
    predicted = np.empty(len(scores))
    for shares in zip(*(np.array_split(names, _FOLDS) for names in shuffled)):
        held_out = np.concatenate(shares)
        rows = np.isin(scenes, held_out)
        predicted[rows] = fit(held_out).predict(features[rows])
    figures = ", ".join(f"{name}{srocc(predicted[rows], scores[rows]):.3f}" for name, rows in parts.items())
    return f" SROCC on held-out scenes, pooled over {_FOLDS} folds: {figures}."
