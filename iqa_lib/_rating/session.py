"""One observer's way through a protocol, with the file as the only record of where they are."""

import json
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from .._errors import IQAError
from .._files import write_atomically
from .._readers.tables import check_format, read_table, to_numbers
from .._readers.vote_files import notes_file, read_notes
from .._readers.votes.own import FORMAT, STORED_COLUMNS, VERSION
from .._text import csv_line
from .stored_votes import vote_file, vote_rows
from .study_images import StudyImages
from .trials import Protocol, Trial, observer_rng


class Session:
    trial: Trial | None
    number: int  # of that trial in the plan. Skipped trials leave gaps in the file's numbers
    last_trial: Trial | None
    _saved: list[str]  # the rows of each trial, as they stand in the file
    rows: list[tuple]  # of STORED_COLUMNS
    notes: dict[str, Any]  # kept beside the votes, whose file stays as every release reads it

    def __init__(
        self, protocol: Protocol, images: StudyImages, observer: str, folder: Path, seed: int, evidence: str = "human"
    ) -> None:
        if not observer.strip():
            raise IQAError("The observer has no name. Give one, or a code such as 'o1'.")
        self.protocol, self.observer, self.seed = protocol, " ".join(observer.split()), seed
        self.path, self.evidence = vote_file(protocol, self.observer, folder), evidence
        self.images = images
        self._load()

    @property
    def done(self) -> int:
        return len(self._saved)

    @property
    def total(self) -> int:
        """The trials done and to come. With an unusable image in a tournament it is an estimate."""
        if not self.images.unusable:
            return self.done + len(self.protocol) - self.number + 1
        ahead = islice(self.protocol._plan(observer_rng(self.seed, self.observer)), self.number, None)
        return self.done + (self.trial is not None) + sum(map(self.images.can_show, ahead))

    def skip_unusable(self) -> None:
        while self.trial and not self.images.can_show(self.trial):
            self._advance()

    def refresh(self) -> bool:
        """Follow the file if another window has changed it. True if it had."""
        changed = self._on_disk() != self._content
        if changed:
            self._load()
        return changed

    def note(self, **changes: Any) -> None:
        notes = read_notes(self.path) | changes
        write_atomically(notes_file(self.path), json.dumps(notes, indent=1), durable=True)
        self.notes = notes

    def vote(self, answers: dict[str, float], seconds: float, display: dict[str, Any] | None = None) -> None:
        assert self.trial is not None
        if not self.done:
            self.images.check_record(voting=True)
        # A display is noted when it changes, under the first trial that it showed.
        earlier = [seen for seen in self.notes.get("displays", []) if seen["trial"] < self.number]
        if display and not (earlier and earlier[-1] | display == earlier[-1]):
            earlier.append({"trial": self.number, **display})
        if earlier != self.notes.get("displays", []):
            self.note(displays=earlier)
        about = (round(seconds, 3), datetime.now(UTC).isoformat(timespec="milliseconds"), self.evidence)
        self.trial.answers.update(answers)
        rows = vote_rows(self.protocol, self.observer, self.number, self.trial, *about)
        self._store([*self._saved, "".join(map(csv_line, rows))])
        self.rows += rows
        self.last_trial = self.trial
        self._advance()

    @property
    def last_answers(self) -> dict[str, float]:
        return self.last_trial.answers if self.last_trial else {}

    def undo(self) -> None:
        self._store(self._saved[:-1])
        self._load()

    def _advance(self) -> None:
        self.trial, self.number = next(self._plan, None), self.number + 1

    def _on_disk(self) -> bytes:
        return self.path.read_bytes() if self.path.exists() else b""

    def _store(self, trials: list[str]) -> None:
        content = (csv_line(STORED_COLUMNS) + "".join(trials)).encode("utf-8-sig")  # the mark tells Excel the encoding
        write_atomically(self.path, content, durable=True)
        self._saved, self._content = trials, content

    def _load(self) -> None:
        """Replay the saved answers, which brings a tournament back to where it stood."""
        self._plan = self.protocol._plan(observer_rng(self.seed, self.observer))
        self.trial, self.number, self.last_trial = next(self._plan), 1, None
        self._saved, self.rows, self.notes = [], [], read_notes(self.path)
        self._content = self._on_disk()
        if not self._content:
            return
        table = read_table(self.path, STORED_COLUMNS)
        check_format(table, FORMAT, VERSION)
        if not set(STORED_COLUMNS) <= set(table):
            raise IQAError(f"{self.path}: some of its columns are missing. Restore it, or use another folder.")
        trials: dict[float, list[dict]] = {}
        for row in table.assign(trial=to_numbers(table["trial"]), score=to_numbers(table["score"])).to_dict("records"):
            trials.setdefault(row["trial"], []).append(row)
        for number, rows in trials.items():
            while self.trial and self.number < number:
                self._advance()
            trial, answers = self.trial, {row["question"]: row["score"] for row in rows}
            if not (trial and _is_answered_by(trial, rows[0], answers)):
                raise IQAError(
                    f"{self.path}: trial {number:g} does not belong to this study. Its images, settings or seed "
                    "have changed since those votes were cast. Restore them, or use another folder."
                )
            about = (float(rows[0]["seconds"].replace(",", ".") or 0), rows[0]["time"], rows[0]["evidence"])
            trial.answers.update(answers)
            stored = vote_rows(self.protocol, self.observer, self.number, trial, *about)
            self._saved.append("".join(map(csv_line, stored)))
            self.rows += stored
            self.last_trial = trial
            self._advance()


def _is_answered_by(trial: Trial, row: dict[str, Any], answers: dict[str, float]) -> bool:
    shown = ["stimulus", "other", "reference"] if len(trial.panels) > 1 else ["stimulus", "other"]
    is_same = all(row[column] == getattr(trial, column).strip() for column in shown)
    return is_same and all(question.accepts(answers.get(question.name)) for question in trial.questions)
