"""An anonymous export that is read together with other votes, which may be those that it was made from."""

from collections import Counter, defaultdict
from pathlib import Path

import pandas as pd

from ..._errors import IQAError, warn
from .own import VIEWING

# An export has neither names nor times of day, but keeps each answer's duration to the millisecond.
_VOTE = ["protocol", "trial", "question", "stimulus", "score", "seconds"]
_FEWEST_ALIKE = 8  # fewer votes can agree by chance


def repeated_exports(tables: list[tuple[str, pd.DataFrame]]) -> set[int]:
    """The positions of the exports whose votes are all in the other tables. One that overlaps them is refused."""
    studies = {k: votes for k, (_, votes) in enumerate(tables) if len(votes) and {"observer", *_VOTE} <= set(votes)}
    exports = {k for k, votes in studies.items() if _is_anonymous(votes)}
    if not exports or len(studies) < 2:
        return set()
    known: dict[tuple, list[tuple[int, int, str]]] = defaultdict(list)  # who cast a vote: table, their count, name
    repeated = set()
    for k in sorted(studies, key=lambda k: (k in exports, -len(studies[k]))):
        runs = {name: _votes_of(own) for name, own in studies[k].groupby("observer")}
        originals = [_original(run, known) for run in runs.values()] if k in exports else []
        if found := [original for original in originals if original]:
            name, other = tables[k][0], tables[found[0][0]][0]
            if len(found) < len(runs) or any(count < len(run) for (_, count), run in zip(found, runs.values())):
                raise IQAError(
                    f"{name}: is an anonymous export that repeats some votes of {other}, and has others too. "
                    "Move it out of the folder of votes, or read it on its own."
                )
            warn(f"{name}: is an anonymous export of votes that are also in other files, such as {other}. Skipped.")
            repeated.add(k)
            continue
        for observer, run in runs.items():
            for vote in run:
                known[vote].append((k, len(run), observer))
    return repeated


def is_export(votes: pd.DataFrame) -> bool:
    """Of a real study: simulated votes have codes and no times too, but no displays."""
    return len(votes) > 0 and {"observer", *VIEWING} <= set(votes) and _is_anonymous(votes)


def with_codes_apart(tables: list[tuple[str, pd.DataFrame]]) -> list[pd.DataFrame]:
    """Every export has an o1, who is not the o1 of another file."""
    holders = Counter(code for _, votes in tables if "observer" in votes for code in votes["observer"].unique())
    return [
        votes.assign(observer=f"{Path(name).with_suffix('').as_posix()}/" + votes["observer"])
        if is_export(votes) and any(holders[code] > 1 for code in votes["observer"].unique())
        else votes
        for name, votes in tables
    ]


def _is_anonymous(votes: pd.DataFrame) -> bool:
    has_times = "time" in votes and (votes["time"].fillna("") != "").any()
    return not has_times and votes["observer"].str.fullmatch(r"o\d+").all()


def _votes_of(own: pd.DataFrame) -> set[tuple]:
    seconds = pd.to_numeric(own["seconds"], errors="coerce").fillna(0).round(3)
    return set(own.assign(seconds=seconds)[_VOTE].itertuples(index=False, name=None))


def _original(run: set[tuple], known: dict[tuple, list[tuple[int, int, str]]]) -> tuple[int, int] | None:
    """The table of the observer whose votes these are, and how many votes they have there."""
    shared = Counter(holder for vote in run for holder in known.get(vote, ()))
    is_timed = any(vote[-1] for vote in run)
    for (table, count, _), same in shared.most_common():
        # Since the export, the observer may have gone on, or corrected a vote. Untimed votes can agree by chance.
        if (2 * same >= min(count, len(run))) if is_timed else (same == count == len(run)):
            return table, count
    return None


def doubt_edited_copies(tables: list[tuple[str, pd.DataFrame]]) -> None:
    """Rounding, recoding or dropping columns hides an export, but its observers' answers stay those of others."""
    answers = {
        name: [frozenset(zip(own["stimulus"], own["score"])) for _, own in votes.groupby("observer")]
        for name, votes in tables
        if {"observer", "stimulus", "score"} <= set(votes)
    }
    for name, runs in answers.items():
        others = (run for other in answers if other != name for run in answers[other])
        if len(runs) > 1 and sum(map(len, runs)) >= _FEWEST_ALIKE and set(runs) <= set(others):
            warn(
                f"{name}: each of its observers has the very answers of one in another file, and all are counted. "
                "If it is a copy or an export, move it away."
            )
            return
