"""What an observer sees next. All is decided here; the page only draws a screen and reports the answers."""

import base64
import re
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from PIL import Image

from .._errors import IQAError, warn
from ..images._reading import load_pixels, png_bytes
from .session import Session
from .trials import Protocol, Trial, observer_rng

_ROOM = (1880, 900)  # what a full HD screen leaves for pictures, beside the questions


@dataclass(frozen=True)
class Pace:
    grey_seconds: float = 0.5
    look_seconds: float = 0.5
    reminder_minutes: float = 30

    def __post_init__(self) -> None:
        if not (0 <= self.grey_seconds <= 60 and 0 <= self.look_seconds <= 60):
            raise IQAError("The grey field and the first look each last from 0 to 60 seconds. Give times in seconds.")


def require_images(protocol: Protocol) -> None:
    """Every image is there. Those that few screens can show get a warning."""
    abreast, too_large = len(next(protocol._plan(observer_rng(0, ""))).panels), []
    for file in protocol._files:
        if not isinstance(file, str) or not Path(file).is_file():
            raise IQAError(f"{file}: no such image. Every image of a study must be there before it starts.")
        # What Pillow cannot measure is left to the page, which measures every trial.
        with suppress(OSError, Image.DecompressionBombError), Image.open(file) as image:
            if image.width * abreast > _ROOM[0] or image.height > _ROOM[1]:
                too_large.append(f"{file} ({image.width}x{image.height})")
    if too_large:
        warn(
            f"{len(too_large)} pictures, such as {too_large[0]}, cannot fit a 1920x1080 screen and are never scaled. "
            f"Crop them to {_ROOM[0] // abreast}x{_ROOM[1]} or less, or use larger screens."
        )


def data_url(image: Any) -> str:
    """A new PNG of the pixels alone: no name, metadata or colour profile reaches the page."""
    pixels = image() if callable(image) else load_pixels(image, upright=True)
    return "data:image/png;base64," + base64.b64encode(png_bytes(pixels)).decode()


class Screens:
    """One observer's instructions, practice, trials and breaks. ``current`` is what the page should show."""

    current: dict[str, Any]

    def __init__(self, session: Session, practice: int, pace: Pace, encode: Callable[[Any], str] = data_url) -> None:
        self.session, self._pace, self._encode = session, pace, encode
        rng = observer_rng(session.seed, session.observer, "practice")
        self._practice = session.protocol._practice(rng, practice) if practice > 0 and not session.done else []
        self._practised, self._paused = 0, "instructions"
        self._show()

    def receive(self, message: dict[str, Any]) -> None:
        # A message counts only for the screen that it was sent from, so none is taken twice.
        if message.get("token") != self.current["token"]:
            return
        try:
            if self.session.refresh():
                self._practice, self._paused = [], ""
                self._show("Another window has changed these votes. Carry on from here.")
            else:
                self._act(message)
                self._show()
        except (IQAError, OSError) as error:
            self._show(f"Not saved. {error}")

    @property
    def _practising(self) -> bool:
        return self._practised < len(self._practice)

    @property
    def _trial(self) -> Trial | None:
        return self._practice[self._practised] if self._practising else self.session.trial

    def _act(self, message: dict[str, Any]) -> None:
        if message.get("action") == "continue":
            self._paused = ""
        elif message.get("action") == "undo":
            if self.session.done:
                self.session.undo()
            elif self._practised:
                self._practised -= 1
            self._paused = ""
        elif message.get("action") == "vote" and self._trial and not self._paused:
            self._vote(self._trial, message.get("answers"), message.get("seconds", 0), message.get("display"))

    def _vote(self, trial: Trial, answers: Any, seconds: Any, display: Any) -> None:
        complete = isinstance(answers, dict) and all(q.accepts(answers.get(q.name)) for q in trial.questions)
        if not (complete and isinstance(seconds, int | float) and 0 <= seconds < 1e9):
            raise IQAError("An answer is missing or off its scale. Please answer again.")
        if 0 < seconds < self._pace.look_seconds:  # 0 is a vote that nobody timed
            raise IQAError("That came too soon. Look at the picture, then answer again.")
        if self._practising:
            self._practised += 1
            self._paused = "" if self._practising else "practised"
        else:
            self.session.vote(answers, float(seconds), _as_display(display))
            following = self.session.trial
            self._paused = "break" if following and following.sitting != trial.sitting else ""

    def _show(self, problem: str = "") -> None:
        session, trial, total = self.session, self._trial, len(self.session.protocol)
        screen: dict[str, Any] = {
            "token": uuid.uuid4().hex,
            "observer": session.observer,
            "done": session.done,
            "total": total,
            "progress": f"{session.done} of {total} saved",
            "can_undo": bool(session.done or self._practised),
            "problem": problem,
            **asdict(self._pace),
        }
        if trial is None:
            screen |= {"kind": "finished", "text": "That was the last one. Thank you! All your votes are saved."}
        elif self._paused:
            screen |= {"kind": self._paused, "text": self._pause_text(trial)}
        else:
            if self._practising:
                screen["progress"] = f"Practice {self._practised + 1} of {len(self._practice)}, not saved"
            try:
                panels = [{"caption": caption, "source": self._encode(image)} for caption, image in trial.panels]
                screen |= {"kind": "trial", "panels": panels, "questions": list(map(asdict, trial.questions))}
            except IQAError as error:
                screen |= {"kind": "break", "text": "The next image cannot be shown.", "problem": str(error)}
        self.current = screen

    def _pause_text(self, trial: Trial) -> str:
        if self._paused == "practised":
            return "The practice is over. From now on your votes count."
        if self._paused == "break" and trial.instructions:
            return f"This part is over. Rest your eyes before the next. {trial.instructions}"
        if self._paused == "break":
            return "This sitting is over. Take a break; you can also close the page and come back another day."
        text = f"{trial.instructions or self.session.protocol.instructions} Backspace takes back your last vote."
        if self.session.done and self.session.protocol._in_categories and not self.session.notes:
            text += " Read the keys on the buttons again: they may have changed since you began."
        if self.session.done:
            return f"{text} You carry on where you stopped."
        return f"{text} Practice comes first." if self._practice else text


def _as_display(said: Any) -> dict[str, Any] | None:
    """What a page says of its display, if it is well formed. A vote counts either way."""
    match said:
        case {"screen": str(screen), "window": str(window), "pixel_ratio": int(ratio) | float(ratio)}:
            if re.fullmatch(r"\d+x\d+ \d+x\d+", f"{screen} {window}") and 0 < ratio < 100:
                flags = {name: said.get(name) is True for name in ("phone", "fits")}
                return {"screen": screen, "window": window, "pixel_ratio": ratio, **flags}
    return None
