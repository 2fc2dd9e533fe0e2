"""From the words of `iqa study` to a protocol."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import IQAError, unknown
from .._pairing.account import account, pairs_and_unused
from .._pairing.partners import Match, Way
from .._rating.trials import Protocol, stimulus_table
from .._readers.images.folders import find_images
from .._readers.images.formats import format_in_folder
from ..databases import load_database
from ..subjective import CategoryRating, DifferenceRating, NoiseDiscrimination, SingleStimulus, SwissTournament
from ..subjective._class_designs import DESIGNS, class_design
from ._study import images_begun_with

_ON_IMAGES = {kind.name: kind for kind in (SingleStimulus, SwissTournament, CategoryRating, DifferenceRating)}


def choose_protocol(
    design: str,
    images: str | None,
    references: Path | None,
    data: Path | None,
    rounds: int | None,
    *,
    practice: Sequence[str] = (),
    out: Path | None = None,
) -> Protocol:
    name = design.lower().replace("-", "_").zfill(2)
    if name not in (choices := [*DESIGNS, NoiseDiscrimination.name, *_ON_IMAGES]):
        raise unknown("design", design, choices)
    if rounds is not None and name != SwissTournament.name:
        raise IQAError(f"--rounds is for {SwissTournament.name}. Leave it out.")
    if practice and name in ("04", NoiseDiscrimination.name):
        raise IQAError(f"{design} practises on fresh noise patches. Leave out --practice-images.")
    kind = (DESIGNS | _ON_IMAGES).get(name, NoiseDiscrimination)
    examples = _practice_table(practice, references, data, kind._shows_references) if practice else None
    protocol: Protocol
    if name not in _ON_IMAGES:
        if images or (references and not (practice and kind._shows_references)):
            raise IQAError(f"{design} makes its own images. For yours, choose from: {', '.join(_ON_IMAGES)}.")
        protocol = class_design(name) if name in DESIGNS else NoiseDiscrimination()
    else:
        if not images:
            raise IQAError(f"{design} needs images. Add a folder or a database: iqa study {design} photos")
        begun_with = images_begun_with(votes_folder(out, name), name)
        table = _stimuli(images, references, data, examples, begun_with)
        if practice and table.empty:
            raise IQAError(f"{images}: all its images are practice images, which are not rated. Name fewer.")
        if kind._shows_references and "reference" not in table:
            raise IQAError(f"{design} shows each image's reference. Give those with --ref, or give a database.")
        table = _as_begun(stimulus_table(table), begun_with)
        if name == SwissTournament.name:
            protocol = SwissTournament(table, rounds=rounds or 9)
        elif name == SingleStimulus.name:
            protocol = SingleStimulus(table, with_references=references is not None)
        else:
            protocol = _ON_IMAGES[name](table)
    protocol._practice_table = examples
    return protocol


def votes_folder(out: Path | None, protocol: str) -> Path:
    return out or Path("votes", protocol)


def _as_begun(table: pd.DataFrame, begun_with: list[dict[str, Any]]) -> pd.DataFrame:
    """A study under way keeps its table, and so each observer's order. Images that are gone will be skipped."""
    if not begun_with:
        return table
    begun = pd.DataFrame(begun_with).set_index("name")
    # Names are relative to the folder that all images share, which changes if a subfolder goes.
    names = table["image"].map(dict(zip(begun["image"], begun.index))).fillna(table["name"])
    if not names.isin(begun.index).all() or names.duplicated().any():
        return table  # another study, which is refused when the folder is opened
    present = table.drop(columns="name").set_axis(names)[list(begun)]
    if present["reference"].notna().any():  # a database forgets a reference whose file is gone
        present["reference"] = present["reference"].fillna(begun["reference"])
    gone = begun.drop(index=names)
    table = pd.concat([present.assign(_withdrawn=False), gone.assign(_withdrawn=True)]).loc[begun.index]
    return table.rename_axis("name").reset_index().assign(score=range(len(table)))  # SingleStimulus sorts by it


def _practice_table(sources: Sequence[str], references: Path | None, data: Path | None, paired: bool) -> pd.DataFrame:
    tables = []
    for source in sources:
        is_image = format_in_folder(Path(source)) is not None
        if is_image and not Path(source).is_file():
            raise IQAError(f"{source}: no such file. Give --practice-images an image, a folder or a database.")
        if paired and references and (is_image or Path(source).is_dir()):
            paths, folder = ([Path(source)], Path(source).parent) if is_image else (find_images(source), Path(source))
            table = _pair_table(pairs_and_unused(list(paths), folder, references, None, lenient=True)[0])
        elif is_image:
            table = pd.DataFrame({"image": [_absolute(source)]})
        else:
            table = _stimuli(source, None, data)
        if table.empty:
            raise IQAError(f"{source}: holds no images. Give --practice-images an image, a folder or a database.")
        if paired and ("reference" not in table or table["reference"].isna().any()):
            raise IQAError(
                f"{source}: practice shows each image's reference. Give those with --ref, or give a database."
            )
        tables.append(table.drop(columns="name", errors="ignore"))
    return stimulus_table(pd.concat(tables).drop_duplicates("image"))


def _absolute(path: str | Path) -> str:
    return str(Path(path).absolute())


def _resolved(path: str | Path) -> Path:
    return Path(path).resolve()


def _stimuli(
    images: str,
    references: Path | None,
    data: Path | None,
    practice: pd.DataFrame | None = None,
    begun_with: Sequence[dict[str, Any]] = (),
) -> pd.DataFrame:
    """The images to rate, which are those that practice does not show."""
    unrated = set() if practice is None else set(practice["image"].map(_resolved))
    if not Path(images).is_dir():
        if references:
            raise IQAError(f"{images}: is no folder, and --ref goes with one. A database lists its own references.")
        table = load_database(images, data, higher_is_better=True)  # scores only spread the images over sessions
        return table[[_resolved(path) not in unrated for path in table["image"]]]
    paths = [path for path in find_images(images) if _resolved(path) not in unrated]
    if references is None:
        return pd.DataFrame({"image": list(map(_absolute, paths))})
    # An image keeps a reference that was removed, and is skipped with it. Pairing it anew could find another scene's.
    begun = {row["image"]: Path(row["reference"]) for row in begun_with if row["reference"]}
    lost = {image: path for image, path in begun.items() if references.absolute() in path.parents and not path.exists()}
    kept = [path for path in paths if _absolute(path) not in lost]
    pairs, unused = pairs_and_unused(kept, Path(images), references, None, lenient=True)  # begun studies must resume
    practised = set() if practice is None else set(practice["reference"])
    print(*account(pairs, [], [path for path in unused if _absolute(path) not in practised]), sep="\n", file=sys.stderr)
    pairs += [(image, Match(str(lost[image]), Way.listed)) for image in map(_absolute, paths) if image in lost]
    return _pair_table(pairs)


def _pair_table(pairs: list[tuple[str, Match]]) -> pd.DataFrame:
    rows = [(_absolute(image), _absolute(match.path), Path(match.path).stem) for image, match in pairs]
    return pd.DataFrame(rows, columns=["image", "reference", "scene"])
