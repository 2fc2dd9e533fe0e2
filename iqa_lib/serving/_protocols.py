"""From the words of `iqa study` to a protocol."""

from pathlib import Path

import pandas as pd

from .._errors import IQAError, unknown
from .._rating.trials import Protocol
from .._readers.images._folders import find_images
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
    originals = [path.absolute() for path in _files(references)] if references else []
    paths = [path.absolute() for path in find_images(images) if path.absolute() not in originals]
    table = pd.DataFrame({"image": list(map(str, paths))})
    if references is None:
        return table
    matches = [originals[0] if references.is_file() else _original_of(path, originals) for path in paths]
    return table.assign(reference=list(map(str, matches)), scene=[match.stem for match in matches])


def _files(place: Path) -> list[Path]:
    return [place] if place.is_file() else list(find_images(place))


def _original_of(path: Path, originals: list[Path]) -> Path:
    """cat.png is the original of cat.jpg, cat_q10.jpg and cat/q10.jpg."""
    stem = path.stem.lower()

    def fits(name: str) -> bool:
        leads = stem.startswith(name) and not stem[len(name) : len(name) + 1].isalnum()
        return leads or name == path.parent.name.lower()

    found = sorted((file for file in originals if fits(file.stem.lower())), key=lambda file: -len(file.stem))
    if not found:
        raise IQAError(f"{path}: has no original in --ref. Begin its name with the original's, as in cat_q10.jpg.")
    if len(found) > 1 and len(found[0].stem) == len(found[1].stem):
        raise IQAError(f"{path}: its original could be {found[0]} or {found[1]}. Rename one.")
    return found[0]
