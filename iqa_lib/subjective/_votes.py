"""Votes as one tidy table: how it is saved, and how the votes on one question are taken from it."""

import numpy as np
import pandas as pd

from .._database_table import evidence_of
from .._errors import IQAError, unknown
from .._files import write_atomically
from .._rating.trials import STAMP, STORED_COLUMNS
from .._readers.vote_files import Source, read_votes
from .._text import to_csv
from .._types import PathLike

__all__ = ["STORED_COLUMNS", "Source", "read_votes"]


def write_votes(votes: pd.DataFrame, path: PathLike, *, anonymous: bool = False) -> None:
    """Save votes in one CSV file, in the format of a study's own.

    Parameters
    ----------
    votes
        A tidy table, such as a class's merged files or a simulation.
    path
        The file, which is replaced if it exists.
    anonymous
        Replace the observers' names by codes, dealt at random and stored nowhere, and drop the times of day.

    Examples
    --------
    >>> votes = pd.DataFrame({"observer": "Ann", "stimulus": ["a", "b"], "score": [5, 2]})
    >>> write_votes(votes, "shared.csv", anonymous=True)
    >>> read_votes("shared.csv")["observer"].tolist()
    ['o1', 'o1']
    """
    if not (isinstance(votes, pd.DataFrame) and {"observer", "stimulus", "score"} <= set(votes)):
        raise IQAError(
            "write_votes takes a table with observer, stimulus and score, then a path. Try read_votes first."
        )
    write_atomically(path, stored_form(without_names(votes) if anonymous else votes))


def stored_form(votes: pd.DataFrame) -> bytes:
    return to_csv(votes.assign(format=STAMP)).encode("utf-8-sig")


def without_names(votes: pd.DataFrame) -> pd.DataFrame:
    """The rows are sorted by code, since files are read in the order of their names."""
    seats, names = pd.factorize(votes["observer"])
    numbers = np.random.default_rng().permutation(len(names))[seats] + 1
    votes = votes.assign(observer=[f"o{number}" for number in numbers])
    if "time" in votes:
        votes["time"] = ""
    return votes.iloc[np.argsort(numbers, kind="stable")]


def tidy(votes: Source) -> pd.DataFrame:
    """A table that is tidy already is not read again."""
    if isinstance(votes, pd.DataFrame) and {"observer", "stimulus", "score", "evidence"} <= set(votes):
        scores = votes["score"]
        if pd.api.types.is_numeric_dtype(scores) and np.isfinite(scores.to_numpy(float, na_value=np.nan)).all():
            if votes.empty:
                raise IQAError("There are no votes to analyse. Check the selection.")
            return votes
    return read_votes(votes)


def one_question(votes: Source, question: str | None) -> pd.DataFrame:
    """Tidy votes that answer a single question."""
    table = tidy(votes)
    asked = list(table["question"].unique()) if "question" in table else []
    if question is None and len(asked) > 1:
        raise IQAError(
            f"The votes answer several questions: {', '.join(asked)}. Choose one (question=, or --question)."
        )
    if question is not None and question not in asked:
        raise unknown("question", question, asked)
    return table if question is None else table[table["question"] == question]


def ratings(votes: Source, question: str | None) -> pd.DataFrame:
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
