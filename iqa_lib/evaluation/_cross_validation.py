"""Train and test an estimator over many splits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._errors import IQAError
from .._parallel import parallel_map
from .._types import Array
from ..databases._table import rated_scores
from ..learning._two_stage import fit_with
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
    parameters
        Of the logistic behind PLCC and RMSE: 4 or 5.
    by_distortion
        Also measure each distortion that has at least six test images.
    """
    if len(features) != len(database):
        raise IQAError(f"There are {len(features)} rows of features for {len(database)} images. Select both alike.")
    labels = (database[column].to_numpy(str) for column in ("scene", "distortion"))
    data = (np.asarray(features, dtype=float), rated_scores(database), *labels)
    numbered = list(enumerate(splits))
    tasks = [numbered[start : start + _SPLITS_A_TASK] for start in range(0, len(numbered), _SPLITS_A_TASK)]
    run = partial(_run_splits, estimator=estimator, data=data, parameters=parameters, by_distortion=by_distortion)
    results = list(parallel_map(run, tasks, label="splits, in tens", processes=len(tasks) > 2))
    measures, predictions = (pd.concat(part, ignore_index=True) for part in zip(*results))
    return Evaluation(measures, predictions)


def _run_splits(
    splits: list[tuple[int, Split]], estimator: Any, data: tuple[Array, ...], parameters: int, by_distortion: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    X, y, scenes, distortions = data
    measures, predictions = [], []
    for number, (train, test) in splits:
        columns = {"split": number, "row": test}
        if estimator is None:
            predicted = X[test].reshape(len(test))
        else:
            fitted = fit_with(estimator, X[train], y[train], groups=scenes[train], distortions=distortions[train])
            predicted = fitted.predict(X[test])
            if hasattr(fitted, "distortion_probabilities"):
                likeliest = fitted.distortion_probabilities(X[test]).argmax(axis=1)
                columns["predicted_distortion"] = np.array(fitted.distortions_)[likeliest]
        predictions.append(pd.DataFrame({**columns, "predicted": predicted}))
        for subset, rows in subsets(distortions[test], by_distortion).items():
            measured = agreement(predicted[rows], y[test][rows], parameters=parameters)
            measures.append({"split": number, "subset": subset, **measured})
    return pd.DataFrame(measures), pd.concat(predictions)


def subsets(distortions: Array, by_distortion: bool) -> dict[str, Array]:
    each = {str(name): distortions == name for name in np.unique(distortions) if by_distortion}
    return {"all": np.ones(len(distortions), bool)} | {
        name: rows for name, rows in each.items() if rows.sum() >= _FEWEST
    }
