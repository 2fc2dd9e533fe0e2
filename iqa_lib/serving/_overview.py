"""What the teacher sees: who has done how much, and the scores so far."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from scipy import stats

from .._errors import IQAError
from .._rating.screens import Screens
from .._rating.stored_votes import stored_form, without_names
from .._readers.vote_files import with_notes
from .._readers.votes.own import STORED_COLUMNS
from ..subjective import NoiseDiscrimination, SwissTournament, noise_decisions, opinion_scores, pair_scale
from ..subjective._opinion_scores import direction
from ..subjective._rating_protocols import within_scale
from ..subjective._screening import screen_observers
from ..subjective._votes import vote_evidence
from ._study import Study

_INTERVAL = ["score", "low", "high"]


def overview(study: Study) -> dict[str, Any]:
    observers, votes = _snapshot(study)
    if len(votes):
        screened = screen_observers(votes, fastest=study.pace.look_seconds + 0.5).drop(columns="votes")
        found = screened.astype(object).where(screened.notna(), None).to_dict("index")
        observers = [observer | found.get(observer["name"], {}) for observer in observers]
    return {
        "title": study.protocol.name,
        "link": f"/{study.token}/",
        "consent_file": str(study.consent_file),
        "simulated": len(votes) > 0 and vote_evidence(votes) != "human",
        "has_votes": len(votes) > 0,
        "skipped": list(study.images.unusable.values()),
        "observers": observers,
        "tables": list(_tables(votes[votes["left_out"] == ""])),
    }


def export(study: Study) -> bytes:
    return stored_form(without_names(_snapshot(study)[1]))


def _snapshot(study: Study) -> tuple[list[dict[str, Any]], pd.DataFrame]:
    """What is known of each observer, and everybody's votes."""
    observers, rows, notes = [], [], {}
    for key, observer in study.observers.items():
        with observer.lock:
            session = observer.screens.session
            own, done, total, noted = list(session.rows), session.done, session.total, session.notes
            viewing = _viewing(observer.screens)
        last = dict(zip(STORED_COLUMNS, own[-1])) if own else {"time": "", "evidence": observer.evidence}
        about: dict[str, Any] = {"name": session.observer, "key": key, "link": f"/{study.token}/#{key}"}
        about |= {"done": done, "total": total, "time": last["time"], "evidence": last["evidence"]}
        about |= viewing | {"failure": observer.screens.failure, "consented": "consent" in noted}
        observers.append(about | {"left_out": noted.get("left_out", "")})
        rows += own
        notes[session.observer] = noted
    return observers, with_notes(pd.DataFrame(rows, columns=STORED_COLUMNS), notes)


def _viewing(screens: Screens) -> dict[str, Any]:
    """The observer's present display, and what is or was wrong with it."""
    session = screens.session
    seen = session.notes.get("displays", []) + ([screens.display] if screens.display else [])
    if not seen:
        return {"display": None, "display_problems": [], "display_is_unfit": False}
    now, is_rating = seen[-1], session.trial is not None
    problems = {
        "phone": now["phone"],
        "does not fit now": is_rating and not now["fits"],
        "did not fit in practice": now["fits"] and not screens.practice_fitted and not session.done,
        "did not fit earlier": (now["fits"] or not is_rating) and not all(display["fits"] for display in seen),
        "screen or zoom changed": len({(display["screen"], display["pixel_ratio"]) for display in seen}) > 1,
    }
    return {
        "display": now,
        "display_problems": [problem for problem, applies in problems.items() if applies],
        "display_is_unfit": is_rating and (now["phone"] or not now["fits"]),
    }


def _tables(votes: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for (protocol, question), cast in votes.groupby(["protocol", "question"], sort=False):
        if protocol == NoiseDiscrimination.name:
            yield _table("noisier", "The share of correct choices, with Wilson's interval.", _share_correct(cast))
        elif protocol == SwissTournament.name:
            for scene, pairs in cast.groupby("scene"):
                title = f"{question}: {scene}"
                try:
                    scale = pair_scale(pairs, prior=0.5).sort_values("score", ascending=False)
                except IQAError:
                    yield _table(title, "There are too few votes to link all its images.", pd.DataFrame())
                else:
                    method = "Bradley-Terry, with half a vote added to each side of a compared pair."
                    yield _table(title, method, scale[["stimulus", "comparisons", *_INTERVAL]])
        else:
            means = within_scale(opinion_scores(cast).stimuli, cast).sort_index().reset_index()
            method = f"MOS, with Student's t interval, cut at the ends of the scale. {direction('mean', question)}"
            yield _table(question, method, means[["stimulus", "votes", *_INTERVAL]])


def _share_correct(votes: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for row in noise_decisions(votes).itertuples():
        interval = stats.binomtest(row.correct, row.trials).proportion_ci(method="wilson")
        rows.append((f"variance {row.variance:g} × {row.ratio:g}", row.trials, row.correct / row.trials, *interval))
    return pd.DataFrame(rows, columns=["condition", "decisions", *_INTERVAL])


def _table(title: str, method: str, scores: pd.DataFrame) -> dict[str, Any]:
    rows = scores.astype(object).where(scores.notna(), None).to_numpy().tolist()
    return {"title": title, "method": method, "columns": list(scores.columns), "rows": rows}
