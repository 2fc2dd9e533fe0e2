"""The files in which a study keeps its votes: their names, their columns, and an export without names."""

import hashlib
import re
from pathlib import Path

import numpy as np
import pandas as pd

from .._errors import IQAError
from .._files import write_atomically
from .._readers.votes.own import STAMP
from .._text import to_csv
from .._types import PathLike
from .trials import Protocol, Trial


def vote_file(protocol: Protocol, observer: str, folder: Path) -> Path:
    # The digest keeps apart names that differ only in case or in characters that a file name cannot hold.
    readable = re.sub(r"[^\w-]", "_", observer, flags=re.ASCII)[:40]
    digest = hashlib.sha256(observer.encode()).hexdigest()[:6]
    return folder.absolute() / f"{protocol.name}_{readable}_{digest}.csv"


def holds_votes(protocol: Protocol, folder: Path) -> bool:
    files = folder.glob(f"{protocol.name}_*_{'[0-9a-f]' * 6}.csv")
    return any(len(file.read_bytes().splitlines()) > 1 for file in files)


def vote_rows(protocol: Protocol, observer: str, number: int, trial: Trial, *about: object) -> list[tuple]:
    """A row of STORED_COLUMNS for each question. ``about`` is the seconds, the time and the evidence."""
    shown = (trial.stimulus, trial.other, trial.reference, trial.scene, trial.position, int(trial.repeat))
    head = (STAMP, trial.protocol or protocol.name, observer, number, trial.sitting)
    return [(*head, question.name, *shown, trial.answers[question.name], *about) for question in trial.questions]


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
    >>> from iqa_lib.subjective import read_votes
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
