"""From ratings to one score for each stimulus."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import IQAError, unknown, warn
from .._types import Array
from ._votes import VoteSource, ratings, vote_evidence, with_interval

DIFFERENCE_QUESTIONS = ("color_difference", "total_difference")
# How the votes are normalised, and what is then rejected.
METHODS = {
    "mean": ("", ""),
    "zscore": ("zscore", "votes"),
    "zscore_all": ("zscore", ""),
    "zscore_bt500": ("zscore", "observers"),
    "difference": ("difference", ""),
    "bt500": ("", "observers"),
    "p913": ("bias", ""),
    "p913_bt500": ("bias", "observers"),
    "p910": ("model", ""),
}
_UNANIMOUS = 1e-9


@dataclass(frozen=True)
class OpinionScores:
    """Two tables, indexed by name.

    Attributes
    ----------
    stimuli
        score, its standard error se, the 95% interval low and high, the number of votes used, and evidence.
        For "p910", se follows from the stimulus's own residuals, as in the Recommendation's reference code, and is
        also called residual_se. model_se follows from the observers' inconsistencies alone.
    observers
        votes and rejected; and, where the method gives them, bias, inconsistency, outlier_share and asymmetry.

    Examples
    --------
    >>> votes = pd.DataFrame({"image": ["a", "b"], "o1": [5, 2], "o2": [4, 1]})
    >>> opinion_scores(votes).observers["votes"].to_dict()
    {'o1': 2, 'o2': 2}
    """

    stimuli: pd.DataFrame
    observers: pd.DataFrame


def opinion_scores(
    votes: VoteSource, method: str = "mean", *, question: str | None = None, ddof: int = 1
) -> OpinionScores:
    """Mean opinion scores with confidence intervals. Missing and repeated votes are fine; repeats are pooled.

    Parameters
    ----------
    votes
        Ratings, as :func:`read_votes` takes them.
    method
        "mean": the plain mean.
        "zscore": each observer's z-scores, less those over two deviations from their stimulus's mean (Corchs and
        Gasparini, Eq. 1-2, dividing by the votes kept). "zscore_all" keeps every vote.
        "difference": each observer's vote for the reference less that for the stimulus. 0 is as good as the reference,
        and higher is worse, as in LIVE's DMOS. P.910's differential score for five grades is 5 less this.
        "bt500": the mean after the observer screening of ITU-R BT.500. Unanimous stimuli count against nobody.
        "p913": the mean after removing each observer's bias, as in ITU-T P.913.
        "p910": scores, biases and inconsistencies estimated together, as in ITU-T P.910, Annex E.
        "zscore_bt500" and "p913_bt500" screen after normalising.
    question
        Which question, if the votes answer several.
    ddof
        Of the deviation in BT.500's screening. The recommendation has 1; the package sureal uses 0.

    Returns
    -------
    OpinionScores
        A table of the stimuli's scores, and one of the observers.

    References
    ----------
    .. [1] S. Corchs, F. Gasparini, "A multidistortion database for image quality", CCIW 2017, Eq. 1-2.
    .. [2] Recommendation ITU-R BT.500.
    .. [3] Recommendation ITU-T P.913.
    .. [4] Recommendation ITU-T P.910, Annex E.

    Examples
    --------
    >>> votes = pd.DataFrame({"observer": list("xyxy"), "stimulus": list("aabb"), "score": [5, 4, 2, 1]})
    >>> opinion_scores(votes).stimuli["score"].to_dict()
    {'a': 4.5, 'b': 1.5}
    """
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    table, (normalising, rejecting) = ratings(votes, question), METHODS[method]
    if "other" in table and (table["other"] != "").any():
        raise IQAError(
            "These votes compare pairs. Use the method bradley_terry, thurstone, graded or points; in Python, "
            "pair_scale or mean_points."
        )
    table = _differences(table) if normalising == "difference" else table
    stimulus, stimuli = pd.factorize(table["stimulus"])
    observer, observers = pd.factorize(table["observer"])
    x = pd.Series(table["score"].to_numpy(float))  # a vote that is rejected becomes NaN
    about = pd.DataFrame({"votes": np.bincount(observer)})

    if normalising == "zscore":
        x = _z_scores(x, observer, observers)
    elif normalising == "bias":
        about["bias"] = _centred(x, stimulus).groupby(observer).mean()
        x = x - about["bias"].to_numpy()[observer]
    if rejecting == "votes":
        x = x.mask(_centred(x, stimulus).abs() > 2 * x.groupby(stimulus).transform("std") + _UNANIMOUS)
    elif rejecting == "observers":
        about["outlier_share"], about["asymmetry"], rejected = _screen(x, stimulus, observer, ddof)
        x = x.mask(rejected.to_numpy()[observer])
    about["rejected"] = x.groupby(observer).count() == 0

    by_stimulus = x.groupby(stimulus)
    count = by_stimulus.count()
    if normalising == "model":
        score, errors, about["bias"], about["inconsistency"] = _alternate(x.to_numpy(), stimulus, observer, observers)
        se = errors["residual_se"].where(count > 1)  # a lone vote is fitted exactly
        result = with_interval(score, se).assign(votes=count, **errors)
    else:
        result = with_interval(by_stimulus.mean(), by_stimulus.sem(), count - 1).assign(votes=count)
    for few, problem in (count == 0, "no vote left, and no score"), (count == 1, "one vote, and so no interval"):
        if few.any():
            warn(f"{few.sum()} stimuli have {problem}. The first is {stimuli[few.argmax()]!r}.")
    result = result.set_axis(stimuli.rename("stimulus")).assign(evidence=vote_evidence(table))
    return OpinionScores(result[result["votes"] > 0], about.set_axis(observers.rename("observer")))


def direction(method: str, question: str) -> str:
    """Which way scores run, where that is not simply the way of the votes."""
    if method == "difference":
        return (
            "A score is the reference's vote less the stimulus's: 0 is as good as the reference, and higher is worse."
        )
    if method == "graded":
        return "Scores are in steps of the comparison scale, centred on 0 in each scene, and higher is better."
    if question in DIFFERENCE_QUESTIONS:
        return "Higher means a larger difference from the reference, so lower is better."
    return ""


def _centred(x: pd.Series, groups: Array) -> pd.Series:
    return x - x.groupby(groups).transform("mean")


def _z_scores(x: pd.Series, observer: Array, names: pd.Index) -> pd.Series:
    sigma = x.groupby(observer).std()
    usable = sigma > _UNANIMOUS
    if not usable.any():
        raise IQAError("No observer's votes vary, so there are no z-scores. Use the method mean.")
    if not usable.all():
        warn(f"{(~usable).sum()} observers, such as {names[usable.argmin()]!r}, never vary and are left out.")
    return _centred(x, observer) / sigma.where(usable).to_numpy()[observer]


def _differences(votes: pd.DataFrame) -> pd.DataFrame:
    if "reference" in votes and (votes["reference"] != "").any():
        reference = votes["reference"]
    elif {"is_reference", "scene"} <= set(votes):
        marked = votes.loc[votes["is_reference"].astype(bool), ["scene", "stimulus"]].drop_duplicates()
        if marked["scene"].duplicated().any():
            raise IQAError(f"The scene {marked['scene'][marked['scene'].duplicated()].iloc[0]!r} has two references.")
        reference = votes["scene"].map(marked.set_index("scene")["stimulus"])
    else:
        raise IQAError("Difference scores need a column reference, or the columns scene and is_reference.")
    own = votes.groupby(["observer", "stimulus"])["score"].mean()
    baseline = own.reindex(pd.MultiIndex.from_arrays([votes["observer"], reference])).to_numpy()
    rated = (reference != votes["stimulus"]).to_numpy() & (reference != "").to_numpy()
    lacking = rated & np.isnan(baseline)
    if lacking.sum() == rated.sum():
        raise IQAError("Nobody rated the references, so there are no difference scores. Use another method.")
    if lacking.any():
        warn(f"{lacking.sum()} votes are left out: their observer did not rate the reference.")
    return votes.assign(score=baseline - votes["score"].to_numpy())[rated & ~lacking]


def _screen(x: pd.Series, stimulus: Array, observer: Array, ddof: int) -> tuple[pd.Series, pd.Series, pd.Series]:
    """BT.500: reject who is often far from the others, and on both sides."""
    offsets, sigma = _centred(x, stimulus), x.groupby(stimulus).std(ddof)
    squares = offsets**2
    kurtosis = (squares**2).groupby(stimulus).mean() / squares.groupby(stimulus).mean() ** 2
    reach = np.where(kurtosis.between(2 - 1e-12, 4 + 1e-12), 2, np.sqrt(20)) * sigma * (1 - 1e-12)
    limit = np.where(sigma > _UNANIMOUS, reach, np.inf)[stimulus]
    P, Q = (offsets >= limit).groupby(observer).sum(), (offsets <= -limit).groupby(observer).sum()
    share, asymmetry = (P + Q) / x.groupby(observer).count().clip(1), (P - Q).abs() / (P + Q).clip(1)
    rejected = (share > 0.05) & (asymmetry < 0.3)
    if rejected.all():
        warn("Screening would reject every observer, so it rejects none.")
    return share, asymmetry, rejected & ~rejected.all()


def _alternate(x: Array, stimulus: Array, observer: Array, names: pd.Index) -> tuple[Array, pd.DataFrame, Array, Array]:
    """P.910's alternating projection. Returns scores, both standard errors, biases and inconsistencies."""
    votes_for, votes_by = np.bincount(stimulus), np.bincount(observer)
    score = np.bincount(stimulus, x) / votes_for
    for _ in range(1000):
        bias = np.bincount(observer, x - score[stimulus]) / votes_by
        unbiased = x - bias[observer]
        residuals = unbiased - score[stimulus]
        variance = np.bincount(observer, residuals**2) / votes_by
        weights = (1 / (variance + 1e-8))[observer]
        precision = np.bincount(stimulus, weights)
        previous, score = score, np.bincount(stimulus, weights * unbiased) / precision
        if np.linalg.norm(score - previous) < 1e-8:
            break
    else:
        warn("The P.910 model did not settle in 1000 rounds. The design may be too sparse for it; try p913.")
    if (exact := variance < 1e-6 * variance.mean()).any():
        warn(
            f"The P.910 model fits the observer {names[exact.argmax()]!r} exactly, who then decides alone. "
            "It needs more votes from each observer and for each stimulus; try p913."
        )
    residual_se = pd.Series(residuals).groupby(stimulus).sem(ddof=0)
    errors = pd.DataFrame({"residual_se": residual_se, "model_se": precision**-0.5})
    return score + bias.mean(), errors, bias - bias.mean(), np.sqrt(variance)


