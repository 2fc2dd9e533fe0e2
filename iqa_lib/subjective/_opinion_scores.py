"""From ratings to one score for each stimulus."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from .._errors import IQAError, unknown, warn
from .._types import Array
from ._grouping import Groups
from ._votes import Source, ratings, vote_evidence

# How the votes are normalised, and what is then rejected.
DIFFERENCE_QUESTIONS = ("color_difference", "total_difference")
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
    """

    stimuli: pd.DataFrame
    observers: pd.DataFrame


def opinion_scores(votes: Source, method: str = "mean", *, question: str | None = None, ddof: int = 1) -> OpinionScores:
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
    stimuli, observers = Groups(table["stimulus"]), Groups(table["observer"])
    x, kept = table["score"].to_numpy(float), np.ones(len(table))
    about = pd.DataFrame({"votes": observers.sum(kept).astype(int)}, index=pd.Index(observers.names, name="observer"))

    if normalising == "zscore":
        x, kept = _z_scores(x, observers)
    elif normalising == "bias":
        about["bias"] = observers.mean(stimuli.centred(x, kept), kept)
        x = x - about["bias"].to_numpy()[observers.codes]
    if rejecting == "votes":
        spread = np.nan_to_num(stimuli.deviation(x, kept))[stimuli.codes]
        kept *= np.abs(stimuli.centred(x, kept)) <= 2 * spread + _UNANIMOUS
    elif rejecting == "observers":
        about["outlier_share"], about["asymmetry"], rejected = _screen(x, kept, stimuli, observers, ddof)
        kept *= ~rejected[observers.codes]
    about["rejected"] = observers.sum(kept) == 0

    count = stimuli.sum(kept)
    if normalising == "model":
        score, model_se, residual_se, about["bias"], about["inconsistency"] = _alternate(x, stimuli, observers)
        se = np.where(count > 1, residual_se, np.nan)  # a lone vote is fitted exactly
        reach = stats.norm.ppf(0.975) * se
    else:
        score, se = stimuli.mean(x, kept), stimuli.deviation(x, kept) / np.sqrt(np.maximum(count, 1))
        sizes, which = np.unique(count, return_inverse=True)
        reach = stats.t.ppf(0.975, sizes - 1)[which] * se
    columns = {"score": score, "se": se, "low": score - reach, "high": score + reach, "votes": count.astype(int)}
    if normalising == "model":
        columns |= {"residual_se": residual_se, "model_se": model_se}
    result = pd.DataFrame(columns, index=pd.Index(stimuli.names, name="stimulus")).assign(evidence=vote_evidence(table))
    for few, problem in (
        (count == 0, "no vote left, and no score"),
        (np.isnan(se) & (count == 1), "one vote, and so no interval"),
    ):
        if few.any():
            warn(f"{few.sum()} stimuli have {problem}. The first is {stimuli.names[few.argmax()]!r}.")
    return OpinionScores(result[count > 0], about)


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


def _z_scores(x: Array, observers: Groups) -> tuple[Array, Array]:
    spread = np.nan_to_num(observers.deviation(x, np.ones_like(x)))
    usable = spread > _UNANIMOUS
    if not usable.any():
        raise IQAError("No observer's votes vary, so there are no z-scores. Use the method mean.")
    if not usable.all():
        warn(f"{(~usable).sum()} observers, such as {observers.names[usable.argmin()]!r}, never vary and are left out.")
    z = observers.centred(x, np.ones_like(x)) / np.where(usable, spread, 1)[observers.codes]
    return z, usable[observers.codes].astype(float)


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


def _screen(x: Array, kept: Array, stimuli: Groups, observers: Groups, ddof: int) -> tuple[Array, Array, Array]:
    """BT.500: reject who is often far from the others, and on both sides."""
    offsets = stimuli.centred(x, kept)
    spread, variance = np.nan_to_num(stimuli.deviation(x, kept, ddof)), np.nan_to_num(stimuli.mean(offsets**2, kept))
    varies = spread > _UNANIMOUS
    kurtosis = stimuli.mean(offsets**4, kept) / np.where(varies, variance, 1) ** 2
    normal = (kurtosis >= 2 - 1e-12) & (kurtosis <= 4 + 1e-12)
    limit = np.where(varies, np.where(normal, 2, np.sqrt(20)) * spread * (1 - 1e-12), np.inf)[stimuli.codes]
    P, Q = observers.sum((offsets >= limit) * kept), observers.sum((offsets <= -limit) * kept)
    share, asymmetry = (P + Q) / np.maximum(observers.sum(kept), 1), np.abs(P - Q) / np.maximum(P + Q, 1)
    rejected = (share > 0.05) & (asymmetry < 0.3)
    if rejected.all():
        warn("Screening would reject every observer, so it rejects none.")
    return share, asymmetry, rejected & ~rejected.all()


