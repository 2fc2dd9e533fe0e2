"""The papers' published figures, and the rule that turns a result into a verdict."""

import math
from decimal import Decimal

import pandas as pd

from .._errors import IQAError
from .._files import bundled

COLUMNS = ["paper", "claim", "published", "obtained", "low", "high", "data", "evidence", "verdict"]
VERDICTS = ("reproduced", "differs", "not testable")


def published_claims(paper: str) -> pd.DataFrame:
    """By key: the claim, the published value as text, and for some what a test would need."""
    path = bundled("data/published") / f"{paper}.csv"
    if not path.exists():
        return pd.DataFrame(columns=["claim", "published", "needs"])
    return pd.read_csv(path, dtype=str, keep_default_na=False, index_col="key")


def verdict(published: str, obtained: float, low: float, high: float, *, evidence: str, comparable: bool = True) -> str:
    """The rule of the claims ledger.

    Only `human` results on data like the paper's, and `derived` arithmetic, can test a claim. A number is
    reproduced if it lies in our 95% interval, give or take half a unit of its last printed digit. An inequality
    such as ">0" is reproduced if the whole interval satisfies it. Without an interval, our value is both ends.

    Examples
    --------
    >>> verdict("0.8665", 0.89, 0.85, 0.92, evidence="human"), verdict(">0", 0.01, -0.01, 0.03, evidence="human")
    ('reproduced', 'differs')
    """
    if evidence not in ("human", "derived") or not comparable or not published:
        return "not testable"
    if math.isnan(obtained):
        raise IQAError(f"The result for the published {published} is NaN, so there can be no verdict on it.")
    low, high = (obtained, obtained) if math.isnan(low) else (low, high)
    if published[0] in "<>":
        holds = low > float(published[1:]) if published[0] == ">" else high < float(published[1:])
    else:
        rounding = 0.5 * 10.0 ** int(Decimal(published).as_tuple().exponent)
        holds = low - rounding <= float(published) <= high + rounding
    return "reproduced" if holds else "differs"