def observer_correlations(votes: VoteSource, *, question: str | None = None) -> pd.DataFrame:
    """Pearson's r of each observer with themselves (intra) and with the others (inter).

    Intra pairs the first vote for a stimulus with each later one. Inter pairs an observer's mean for a stimulus
    with the mean of the other observers. Xu et al. report both.

    Parameters
    ----------
    votes
        Ratings, as :func:`read_votes` takes them.
    question
        Which question, if the votes answer several.

    Returns
    -------
    pandas.DataFrame
        By observer: intra and inter, and the numbers of pairs behind them, intra_pairs and inter_pairs. With under
        three pairs, or constant votes, r is undefined and left empty.

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment", Eq. 5.

    Examples
    --------
    >>> votes = pd.DataFrame({"image": list("abc"), "o1": [1, 2, 3], "o2": [1, 3, 2]})
    >>> observer_correlations(votes)["inter"].round(2).tolist()
    [0.5, 0.5]
    """
    table = ratings(votes, question)
    by_both = table.groupby(["observer", "stimulus"], sort=False)["score"]
    later = table.assign(partner=by_both.transform("first"))[by_both.cumcount() > 0]
    own = by_both.mean().reset_index()
    by_stimulus = own.groupby("stimulus")["score"]
    others = by_stimulus.transform("size") - 1
    shared = own.assign(partner=(by_stimulus.transform("sum") - own["score"]) / others)[others > 0]
    result = pd.DataFrame(index=pd.Index(table["observer"].unique(), name="observer"))
    for name, pairs in ("intra", later), ("inter", shared):
        observer = pairs["observer"].to_numpy()
        x, y = (_centred(pairs[column].astype(float), observer) for column in ("score", "partner"))
        count = x.groupby(observer).size()
        norms = np.sqrt((x * x).groupby(observer).sum() * (y * y).groupby(observer).sum())
        result[name] = (x * y).groupby(observer).sum() / norms.where((count >= 3) & (norms > _UNANIMOUS))
        result[f"{name}_pairs"] = count.reindex(result.index, fill_value=0)
    return result


def rescale_categories(scores: pd.Series) -> pd.Series:
    """The six categories -3..-1 and 1..3 as equal steps from 0 to 1 (Xu et al.).

    Parameters
    ----------
    scores
        Single votes, before any averaging.

    Returns
    -------
    pandas.Series
        0 for -3, 0.4 for -1, 0.6 for +1 and 1 for +3.

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment", section "Raw data processing".

    Examples
    --------
    >>> rescale_categories(pd.Series([-3, -1, 1, 3])).tolist()
    [0.0, 0.4, 0.6, 1.0]
    """
    scores = scores if isinstance(scores, pd.Series | pd.DataFrame) else pd.Series(scores)
    if not scores.isin([-3, -2, -1, 1, 2, 3]).all(axis=None):
        raise IQAError("The six categories are -3, -2, -1, 1, 2 and 3, and some scores are none of these.")
    return (scores + 3 - (scores > 0)) / 5