def _alternate(x: Array, stimuli: Groups, observers: Groups) -> tuple[Array, ...]:
    """P.910's alternating projection. Returns scores, both standard errors, biases and inconsistencies."""
    ones = np.ones_like(x)
    score, votes_cast = stimuli.mean(x, ones), observers.sum(ones)
    for _ in range(1000):
        offsets = x - score[stimuli.codes]
        bias = observers.sum(offsets) / votes_cast
        residuals = offsets - bias[observers.codes]
        variance = observers.sum(residuals**2) / votes_cast
        previous, score = score, stimuli.mean(x - bias[observers.codes], (1 / (variance + 1e-8))[observers.codes])
        if np.linalg.norm(score - previous) < 1e-8:
            break
    else:
        warn("The P.910 model did not settle in 1000 rounds. The design may be too sparse for it; try p913.")
    if (exact := variance < 1e-6 * variance.mean()).any():
        warn(
            f"The P.910 model fits the observer {observers.names[exact.argmax()]!r} exactly, who then decides alone. "
            "It needs more votes from each observer and for each stimulus; try p913."
        )
    model_se = stimuli.sum((1 / (variance + 1e-8))[observers.codes]) ** -0.5
    residual_se = stimuli.deviation(residuals, ones, 0) / np.sqrt(stimuli.sum(ones))
    return score + bias.mean(), model_se, residual_se, bias - bias.mean(), np.sqrt(variance)


def observer_correlations(votes: Source, *, question: str | None = None) -> pd.DataFrame:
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

    Examples
    --------
    >>> votes = pd.DataFrame({"image": list("abc"), "o1": [1, 2, 3], "o2": [1, 3, 2]})
    >>> observer_correlations(votes)["inter"].round(2).tolist()
    [0.5, 0.5]
    """
    table = ratings(votes, question)
    by_both = table.groupby(["observer", "stimulus"], sort=False)["score"]
    later = table.assign(first=by_both.transform("first"))[by_both.cumcount() > 0]
    own = by_both.mean().reset_index()
    by_stimulus = own.groupby("stimulus")["score"]
    own["others"] = (by_stimulus.transform("sum") - own["score"]) / (by_stimulus.transform("size") - 1).replace(
        0, np.nan
    )
    result = _correlations(later, "first", "intra").join(_correlations(own.dropna(), "others", "inter"), how="outer")
    result = result.reindex(pd.Index(table["observer"].unique(), name="observer"))
    return result.fillna({"intra_pairs": 0, "inter_pairs": 0}).astype({"intra_pairs": int, "inter_pairs": int})


def _correlations(table: pd.DataFrame, other: str, name: str) -> pd.DataFrame:
    groups, ones = Groups(table["observer"]), np.ones(len(table))
    x, y = (groups.centred(table[column].to_numpy(float), ones) for column in ("score", other))
    norms, count = np.sqrt(groups.sum(x * x) * groups.sum(y * y)), groups.sum(ones)
    r = groups.sum(x * y) / np.where((count >= 3) & (norms > _UNANIMOUS), norms, np.nan)
    return pd.DataFrame({name: r, f"{name}_pairs": count}, index=groups.names)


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

    Examples
    --------
    >>> rescale_categories(pd.Series([-3, -1, 1, 3])).tolist()
    [0.0, 0.4, 0.6, 1.0]
    """
    scores = scores if isinstance(scores, pd.Series | pd.DataFrame) else pd.Series(scores)
    if not scores.isin([-3, -2, -1, 1, 2, 3]).all(axis=None):
        raise IQAError("The six categories are -3, -2, -1, 1, 2 and 3, and some scores are none of these.")
    return (scores + 3 - (scores > 0)) / 5
