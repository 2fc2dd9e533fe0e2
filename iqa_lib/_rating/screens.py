"""What an observer sees next. All is decided here; the page only draws a screen and reports the answers."""

import hashlib
import re
import uuid
from dataclasses import asdict, dataclass
from itertools import cycle, islice
from typing import Any

from .._errors import IQAError
from .session import Session
from .trials import Trial, observer_rng

_OUT_OF_DATE = "Another window has moved on, or the study was restarted. Continue from here."


@dataclass(frozen=True)
class Pace:
    grey_seconds: float = 0.5
    look_seconds: float = 0.5
    reminder_minutes: float = 30

    def __post_init__(self) -> None:
        if not (0 <= self.grey_seconds <= 60 and 0 <= self.look_seconds <= 60):
            raise IQAError("The grey field and the viewing time each last 0 to 60 seconds. Give times in seconds.")


class Screens:
    """One observer's instructions, practice, trials and breaks. ``current`` is what the page should show.

    The first ``discard`` trials after practice are BT.500's dummy presentations. They look like any other, but come in
    addition to the plan, and their answers go to the notes.
    """

    current: dict[str, Any]

    def __init__(self, session: Session, practice: int, pace: Pace, discard: int = 0) -> None:
        self.session, self._pace = session, pace
        self.failure = ""  # why the last answer could not be written
        self.display: dict[str, Any] | None = None  # as the page last reported it
        self.practice_fitted = True
        rng = observer_rng(session.seed, session.observer, "practice")
        self._practice = session.protocol._practice(rng, practice) if practice > 0 and not self._answered else []
        self._dummies = _dummy_trials(session, discard)
        self._practised, self._paused = 0, "instructions"
        self._show()

    def receive(self, message: dict[str, Any]) -> dict[str, Any]:
        """Act on a message from a page, and return the screen for that page."""
        if display := _as_display(message.get("display")):
            self.display = display
            if self._practising and not display["fits"]:
                self.practice_fitted = False
        if message.get("action") not in ("continue", "undo", "vote"):
            return self.current
        try:
            if self.session.refresh():
                self._practice, self._paused = [], ""
                self._show()
            if message.get("token") != self.current["token"] and not self._catch_up(message):
                return self.current | {"problem": self._why_not_taken(message)}
            problem, self.failure = self._act(message), ""
        except (IQAError, OSError) as error:
            problem, self.failure = f"Not saved. {error}", str(error)
        self._show(problem)
        return self.current

    @property
    def _practising(self) -> bool:
        return self._practised < len(self._practice)

    @property
    def _discarded(self) -> list[dict[str, Any]]:
        return self.session.notes.get("discarded", [])

    @property
    def _dummies_ahead(self) -> list[Trial]:
        return [] if self.session.done else self._dummies[len(self._discarded) :]

    @property
    def _answered(self) -> int:
        return self.session.done + len(self._discarded)

    @property
    def _trial(self) -> Trial | None:
        return self._practice[self._practised] if self._practising else self._trial_after_practice

    @property
    def _trial_after_practice(self) -> Trial | None:
        return self._dummies_ahead[0] if self._dummies_ahead else self.session.trial

    def _place(self) -> str:
        """How a token begins after practice. It stands for the trial, in any window and after any restart."""
        trial = self._trial_after_practice
        shown = trial and (
            trial.stimulus,
            trial.other,
            trial.position,
            trial.questions,
            self.session.images.content(trial),
        )
        return f"{self._answered}-{hashlib.sha256(repr(shown).encode()).hexdigest()[:16]}-"

    def _catch_up(self, message: dict[str, Any]) -> bool:
        """Follow a page with an old token, if it shows the trial that is due. So no answer is taken twice."""
        if not str(message.get("token")).startswith(self._place()):
            return message["action"] == "continue"
        self._practised, self._paused = len(self._practice), ""
        return True

    def _why_not_taken(self, message: dict[str, Any]) -> str:
        if message["action"] == "undo":
            return f"This page was out of date, so check the count above before you undo again. {_OUT_OF_DATE}"
        last = (
            self._discarded[-1]["answers"] if self._discarded and not self.session.done else self.session.last_answers
        )
        is_saved = str(message.get("token")).startswith(f"{self._answered - 1}-") and message.get("answers") == last
        return "" if is_saved else f"That answer was not saved. {_OUT_OF_DATE}"

    def _act(self, message: dict[str, Any]) -> str:
        """Returns what was wrong with the message, if anything."""
        if message["action"] == "vote":
            trial = self._trial
            return self._vote(trial, message) if trial and not self._paused else ""
        if message["action"] == "undo":
            if self.session.last_trial and not self.session.images.can_show(self.session.last_trial):
                return "Your last vote stays, since its image can no longer be shown."
            if self.session.done:
                self.session.undo()
            elif self._discarded:
                self.session.note(discarded=self._discarded[:-1])
            elif self._practised:
                self._practised -= 1
        self._paused = ""
        return ""

    def _vote(self, trial: Trial, message: dict[str, Any]) -> str:
        given, seconds = message.get("answers"), message.get("seconds", 0)
        answers: dict[str, Any] = (
            {q.name: given.get(q.name) for q in trial.questions} if isinstance(given, dict) else {}
        )
        complete = all(question.accepts(answers.get(question.name)) for question in trial.questions)
        if not (complete and isinstance(seconds, int | float) and 0 <= seconds < 1e9):
            return "Not saved. An answer is missing or off its scale. Please answer again."
        if 0 < seconds < self._pace.look_seconds:  # 0 is a vote that nobody timed
            return "Not saved. That came too soon. Look at the image, then answer again."
        if self._practising:
            self._practised += 1
            self._paused = "" if self._practising else "practised"
        elif self._dummies_ahead:
            dummy = {"stimulus": trial.stimulus, "other": trial.other, "answers": answers}
            self.session.note(discarded=[*self._discarded, dummy])
        else:
            self.session.vote(answers, float(seconds), _as_display(message.get("display")))
            self.session.skip_unusable()
            following = self.session.trial
            self._paused = "break" if following and following.sitting != trial.sitting else ""
        return ""

    def _show(self, problem: str = "") -> None:
        session = self.session
        trial, panels = self._next_usable()
        total = session.total + len(self._discarded) + len(self._dummies_ahead)
        screen: dict[str, Any] = {
            "token": ("practice-" if self._practising else self._place()) + uuid.uuid4().hex,
            "observer": session.observer,
            "done": self._answered,
            "total": total,
            "progress": f"{self._answered} of {total} saved",
            "can_undo": bool(self._answered or self._practised),
            "problem": problem,
            **asdict(self._pace),
        }
        if trial is None:
            text = "That was the last one. Thank you! All your votes are saved."
            if session.done < len(session.protocol):
                text += " Some images could not be shown, and were skipped."
            screen |= {"kind": "finished", "text": text}
        elif self._paused:
            screen |= {"kind": self._paused, "text": self._pause_text(trial)}
        else:
            screen |= {"kind": "trial", "panels": panels, "questions": list(map(asdict, trial.questions))}
            if self._practising:
                screen["progress"] = f"Practice {self._practised + 1} of {len(self._practice)}, not saved"
                screen["room"] = session.images.room()  # so that a window that is too small shows up now
        self.current = screen

    def _next_usable(self) -> tuple[Trial | None, list[dict[str, Any]]]:
        """The trial that is due, and its panels unless there is a pause. A file can fail as late as here."""
        images = self.session.images
        while True:
            self._practice = list(filter(images.can_show, self._practice))
            self._dummies = list(filter(images.can_show, self._dummies))
            self.session.skip_unusable()
            trial = self._trial
            shown = trial.panels if trial and not self._paused else ()
            panels = [{"caption": caption, "source": images.url(image)} for caption, image in shown]
            if all(panel["source"] for panel in panels):
                return trial, panels

    def _pause_text(self, trial: Trial) -> str:
        if self._paused == "practised":
            return "The practice is over. From now on your votes are saved."
        if self._paused == "break" and trial.instructions:
            return f"This part is over. Rest your eyes before the next. {trial.instructions}"
        if self._paused == "break":
            return "This session is over. Take a break; you can also close the page and come back another day."
        text = f"{trial.instructions or self.session.protocol.instructions} Backspace takes back your last answer."
        if self.session.done and self.session.protocol._in_categories and not self.session.notes:
            text += " Read the keys on the buttons again: they may have changed since you began."
        if self._answered:
            return f"{text} You continue where you stopped."
        return f"{text} Practice comes first." if self._practice else text


def _dummy_trials(session: Session, count: int) -> list[Trial]:
    """Trials of the opening task, on the study's own images. They come from the plan's end, far from a repeat."""
    if not count:
        return []
    plan = list(session.protocol._plan(observer_rng(session.seed, session.observer, "dummy")))
    alike = [trial for trial in plan[::-1] if trial.questions == plan[0].questions and session.images.can_show(trial)]
    return list(islice(cycle(alike), count))


def _as_display(said: Any) -> dict[str, Any] | None:
    """What a page says of its display, if it is well formed. A vote counts either way."""
    match said:
        case {"screen": str(screen), "window": str(window), "pixel_ratio": int(ratio) | float(ratio)}:
            if re.fullmatch(r"\d+x\d+ \d+x\d+", f"{screen} {window}") and 0 < ratio < 100:
                flags = {name: said.get(name) is True for name in ("phone", "fits")}
                return {"screen": screen, "window": window, "pixel_ratio": ratio, **flags}
    return None
