"""From the words of `iqa study` to a protocol."""

from pathlib import Path

import pandas as pd

from .._errors import IQAError, unknown
from .._pairing.account import pair_all
from .._rating.trials import Protocol
from .._readers.images.folders import find_images
from ..databases import load_database
from ..subjective import CategoryRating, DifferenceRating, NoiseDiscrimination, SingleStimulus, SwissTournament
from ..subjective._class_designs import DESIGNS, class_design

_ON_IMAGES = {kind.name: kind for kind in (SingleStimulus, SwissTournament, CategoryRating, DifferenceRating)}


def choose_protocol(
    design: str, images: str | None, references: Path | None, data: Path | None, rounds: int | None
) -> Protocol:
    name = design.lower().replace("-", "_").zfill(2)
    if name not in (choices := [*DESIGNS, NoiseDiscrimination.name, *_ON_IMAGES]):
        raise unknown("design", design, choices)
    if rounds is not None and name != SwissTournament.name:
        raise IQAError(f"--rounds is for {SwissTournament.name}. Leave it out.")
    if name not in _ON_IMAGES:
        if images or references:
            raise IQAError(f"{design} makes its own pictures. For yours, choose from: {', '.join(_ON_IMAGES)}.")
        return class_design(name) if name in DESIGNS else NoiseDiscrimination()
    if not images:
        raise IQAError(f"{design} needs pictures. Add a folder or a database: iqa study {design} photos")
    table = _stimuli(images, references, data)
    if name in (SwissTournament.name, DifferenceRating.name) and "reference" not in table:
        raise IQAError(f"{design} shows each picture's original. Give those with --ref, or give a database.")
    if name == SwissTournament.name:
        return SwissTournament(table, rounds=rounds or 9)
    if name == SingleStimulus.name:
        return SingleStimulus(table, with_references=references is not None)
    return _ON_IMAGES[name](table)


def _stimuli(images: str, references: Path | None, data: Path | None) -> pd.DataFrame:
    if not Path(images).is_dir():
        if references:
            raise IQAError(f"{images}: is no folder, and --ref goes with one. A database lists its own references.")
        return load_database(images, data, higher_is_better=True)  # scores only spread the pictures over sittings
    paths = list(find_images(images))
    if references is None:
        return pd.DataFrame({"image": [str(path.absolute()) for path in paths]})
    pairs = pair_all(paths, Path(images), references, lenient=True)  # studies under way must resume
    table = pd.DataFrame([(image, match.path) for image, match in pairs], columns=["image", "reference"])
    table = table.map(lambda path: str(Path(path).absolute()))
    return table.assign(scene=[Path(path).stem for path in table["reference"]])
