"""From comparisons of pairs to a scale."""

import numpy as np
import pandas as pd
from scipy import sparse, special, stats
from scipy.sparse.csgraph import connected_components, laplacian

from .._errors import IQAError, unknown, warn
from .._types import Array
from ._votes import VoteSource, one_question, vote_evidence, with_interval

MODELS = ("bradley_terry", "thurstone", "graded")


def pair_votes(votes: VoteSource, *, graded: bool = False) -> pd.DataFrame:
    table = one_question(votes, None)
    if "other" not in table or (table["other"] == "").any():
        raise IQAError("These votes are ratings, not choices between pairs. Use a method such as mean.")
    if not graded and (not table["score"].between(0, 1).all() or (table["stimulus"] == table["other"]).any()):
        raise IQAError(
            "A choice needs two different stimuli, and a score of 1 if the first was chosen, 0 if not, or 0.5 for a "
            "tie. For grades such as -3 to +3, where 0 is no difference, use --method graded or pair_scale(votes, "
            "'graded'). --labels gives other codes their values."
        )
    return table if "scene" in table else table.assign(scene="")


def tournament_points(votes: VoteSource) -> pd.DataFrame:
    """Each observer's points for each stimulus: one for a win, as for TID2013 (Ponomarenko et al. 2015).

    A stimulus that sat out a round has its wins scaled up to the most rounds that any played in that tournament.

    Parameters
    ----------
    votes
        Choices between pairs, as :func:`read_votes` takes them.

    Returns
    -------
    pandas.DataFrame
        observer, scene, stimulus, wins, games, the points under score, and evidence.

    References
    ----------
    .. [1] N. Ponomarenko et al., "Image database TID2013: peculiarities, results and perspectives", Signal Processing:
       Image Communication 30, 2015.

    Examples
    --------
    >>> tournament_points(pd.DataFrame({"winner": list("aab"), "loser": list("bcc")}))["score"].tolist()
    [2.0, 1.0, 0.0]
    """
    table = pair_votes(votes)
    sides = pd.concat([table, table.assign(stimulus=table["other"], score=1 - table["score"])])
    points = sides.groupby(["observer", "scene", "stimulus"], sort=False)["score"].agg(wins="sum", games="size")
    rounds = points.groupby(["observer", "scene"])["games"].transform("max")
    points["score"] = points["wins"] / points["games"] * rounds
    return points.reset_index().assign(evidence=vote_evidence(table))


def pair_scale(votes: VoteSource, model: str = "bradley_terry", *, prior: float = 0.0) -> pd.DataFrame:
    """A scale v for each scene, centred on 0, on which the better stimulus is higher.

    Parameters
    ----------
    votes
        Comparisons of pairs, as :func:`read_votes` takes them.
    model
        For choices, by maximum likelihood: "bradley_terry", P(i over j) = 1 / (1 + exp(vj - vi)) (Bradley and Terry
        1952); or "thurstone", P = Φ(vi - vj) (Thurstone 1927, case V; divide by 0.6745 for just-objectionable
        differences). For grades such as -3 to +3, positive if `stimulus` is better than `other`: "graded", the least
        squares fit of grade = vi - vj (Scheffé 1952, without effects of order).
    prior
        Votes added to both sides of every pair that was chosen between. 0.5 gives a unanimous design a finite scale.

    Returns
    -------
    pandas.DataFrame
        scene, stimulus, score, its standard error se, the 95% interval low and high, wins, comparisons and evidence.
        The errors come from the Fisher information, or for grades from the residuals.

    References
    ----------
    .. [1] R. A. Bradley, M. E. Terry, "Rank analysis of incomplete block designs: I. The method of paired comparisons",
       Biometrika 39, 1952.
    .. [2] L. L. Thurstone, "A law of comparative judgment", Psychological Review 34, 1927.
    .. [3] H. Scheffé, "An analysis of variance for paired comparisons", Journal of the American Statistical Association
       47, 1952.

    Examples
    --------
    >>> votes = pd.DataFrame({"winner": list("aaab"), "loser": list("bbba")})
    >>> pair_scale(votes)["score"].round(3).tolist()  # ±ln(3) / 2
    [0.549, -0.549]
    >>> grades = pd.DataFrame({"stimulus": ["a", "b"], "other": ["b", "a"], "score": [3, -1]})
    >>> pair_scale(grades, "graded")["score"].round(3).tolist()
    [1.0, -1.0]
    """
    if model not in MODELS:
        raise unknown("model", model, MODELS)
    if prior < 0 or (prior and model == "graded"):
        raise IQAError(f"prior is {prior}. Give 0 or more for choices, and none for grades.")
    table, scales = pair_votes(votes, graded=model == "graded"), []
    if model == "graded" and table["score"].min() >= 0:
        warn("No grade is negative. They are taken as differences, with 0 for none; --labels gives them other values.")
    for scene, rows in table.groupby("scene", sort=False):
        codes, names = pd.factorize(pd.concat([rows["stimulus"], rows["other"]]))
        said = rows["score"].to_numpy(float)
        chosen = (np.sign(said) + 1) / 2 if model == "graded" else said
        wins = sparse.csr_array((np.r_[chosen, 1 - chosen], (codes, np.roll(codes, len(rows)))), (len(names),) * 2)
        games = wins + wins.T
        weighed = games if model == "graded" else wins + prior * (games > 0)
        weighed.eliminate_zeros()
        _require_a_scale(weighed, names, f"In the scene {scene!r}, the" if scene else "The")
        if model == "graded":
            scale = _least_squares(said, codes[: len(rows)], codes[len(rows) :], games.toarray())
        else:
            scale = _maximum_likelihood(weighed.tocoo(), model)
        counts = {"wins": wins.sum(axis=1), "comparisons": games.sum(axis=1).round().astype(int)}
        scales.append(pd.DataFrame({"scene": scene, "stimulus": names, **scale, **counts}))
    return pd.concat(scales, ignore_index=True).assign(evidence=vote_evidence(table))


