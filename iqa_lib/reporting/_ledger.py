"""The papers' published figures, and the rule that turns a result into a verdict."""

import math
from decimal import Decimal

import pandas as pd

from .._errors import IQAError, unknown
from .._files import bundled

VERDICTS = ("reproduced", "replicated", "differs", "inconclusive", "too little data", "not testable", "edited")
_OPTIONAL = ("threshold", "table", "quantity", "needs", "figure")


def published_claims(paper: str) -> pd.DataFrame:
    """By key: the claim, the paper's number, our threshold, its kind and tolerance, and what a test would need.

    `published` is what a result is judged against: our threshold, or else the paper's number. A row whose kind is
    empty is accepted, and stays out of the ledger.
    """
    folder = bundled("data/published")
    if not (folder / f"{paper}.csv").exists():
        return pd.DataFrame(columns=["claim", "published", "paper_number", "kind", "tolerance", *_OPTIONAL])
    claims = pd.read_csv(folder / f"{paper}.csv", dtype=str, keep_default_na=False, index_col="key")
    claims = claims.assign(kind=claims.get("kind", "result"), **{name: claims.get(name, "") for name in _OPTIONAL})
    is_threshold = claims["published"].str.startswith((">", "<"))  # where earlier releases had it
    claims["paper_number"] = claims["published"].mask(is_threshold, "")
    claims["threshold"] = claims["threshold"].mask(is_threshold, claims["published"])
    claims["published"] = claims["threshold"].mask(claims["threshold"] == "", claims["paper_number"])
    stated = pd.read_csv(folder / "tolerances.csv", dtype=str, index_col="quantity")["tolerance"]
    for quantity in set(claims["quantity"]) - {"", *stated.index}:
        raise unknown(f"quantity in {paper}.csv:", quantity, stated.index)
    tolerances = [
        _tolerance(stated[quantity], published) if quantity else math.nan
        for quantity, published in zip(claims["quantity"], claims["published"])
    ]
    return claims.assign(tolerance=tolerances)


def _tolerance(stated: str, published: str) -> float:
    amount = abs(float(published)) * float(stated[:-1]) / 100 if stated.endswith("%") else float(stated)
    return max(amount, _rounding(published))


def _rounding(published: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(published).as_tuple().exponent)


def verdict(
    published: str,
    obtained: float,
    low: float,
    high: float,
    *,
    evidence: str,
    comparable: bool = True,
    tolerance: float | None = None,
) -> str:
    """The rule of the claims ledger.

    A claim allows a range: a number give or take its tolerance, one side of an inequality such as ">0", or
    a range such as "-0.25 to 0.25". It is "reproduced" if our 95% interval lies inside that range, "differs" if it
    lies wholly outside, and is "inconclusive" otherwise. Without an interval, our value is both ends. Only `human`
    results on data like the paper's, and `derived` arithmetic, can test a claim; anything else is "not testable".

    Parameters
    ----------
    published
        The paper's number as it was printed, an inequality or a range.
    obtained, low, high
        Our value and its 95% interval; NaN for no interval.
    evidence
        "human", "derived", "borrowed" or "simulated".
    comparable
        False if our result is on other data or another scale.
    tolerance
        Without one, a number only has to lie in our interval, give or take half a unit of its last digit. A wide
        interval passes that test easily, so the ledger always gives a tolerance.

    Returns
    -------
    str
        "reproduced", "differs", "inconclusive" or "not testable".

    Examples
    --------
    >>> [verdict("0.87", r, r - 0.01, r + 0.01, evidence="human", tolerance=0.02) for r in (0.875, 0.89, 0.92)]
    ['reproduced', 'inconclusive', 'differs']
    >>> verdict(">0", 0.01, -0.01, 0.03, evidence="human")
    'inconclusive'
    """
    if evidence not in ("human", "derived") or not comparable or not published:
        return "not testable"
    if math.isnan(obtained):
        raise IQAError(f"The result for the published {published} is NaN, so there can be no verdict on it.")
    low, high = (obtained, obtained) if math.isnan(low) or math.isnan(high) else (low, high)
    if low > high:
        raise IQAError(f"The interval for the published {published} runs from {low} down to {high}. Swap its ends.")
    if published[0] == ">":
        inside, outside = low > float(published[1:]), high <= float(published[1:])
    elif published[0] == "<":
        inside, outside = high < float(published[1:]), low >= float(published[1:])
    elif " to " in published:
        least, most = map(float, published.split(" to "))
        inside, outside = least <= low and high <= most, high < least or low > most
    else:
        reach = max(tolerance or 0, _rounding(published))
        least, most = float(published) - reach, float(published) + reach
        outside = high < least or low > most
        inside = not outside if tolerance is None else least <= low and high <= most
    if inside:
        return "reproduced"
    return "differs" if outside else "inconclusive"


def ledger_verdict(judged: str, width: float, tolerance: float | None, replication: bool) -> str:
    """Tell a replication from a reproduction, and a claim that is open from one that could never have passed."""
    if judged == "reproduced" and replication:
        return "replicated"
    if judged == "inconclusive" and tolerance is not None and width > 2 * tolerance:
        return "too little data"
    return judged
