"""The rating widget. The kernel decides everything; the page only draws a screen and reports the answers."""

import base64
import uuid
from dataclasses import asdict
from pathlib import Path
from typing import Any

import anywidget
import pandas as pd
import traitlets

from .._errors import IQAError
from .._types import PathLike
from ..images._reading import load_pixels, png_bytes
from ._session import Session
from ._trials import Protocol, Trial, observer_rng
from ._votes import read_votes


class RatingWidget(anywidget.AnyWidget):
    """Run a protocol for one observer in JupyterLab. Opening it again carries on after the last saved vote.

    Nothing waits for the observer, so a notebook that shows it still runs to its end under papermill.

    Parameters
    ----------
    observer
        A name or code. With ``seed`` it decides the order of the trials.
    folder
        Where the votes go, as one CSV file for each observer and protocol.
    practice
        The number of trials to try first, which are not saved.
    reminder_minutes
        After this long without a break, the observer is asked to take one.

    Examples
    --------
    >>> from iqa_lib.subjective import NoiseDiscrimination
    >>> widget = RatingWidget(NoiseDiscrimination(), observer="o1", folder="votes")
    """

    _esm = Path(__file__).with_name("widget.js")
    _css = Path(__file__).with_name("widget.css")
    _screen = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        protocol: Protocol,
        observer: str,
        folder: PathLike = "votes",
        *,
        seed: int = 0,
        practice: int = 3,
        reminder_minutes: float = 30,
    ) -> None:
        for file in protocol._files:
            if not isinstance(file, str) or not Path(file).is_file():
                raise IQAError(f"{file}: no such image. Every image of a study must be there before it starts.")
        session = Session(protocol, str(observer), Path(folder), seed)
        super().__init__()
        self._session, self._reminder_minutes, self._paused = session, reminder_minutes, "instructions"
        rng = observer_rng(seed, session.observer, "practice")
        self._practice = protocol._practice(rng, practice) if practice and not session.done else []
        self._practised = 0
        self.on_msg(self._receive)
        self._show()

    @property
    def path(self) -> Path:
        """This observer's file of votes."""
        return self._session.path

    @property
    def votes(self) -> pd.DataFrame:
        """The votes saved so far."""
        return read_votes(self.path)

    def _repr_keys(self) -> list[str]:
        return []

    def _current(self) -> Trial | None:
        return self._practice[self._practised] if self._practised < len(self._practice) else self._session.trial

    def _receive(self, _: object, message: dict[str, Any], buffers: object) -> None:
        # A message counts only for the screen that it was sent from, so none is taken twice.
        if message.get("token") != self._screen["token"]:
            return
        try:
            if self._session.refresh():
                self._practice, self._paused = [], ""
                self._show("Another window has changed these votes. Carry on from here.")
                return
            self._act(message)
            self._show()
        except (IQAError, OSError) as error:
            self._show(f"Not saved. {error}")

    def _act(self, message: dict[str, Any]) -> None:
        session, trial, practising = self._session, self._current(), self._practised < len(self._practice)
        if message.get("action") == "continue":
            self._paused = ""
        elif message.get("action") == "undo":
            if session.done:
                session.undo()
            elif self._practised:
                self._practised -= 1
            self._paused = ""
        elif message.get("action") == "vote" and trial and not self._paused:
            answers = message.get("answers") or {}
            if not all(question.accepts(answers.get(question.name)) for question in trial.questions):
                raise IQAError("An answer is missing or off its scale. Please answer again.")
            if practising:
                self._practised += 1
                self._paused = "practised" if self._practised == len(self._practice) else ""
            else:
                session.vote(answers, float(message.get("seconds", 0)))
                self._paused = "break" if session.trial and session.trial.sitting != trial.sitting else ""

    def _show(self, problem: str = "") -> None:
        session, trial, total = self._session, self._current(), len(self._session.protocol)
        screen: dict[str, Any] = {
            "token": uuid.uuid4().hex,
            "observer": session.observer,
            "done": session.done,
            "total": total,
            "progress": f"{session.done} of {total} saved",
            "can_undo": bool(session.done or self._practised),
            "reminder_minutes": self._reminder_minutes,
            "problem": problem,
        }
        if trial is None:
            screen |= {"kind": "finished", "text": "That was the last one. Thank you! All your votes are saved."}
        elif self._paused:
            screen |= {"kind": self._paused, "text": self._pause_text()}
        else:
            if self._practised < len(self._practice):
                screen["progress"] = f"Practice {self._practised + 1} of {len(self._practice)}, not saved"
            try:
                panels = [{"caption": caption, "source": _data_url(image)} for caption, image in trial.panels]
                screen |= {"kind": "trial", "panels": panels, "questions": list(map(asdict, trial.questions))}
            except IQAError as error:
                screen |= {"kind": "break", "text": "The next image cannot be shown.", "problem": str(error)}
        self._screen = screen

    def _pause_text(self) -> str:
        if self._paused == "practised":
            return "The practice is over. From now on your votes count."
        if self._paused == "break":
            return "This sitting is over. Take a break; you can also close the page and come back another day."
        start = (
            "You carry on where you stopped." if self._session.done else "Practice comes first." * bool(self._practice)
        )
        return f"{self._session.protocol.instructions} Backspace takes back your last vote. {start}"


def _data_url(image: Any) -> str:
    """A new PNG of the pixels alone: no name, metadata or colour profile reaches the page."""
    pixels = image() if callable(image) else load_pixels(image, upright=True)
    return "data:image/png;base64," + base64.b64encode(png_bytes(pixels)).decode()
