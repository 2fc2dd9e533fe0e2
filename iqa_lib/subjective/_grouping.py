"""Sums over the votes of each observer or stimulus, in time and memory proportional to the votes."""

import numpy as np
import pandas as pd

from .._types import Array


class Groups:
    """The votes grouped by one column. A statistic of a group with too few votes is NaN."""

    def __init__(self, column: pd.Series) -> None:
        self.codes, self.names = pd.factorize(column)

    def sum(self, values: Array) -> Array:
        return np.bincount(self.codes, values, len(self.names))

    def mean(self, values: Array, weights: Array) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.sum(values * weights) / self.sum(weights)

    def centred(self, values: Array, kept: Array) -> Array:
        return np.nan_to_num(values - self.mean(values, kept)[self.codes])

    def deviation(self, values: Array, kept: Array, ddof: int = 1) -> Array:
        freedom = self.sum(kept) - ddof
        return np.sqrt(self.sum(self.centred(values, kept) ** 2 * kept) / np.where(freedom > 0, freedom, np.nan))
