"""What every analysis begins and ends with: the votes on one question, their evidence, and an interval."""

import numpy as np
import pandas as pd
from scipy import stats

from .._database_table import evidence_of
from .._errors import IQAError, unknown
from .._readers.vote_files import VoteSource, read_votes
from .._types import Array


def tidy(votes: VoteSource) -> pd.DataFrame:
    """A table that is tidy already is not read again."""
    if isinstance(votes, pd.DataFrame) and {"observer", "stimulus", "score", "evidence"} <= set(votes):
        scores = votes["score"]
        if pd.api.types.is_numeric_dtype(scores) and np.isfinite(scores.to_numpy(float, na_value=np.nan)).all():
            if votes.empty:
                raise IQAError("There are no votes to analyse. Check the selection.")
            return votes
    return read_votes(votes)


def one_question(votes: VoteSource, question: str | None) -> pd.DataFrame:
    """Tidy votes that answer a single question."""
    table = tidy(votes)
    asked = list(table["question"].unique()) if "question" in table else []
    if question is None and len(asked) > 1:
        stray = " Some name none: if a stray table lies among the votes, move it away." if "" in asked else ""
        listed = ", ".join(filter(None, asked))
        raise IQAError(f"The votes answer several questions: {listed}. Choose one (question=, or --question).{stray}")
    if question is not None and question not in asked:
        raise unknown("question", question, asked)
    return table if question is None else table[table["question"] == question]


def ratings(votes: VoteSource, question: str | None) -> pd.DataFrame:
    """The votes on one question. A name that occurs in several scenes becomes scene/name."""
    table = one_question(votes, question)
    if "scene" not in table:
        return table
    placed = table[["scene", "stimulus"]].drop_duplicates().dropna()
    placed = placed[placed["scene"] != ""]
    shared = placed["stimulus"][placed["stimulus"].duplicated()]
    if shared.empty:
        return table
    prefix = table["scene"].astype(str) + "/"
    columns = [table[name] for name in ("stimulus", "reference") if name in table]
    return table.assign(**{names.name: names.mask(names.isin(shared), prefix + names.astype(str)) for names in columns})


def vote_evidence(votes: pd.DataFrame) -> str:
    return evidence_of(pd.DataFrame({"evidence": votes["evidence"].unique()}).replace("", "human"))


def with_interval(score: Array, se: Array, freedom: Array | float = np.inf) -> pd.DataFrame:
    """Student's 95% interval, which is the normal one for infinite degrees of freedom."""
    reach = stats.t.ppf(0.975, freedom) * se
    return pd.DataFrame({"score": score, "se": se, "low": score - reach, "high": score + reach})
