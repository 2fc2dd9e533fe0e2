"""The rating widget, which carries the screens between the kernel and JupyterLab."""

from pathlib import Path
from typing import Any

import anywidget
import pandas as pd
import traitlets

from .._types import PathLike
from ..subjective._votes import read_votes
from .screens import Screens, require_images
from .session import Session
from .trials import Protocol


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
        require_images(protocol)
        screens = Screens(Session(protocol, str(observer), Path(folder), seed), practice, reminder_minutes)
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
        return read_votes(self.path)

    def _repr_keys(self) -> list[str]:
        return []

    def _receive(self, _: object, message: dict[str, Any], buffers: object) -> None:
        self._screens.receive(message)
        self._screen = self._screens.current
