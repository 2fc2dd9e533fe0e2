"""Scores for a rebuilt design, taken from people who rated the same settings on other scenes."""

import pandas as pd

from .._database_table import evidence_of, with_scores
from .._errors import IQAError

_CONDITION = ["distortion", "sigma", "quality"]


def borrow_scores(database: pd.DataFrame, rated: pd.DataFrame) -> pd.DataFrame:
    """Give each image the mean score that its condition got on other scenes.

    Such scores know nothing of an image's content. They illustrate a method, and cannot test it.

    Parameters
    ----------
    database
        Images from :func:`build_multidistortion`, in the design of [1]_.
    rated
        Scores of the same conditions, such as MD-IVL's. It needs no images.

    Returns
    -------
    DataFrame
        A copy of ``database`` with those scores, labelled as borrowed; or as simulated, if those of ``rated`` are.

    References
    ----------
    .. [1] S. Corchs, F. Gasparini, "A Multidistortion Database for Image Quality", CCIW 2017, section 2.

    Examples
    --------
    >>> from iqa_lib.databases import build_multidistortion
    >>> from iqa_lib.images import photograph
    >>> images = build_multidistortion({"cat": photograph("cat", (32, 32))}, "blur_jpeg")
    >>> made_up = with_scores(images, images["quality"], higher_is_better=True, evidence="simulated")
    >>> borrow_scores(images, made_up)["score"].head(3).tolist()
    [100.0, 50.0, 30.0]
    """
    if not set(_CONDITION) <= set(database) & set(rated):
        raise IQAError(f"Borrowing needs the columns {', '.join(_CONDITION)} in both databases.")
    means = rated.astype({"sigma": float}).groupby(_CONDITION)["score"].mean().rename("mean")
    scores = database.astype({"sigma": float}).join(means, on=_CONDITION)["mean"]
    if scores.isna().any():
        raise IQAError(
            f"{rated.attrs['name']} has no scores for {database.loc[scores.isna(), _CONDITION].iloc[0].to_dict()}."
        )
    note = f"Each score is the mean of its condition over the scenes of {rated.attrs['credit']}"
    evidence = "simulated" if evidence_of(rated) == "simulated" else "borrowed"
    return with_scores(database, scores, higher_is_better=rated.attrs["higher_is_better"], evidence=evidence, note=note)
