"""The rating widget, which carries the screens between the kernel and JupyterLab."""

from pathlib import Path
from typing import Any

import anywidget
import pandas as pd
import traitlets

from .._errors import IQAError
from .._readers.vote_files import read_votes
from .._types import PathLike
from .screens import Pace, Screens
from .session import Session
from .study_images import StudyImages
from .trials import Protocol


class RatingWidget(anywidget.AnyWidget):
    """Run a protocol for one observer in JupyterLab. Opening it again carries on after the last saved vote.

    Nothing waits for the observer, so a notebook that shows it still runs to its end under papermill.

    Parameters
    ----------
    protocol
        What to show and ask, such as ``SingleStimulus("photos")``.
    observer
        A name or code.
    folder
        Where the votes go, as one CSV file for each observer and protocol.
    seed
        With the observer's name, it decides the order of the trials.
    practice
        The number of practice trials. They show a bundled photograph, and are not saved.
    reminder_minutes
        After this long without a break, the observer is asked to take one.
    grey_seconds, look_seconds
        How long a grey field separates two trials, and how long an image is shown before a vote is accepted.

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
        grey_seconds: float = 0.5,
        look_seconds: float = 0.5,
    ) -> None:
        if not isinstance(protocol, Protocol):
            raise IQAError("The first argument is no protocol. Make one, such as SingleStimulus('photos').")
        pace = Pace(grey_seconds, look_seconds, reminder_minutes)
        images = StudyImages(protocol, Path(folder).absolute())
        screens = Screens(Session(protocol, images, str(observer), Path(folder), seed), practice, pace)
        super().__init__()
        self._screens, self._screen = screens, screens.current
        self.on_msg(self._receive)

    @property
    def path(self) -> Path:
        """This observer's file of votes."""
        return self._screens.session.path

    @property
    def votes(self) -> pd.DataFrame:
        """The votes saved so far."""
        return read_votes(self.path, everyone=True)

    def _repr_keys(self) -> list[str]:
        return []

    def _receive(self, _: object, message: dict[str, Any], buffers: object) -> None:
        self._screen = self._screens.receive(message)