def _least_squares(grades: Array, first: Array, second: Array, games: Array) -> pd.DataFrame:
    size = len(games)
    inverse = np.linalg.inv(laplacian(games) + 1 / size) - 1 / size
    v = inverse @ (np.bincount(first, grades, size) - np.bincount(second, grades, size))
    freedom = len(grades) - (size - 1)
    if not freedom:
        warn("The grades only just link the stimuli, so there is no interval. Collect more.")
    variance = np.sum((grades - v[first] + v[second]) ** 2) / (freedom or np.nan)
    return with_interval(v, np.sqrt(variance * np.diag(inverse)), freedom)


def _require_a_scale(wins: sparse.csr_array, names: pd.Index, subject: str) -> None:
    parts, part = connected_components(wins, connection="weak")
    if parts > 1:
        raise IQAError(
            f"{subject} design is disconnected: no chain of comparisons links {names[0]!r} with "
            f"{names[np.argmax(part != part[0])]!r}. Compare across the {parts} groups, or put them in separate scenes."
        )
    parts, part = connected_components(wins, connection="strong")
    if parts > 1:
        winner, loser = wins.nonzero()
        unbeaten = np.setdiff1d(part, part[loser[part[winner] != part[loser]]])[0]
        raise IQAError(
            f"{subject} votes are unanimous: {', '.join(names[part == unbeaten][:3])} never lost to the rest, so the "
            "distance is infinite. Collect more votes, or give prior=0.5 (--prior 0.5)."
        )


def _maximum_likelihood(wins: sparse.coo_array, model: str) -> pd.DataFrame:
    """Newton's method on a concave likelihood."""
    size, winner, loser, count = wins.shape[0], wins.row, wins.col, wins.data
    log_cdf = special.log_expit if model == "bradley_terry" else special.log_ndtr

    def information(weights: Array) -> Array:
        links = sparse.coo_array((weights, (winner, loser)), (size, size)).toarray()
        return laplacian(links + links.T) + 1 / size  # the constant pins the scale's mean at 0

    def hazard(d: Array) -> Array:
        return special.expit(-d) if model == "bradley_terry" else np.exp(stats.norm.logpdf(d) - special.log_ndtr(d))

    v = np.zeros(size)
    for _ in range(200):
        d = v[winner] - v[loser]
        h = hazard(d)
        gradient = np.bincount(winner, count * h, size) - np.bincount(loser, count * h, size)
        step = np.linalg.solve(information(count * h * (1 - h if model == "bradley_terry" else d + h)), gradient)
        while count @ log_cdf(d + step[winner] - step[loser]) < count @ log_cdf(d) and np.abs(step).max() > 1e-6:
            step /= 2
        v += step
        if np.abs(step).max() < 1e-9:
            break
    d = v[winner] - v[loser]
    covariance = np.linalg.inv(information(count * hazard(d) * hazard(-d))) - 1 / size
    return with_interval(v - v.mean(), np.sqrt(np.diag(covariance)))


def noise_variances(pairs: pd.DataFrame) -> pd.DataFrame:
    """The variances of the two patches, from their names. Other stimuli have NaN."""
    names = pairs[["stimulus", "other"]].astype(str)
    return names.apply(lambda side: pd.to_numeric(side.str.extract(r"^variance (.+)$")[0], errors="coerce"))


def noise_decisions(votes: VoteSource) -> pd.DataFrame:
    """From the "which is noisier" experiment: the correct decisions and trials at each variance and ratio.

    Parameters
    ----------
    votes
        The votes of :class:`NoiseDiscrimination` (Ponomarenko et al. 2020).

    Returns
    -------
    pandas.DataFrame
        variance, ratio, correct, trials, chance and evidence. `chance` is the count that guessing hardly exceeds:
        its mean plus three standard deviations, n / 2 + 3 √n / 2.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, section "Experimental estimation of
       sensitivity of HVS to additive white Gaussian noise".

    Examples
    --------
    >>> votes = pd.DataFrame({"winner": ["variance 150"] * 4, "loser": "variance 100"})
    >>> noise_decisions(votes)[["ratio", "correct", "chance"]].values.tolist()
    [[1.5, 4.0, 5.0]]
    """
    table = pair_votes(votes)
    variances = noise_variances(table)
    if variances.isna().any(axis=None):
        raise IQAError("These votes do not come from NoiseDiscrimination. Select those that do.")
    correct = (variances["stimulus"] > variances["other"]) == (table["score"] == 1)
    low, high = variances.min(axis=1), variances.max(axis=1)
    counts = correct.groupby([low.rename("variance"), (high / low).round(6).rename("ratio")]).agg(
        correct="sum", trials="size"
    )
    counts["chance"] = counts["trials"] / 2 + 3 * np.sqrt(counts["trials"]) / 2
    return counts.reset_index().assign(evidence=vote_evidence(table))
