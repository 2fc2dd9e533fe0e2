"""The folder of a classroom study: read it, or fill it with scripted observers."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from .._errors import IQAError, warn
from .._rating.stored_votes import vote_file, write_votes
from .._readers.vote_files import read_votes
from .._types import PathLike, Seed
from ..evaluation import score_images
from ._class_designs import DESIGNS, class_design
from ._class_stimuli import class_stimuli, paper_number
from ._pair_protocols import NoiseDiscrimination
from ._simulation import Truth, simulate_votes


class ClassStudy(NamedTuple):
    """A class's tidy votes, and all the pictures of its design. A vote's stimulus is a picture's name."""

    votes: pd.DataFrame
    stimuli: pd.DataFrame


def find_class(folder: PathLike, paper: str) -> ClassStudy | None:
    """The votes that ``iqa study`` collected for paper "02", "04" or "05", and the pictures that they are about.

    Parameters
    ----------
    folder
        The study's folder of votes.
    paper
        The design that the class ran.

    Returns
    -------
    ClassStudy or None
        ``(votes, stimuli)``. None if the folder holds other votes only, such as the widget's.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     simulate_class("04", folder, observers=2, stop_after=5)
    ...     votes, stimuli = find_class(folder, "04")
    >>> len(votes), len(stimuli)
    (10, 64)
    """
    paper, votes = paper_number(paper), read_votes(str(folder))  # papermill hands over 2024 as a number
    present = [number for number in DESIGNS if _is_of_design(number, votes, Path(str(folder)))]
    if not present:
        return None
    if paper not in present:
        raise IQAError(f"{folder}: holds a class's votes for paper {present[0]}. Give those of `iqa study {paper}`.")
    stimuli = class_stimuli(paper)
    belongs = votes["stimulus"].isin(stimuli["name"])
    if paper == "04":
        belongs |= votes.get("protocol", "") == NoiseDiscrimination.name
    if not belongs.all():
        warn(f"{folder}: {(~belongs).sum()} votes are not of the classroom design {paper}, and are left out.")
    return ClassStudy(votes[belongs].reset_index(drop=True), stimuli)


def _is_of_design(paper: str, votes: pd.DataFrame, folder: Path) -> bool:
    """The noise trials of 04 name no picture, so only their file's name tells."""
    return votes["stimulus"].str.startswith(f"class{paper}/").any() or any(folder.rglob(f"class{paper}_*.csv"))


def simulate_class(
    paper: str,
    folder: PathLike,
    *,
    observers: int = 24,
    stop_after: int | Sequence[int] | None = None,
    truth: Truth | None = None,
    rng: Seed = 0,
) -> None:
    """Write the files of a classroom study, with model-labelled votes that are marked as simulated.

    Parameters
    ----------
    paper
        The design: "02", "04" or "05".
    folder
        Takes a file for each observer, as ``iqa study`` writes them.
    observers
        The size of the class.
    stop_after
        The number of trials after which all observers leave, or one number for each. By default they finish.
    truth
        As in :func:`simulate_votes`, by the names of :func:`class_stimuli`. By default quality is a logistic of
        PSNR, a rendering harms either colour or spatial quality, and the calibration images are evenly spaced.
    rng
        The seed of the observers and their answers.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     simulate_class("04", folder, observers=2, stop_after=[5, 1])
    ...     read_votes(folder).groupby("observer").size().tolist()
    [5, 1]
    """
    design = class_design(paper)
    lasts = np.asarray(len(design) if stop_after is None else stop_after)
    if lasts.ndim and len(lasts) != observers:
        raise IQAError(f"stop_after has {len(lasts)} numbers for {observers} observers. Give one, or one for each.")
    truth = _truth_from_psnr(design.stimuli) if truth is None else truth
    votes = simulate_votes(design, truth, observers=observers, rng=rng)
    for (observer, own), last in zip(votes.groupby("observer", sort=False), np.broadcast_to(lasts, observers)):
        write_votes(own[own["trial"] <= last], vote_file(design, observer, Path(folder)))


def _truth_from_psnr(stimuli: pd.DataFrame) -> pd.DataFrame:
    loss = pd.Series(expit((28 - score_images(stimuli, "psnr")) / 4))
    loss = loss.mask(stimuli["distortion"] == "calibration", (stimuli["level"] - 1) / 19)
    colour_loss = loss * (stimuli.get("kind", "") == "color")
    spatial_loss = loss - colour_loss
    truth = {
        **dict.fromkeys(("quality", "better"), 1 - loss),
        "total": 0.9 - 0.7 * loss,
        "color": 0.9 - 0.9 * colour_loss,
        "spatial": 0.9 - 0.9 * spatial_loss,
        "color_weight": 0.5 + 0.4 * (colour_loss - spatial_loss),
        "color_difference": colour_loss,
        "total_difference": loss,
    }
    return pd.DataFrame(truth).set_axis(stimuli["name"])
