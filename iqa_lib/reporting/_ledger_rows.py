"""From all of a paper's claims to the few rows that a reader needs."""

import math

import pandas as pd

from .._text import with_interval

_UNDECIDED = ("too little data", "not testable")


def ledger_files(claims: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The claims, with one row for each of the paper's tables; the numbers of those tables; and the errata."""
    claims = _without_stand_ins(claims)
    arithmetic, in_tables = claims[claims["kind"] == "arithmetic"], claims[claims["table"] != ""]
    rows = claims.drop(arithmetic.index.union(in_tables.index)).to_dict("records")
    rows += [_table_row(cells) for _, cells in in_tables.groupby("table", sort=False)]
    compared = in_tables.assign(gap=in_tables["obtained"] - pd.to_numeric(in_tables["paper_number"], errors="coerce"))
    return {
        "claims.csv": pd.DataFrame(rows, columns=claims.columns),
        "compared.csv": compared.dropna(subset="gap"),
        "errata.csv": arithmetic[arithmetic["verdict"] == "differs"],
    }


def readable(claims: pd.DataFrame) -> pd.DataFrame:
    """As a notebook shows them, without the columns that are empty."""
    claims = _without_stand_ins(claims)
    columns = {
        "verdict": claims["verdict"],  # first, where a narrow screen shows it
        "claim": claims["claim"],
        "the paper": claims["paper_number"],
        "our threshold": claims["threshold"],
        "ours (95% interval)": [with_interval(row.obtained, row.low, row.high) for row in claims.itertuples()],
        "the committed run": claims["committed"],
        "data": claims["data"].str.replace("`", ""),
        "the paper's data?": claims["papers_data"],
        "evidence": claims["evidence"],
    }
    table = pd.DataFrame(columns).reset_index(drop=True)
    return table.loc[:, (table != "").any()]


def _without_stand_ins(claims: pd.DataFrame) -> pd.DataFrame:
    """A simulated or borrowed number tests nothing, so its row says what a test would need."""
    claims = claims.astype({"obtained": float, "low": float, "high": float})
    is_stand_in = claims["evidence"].str.contains("simulated|borrowed")
    claims.loc[is_stand_in, ["obtained", "low", "high"]] = math.nan
    claims.loc[is_stand_in, "data"] = "needs " + claims["needs"].replace("", "people's scores")
    claims.loc[is_stand_in, "evidence"] = ""
    return claims


def _table_row(cells: pd.DataFrame) -> dict:
    entered = cells.dropna(subset="obtained")
    first = (entered if len(entered) else cells).iloc[0]
    row = first[["paper", "data", "evidence", "test", "level", "papers_data", "figure", "edited"]].to_dict()
    row |= {"claim": first["table"], "key": first["table"], "kind": "table", "remark": max(cells["remark"], key=len)}
    verdicts = set(cells["verdict"])
    for decisive in "edited", "differs":
        if decisive in verdicts:
            return row | {"verdict": decisive}
    if len(verdicts) == 1 or verdicts <= set(_UNDECIDED):
        return row | {"verdict": max(verdicts)}
    return row | {"verdict": "inconclusive"}
