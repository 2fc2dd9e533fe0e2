"""Scores for a rebuilt design, taken from people who rated the same settings on other scenes."""

import pandas as pd

from .._errors import IQAError
from ._table import with_scores

_CONDITION = ["distortion", "sigma", "quality"]


def borrow_scores(database: pd.DataFrame, rated: pd.DataFrame) -> pd.DataFrame:
    """Give each image of ``build_multidistortion`` the mean score of its condition in ``rated``, such as MD-IVL."""
    if not set(_CONDITION) <= set(database) & set(rated):
        raise IQAError(f"Borrowing needs the columns {', '.join(_CONDITION)} in both databases.")
    means = rated.astype({"sigma": float}).groupby(_CONDITION)["score"].mean().rename("mean")
    scores = database.astype({"sigma": float}).join(means, on=_CONDITION)["mean"]
    if scores.isna().any():
        raise IQAError(
            f"{rated.attrs['name']} has no scores for {database.loc[scores.isna(), _CONDITION].iloc[0].to_dict()}."
        )
    note = f"Each score is the mean of its condition over the scenes of {rated.attrs['credit']}"
    return with_scores(
        database, scores, higher_is_better=rated.attrs["higher_is_better"], evidence="borrowed", note=note
    )
