"""Which observers a study should doubt. Nobody is removed here: that is for a person to decide."""

import numpy as np
import pandas as pd

from .._types import Array
from ._pairs import noise_variances
from ._votes import VoteSource, tidy

_FEWEST = 8  # votes; with fewer, nobody is called random or too fast
_ONE_PERCENT = 2.326  # of a normal distribution lies above this
_LEAST_TYPICAL = 0.3  # the agreement to expect even where most observers answer at random


def screen_observers(votes: VoteSource, *, fastest: float = 1.0) -> pd.DataFrame:
    """Find the observers who answer at random, too fast, or on a display that is unfit.

    Agreement is Pearson's r between an observer's answers and what the others' answers predict, over all questions,
    much as in the screening by correlation of ITU-R BT.500. For a rating the prediction is the others' mean. For a
    pair it is the difference of the two stimuli's results with the others, or for noise patches that of their log
    variances. An observer is "random" if r is not above zero, and is below the class's upper quartile (or 0.3, if
    that is more), both by Fisher's z at the 1% level. A reversed scale and an unchanging answer count too.

    Parameters
    ----------
    votes
        Ratings or pairs, on any number of questions, as :func:`read_votes` takes them.
    fastest
        An observer whose median time for a trial is under this many seconds is "too fast".

    Returns
    -------
    pandas.DataFrame
        By observer: votes, the median seconds, agreement, and doubts. That lists "random", "too fast", "phone" and
        "pictures did not fit", or is empty. Seconds are NaN where no vote was timed. Agreement is NaN, and nobody
        is called random, with under 8 votes that can be compared.

    References
    ----------
    .. [1] ITU-R Recommendation BT.500, "Methodologies for the subjective assessment of the quality of television
       images", on the screening of observers.

    Examples
    --------
    >>> quality = np.arange(20.0)
    >>> table = pd.DataFrame({"image": list("abcdefghijklmnopqrst"), "o1": quality, "o2": quality, "o3": quality})
    >>> screen_observers(table.assign(o4=7 * quality % 20))["doubts"].to_dict()
    {'o1': '', 'o2': '', 'o3': '', 'o4': 'random'}
    """
    table = tidy(votes).reset_index(drop=True)
    optional = ("protocol", "question", "scene", "other", "seconds", "phone", "fits")
    table = table.assign(**{name: "" for name in optional if name not in table})
    by_observer = table.groupby("observer", sort=False)
    seconds = pd.to_numeric(table["seconds"], errors="coerce")
    timed = seconds.where(seconds > 0).groupby(table["observer"], sort=False)
    r, compared = _agreement(table)
    z, se = np.arctanh(r.clip(-0.999, 0.999)), 1 / np.sqrt(compared.clip(lower=4) - 3)
    typical = np.fmax(z.quantile(0.75), np.arctanh(_LEAST_TYPICAL))
    signs = {
        "random": (z < _ONE_PERCENT * se) & (z < typical - _ONE_PERCENT * se),
        "too fast": (timed.median() < fastest) & (timed.count() >= _FEWEST),
        "phone": _share(table, "phone", "true") > 0,
        "pictures did not fit": _share(table, "fits", "false") > 0.1,
    }
    result = pd.DataFrame({"votes": by_observer.size(), "seconds": timed.median(), "agreement": r})
    found = pd.DataFrame(signs, result.index)
    return result.assign(doubts=[", ".join(found.columns[row]) for row in found.to_numpy()])


def _share(table: pd.DataFrame, column: str, word: str) -> pd.Series:
    return (table[column].astype(str).str.lower() == word).groupby(table["observer"], sort=False).mean()


def _agreement(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each observer's r, and the number of votes behind it. Every question is put on one scale first."""
    answers = pd.concat([_with_prediction(asked) for _, asked in table.groupby(["protocol", "question"])])
    x, y = answers["score"], answers["predicted"]
    products = pd.DataFrame({"xy": x * y, "xx": x * x, "yy": y * y, "count": y.notna()}, table.index)
    sums = products.astype(float).groupby(table["observer"], sort=False).sum()
    r = sums["xy"] / np.sqrt(sums["xx"] * sums["yy"]).clip(lower=1e-9)
    return r.where((sums["count"] >= _FEWEST) & (sums["yy"] > 1e-9)), sums["count"]


def _with_prediction(asked: pd.DataFrame) -> pd.DataFrame:
    """The answers to one question and their predictions, centred and of unit size."""
    score = asked["score"].to_numpy(float)
    if (asked["other"] == "").any():
        both = pd.DataFrame({"score": score, "predicted": _mean_of_others(asked, score)}, asked.index).dropna()
        both -= both.groupby(asked["observer"]).transform("mean")
    else:
        # A pair is centred on a tie, not on the observer's mean: some tables always name the winner first.
        lead, variances = score if score.min() < 0 else score - 0.5, noise_variances(asked)
        if variances.notna().all(axis=None):
            predicted = np.log(variances["stimulus"] / variances["other"]).to_numpy()
        else:
            sides = pd.concat([asked, asked.assign(stimulus=asked["other"])])
            predicted = np.subtract(*_mean_of_others(sides, np.r_[lead, -lead]).reshape(2, -1))
        both = pd.DataFrame({"score": lead, "predicted": predicted}, asked.index).dropna()
    return both / np.sqrt((both**2).mean()).clip(lower=1e-9)


def _mean_of_others(table: pd.DataFrame, values: Array) -> Array:
    table = table.assign(value=values)
    everyone = table.groupby(["scene", "stimulus"], sort=False)["value"]
    own = table.groupby(["scene", "stimulus", "observer"], sort=False)["value"]
    count = (everyone.transform("size") - own.transform("size")).to_numpy()
    return (everyone.transform("sum") - own.transform("sum")).to_numpy() / np.where(count > 0, count, np.nan)
