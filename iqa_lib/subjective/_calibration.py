"""Put tournament points on the common 0-10 scale of the calibration images (Ponomarenko et al. 2020)."""

import numpy as np
import pandas as pd
from sklearn.isotonic import isotonic_regression

from .._errors import IQAError
from .._types import Array
from ..databases import with_scores
from ._pairs import pair_votes, tournament_points
from ._votes import VoteSource, vote_evidence


def mean_points(votes: VoteSource, *, abnormal: float = 0.01) -> pd.DataFrame:
    """Each stimulus's points, averaged over observers after rejecting a share of results as abnormal.

    A result is one observer's points for one stimulus. Those furthest from their stimulus's mean are rejected,
    but never the two nearest to it. Results that are equally far go together, or stay together if the share has no
    room for all. Where an observer left a Swiss tournament early, the rounds not played count as draws, and none of
    those results is rejected.

    Parameters
    ----------
    votes
        Choices between pairs, as :func:`read_votes` takes them.
    abnormal
        The largest share of the results that may be rejected (Ponomarenko et al. 2020).

    Returns
    -------
    pandas.DataFrame
        scene, stimulus, score, the number of observers whose results were kept, and evidence.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, section "Linearization of MOS of
       TID2013".

    Examples
    --------
    >>> votes = pd.DataFrame({"observer": list("wxyz"), "winner": list("aaab"), "loser": list("bbba")})
    >>> mean_points(votes)["score"].tolist()
    [0.75, 0.25]
    """
    table = pair_votes(votes)
    points = tournament_points(table).assign(finished=True)
    if "protocol" in table and (table["protocol"] == "swiss_tournament").all():
        points = _draw_unplayed_rounds(points)
    finished = points[points["finished"]]
    keys = [finished["scene"], finished["stimulus"]]
    distance = (finished["score"] - finished["score"].groupby(keys).transform("mean")).abs()
    distance = distance.round(9)  # equal distances stay equal, in whatever order the means were summed
    candidates = distance[distance.groupby(keys).rank(method="min") > 2]
    kept = points.drop(candidates.index[candidates.rank(method="max", ascending=False) <= abnormal * len(finished)])
    means = kept.groupby(["scene", "stimulus"], sort=False)["score"].agg(score="mean", observers="size")
    return means.reset_index().assign(evidence=vote_evidence(table))


def _draw_unplayed_rounds(points: pd.DataFrame) -> pd.DataFrame:
    """Every stimulus of a scene gets a result from each of its observers, so that all means stay on one scale."""
    everyone, everything = (points[["scene", column]].drop_duplicates() for column in ("observer", "stimulus"))
    unseen = everyone.merge(everything).assign(score=0.0, games=0)
    points = pd.concat([points, unseen]).drop_duplicates(["observer", "scene", "stimulus"], ignore_index=True)
    rounds = points.groupby("scene")["games"].transform("max")
    played = points.groupby(["observer", "scene"])["games"].transform("max").where(points["games"] > 0, 0)
    return points.assign(score=points["score"] + (rounds - played) / 2, finished=played == rounds)


def to_calibrated_scale(points: Array, calibration_points: Array) -> Array:
    """Interpolate points among those of the 20 calibration images, which stand for 10 down to 0 in equal steps.

    The calibration points are first made monotone; levels that then tie share their mean quality. Beyond the
    best or the worst of them, the end value holds: a tournament cannot tell how far beyond an image lies.

    Parameters
    ----------
    points
        The mean points of the images to be read off.
    calibration_points
        Those of levels 1 to 20, from the same tournaments.

    Returns
    -------
    ndarray
        The "linearised MOS" of Ponomarenko et al. (2020), of the shape of ``points``.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, section "Linearization of MOS of
       TID2013".

    Examples
    --------
    >>> to_calibrated_scale([4.5, 99], np.linspace(9, 0, 20)).round(6)
    array([ 5., 10.])
    """
    if np.shape(calibration_points) != (20,) or not np.isfinite(calibration_points).all():
        raise IQAError("The calibration needs the points of all 20 calibration images, from level 1 to level 20.")
    knots, level = np.unique(isotonic_regression(calibration_points, increasing=False), return_inverse=True)
    if len(knots) < 2:
        raise IQAError("The calibration images' points do not fall with their level. Check their order and the votes.")
    return np.interp(points, knots, np.bincount(level, np.linspace(10, 0, 20)) / np.bincount(level))


def calibrate_database(database: pd.DataFrame, votes: VoteSource, *, abnormal: float = 0.01) -> pd.DataFrame:
    """Score a database from ``add_calibration_images`` on the 0-10 scale, from the votes of its Swiss tournaments.

    The calibration images are dropped. The column `points` keeps the scores before calibration.

    Parameters
    ----------
    database
        The images and their calibration images, under the names that the votes use.
    votes
        Choices between pairs, as :func:`read_votes` takes them.
    abnormal
        As for :func:`mean_points`.

    Returns
    -------
    pandas.DataFrame
        A database with the "linearised MOS" of Ponomarenko et al. (2020), and the evidence of the votes.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, section "Linearization of MOS of
       TID2013".

    Examples
    --------
    One observer compares all pairs, and puts an image between levels 10 and 11.

    >>> from itertools import combinations
    >>> order = [*range(1, 11), 10.5, *range(11, 21)]
    >>> table = pd.DataFrame({"name": map(str, order), "level": order, "scene": "cat", "distortion": "calibration"})
    >>> table.loc[10, "distortion"] = "blur"
    >>> votes = pd.DataFrame(combinations(table["name"], 2), columns=["winner", "loser"]).assign(scene="cat")
    >>> calibrate_database(table, votes)["score"].round(6).tolist()
    [5.0]
    """
    means = mean_points(votes, abnormal=abnormal)
    points = means.set_index(["scene", "stimulus"])["score"]
    table = database.assign(points=points.reindex(pd.MultiIndex.from_frame(database[["scene", "name"]])).to_numpy())
    unrated = table["name"][table["points"].isna()]
    if len(unrated):
        raise IQAError(f"There are no votes for {unrated.iloc[0]!r}. Finish its tournament.")
    is_ruler = table["distortion"] == "calibration"
    rated = table[~is_ruler].reset_index(drop=True)
    scores = np.empty(len(rated))
    for scene, rows in rated.groupby("scene"):
        ruler = table[is_ruler & (table["scene"] == scene)].sort_values("level")
        scores[rows.index] = to_calibrated_scale(rows["points"], ruler["points"].to_numpy())
    note = "Scores are on the 0-10 scale of the calibration images."
    return with_scores(rated, scores, higher_is_better=True, evidence=means["evidence"].iloc[0], note=note)
