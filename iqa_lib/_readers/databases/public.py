"""Read a public database from wherever it lies in the data folder, whole or in part."""

from pathlib import Path

import pandas as pd
from scipy.io.matlab import MatReadError

from ..._database_table import make_database
from ..._errors import IQAError
from ..lists.listing import Listing, Options, check_options, read_listing
from .layouts import LIST_READERS, read_list
from .locating import FileIndex, path_parts
from .sources import Reader, Source, how_to_get


class MissingDatabaseError(IQAError):
    """A database, or every one of its images, is not in the data folder."""


def read_public(
    source: Source, index: FileIndex, *, require_images: bool, options: Options | None = None
) -> pd.DataFrame:
    """From the first of its score files that leads to images."""
    scores_only = None
    for pattern, reader in source.score_files.items():
        for path in index.matching(pattern):
            foreign = "tid2008" in str(path.relative_to(index.root)).lower()  # the same file names, for other images
            if foreign or (reader is read_list and not _holds_list_of(source, path)):
                continue
            database = read_score_file(source, path, reader, index, options)
            if database["image"].notna().any():
                return keep_present(database) if require_images else database
            scores_only = database if scores_only is None else scores_only
    if scores_only is not None and not require_images:
        return scores_only
    problem = "is not" if scores_only is None else "has scores but no images"
    raise MissingDatabaseError(
        f"The database {source.name} {problem} in {index.root}. {how_to_get(source)} "
        "Or name another data folder with --data or IQA_DATA."
    )


def _holds_list_of(source: Source, path: Path) -> bool:
    try:
        return is_list_of(source, read_listing(path, {}))
    except IQAError:
        return False


def is_list_of(source: Source, listing: Listing) -> bool:
    """Only of a database with references. Anyone's photographs can be called images/1.jpg."""
    if listing.table.empty or not {"image", "reference", "score"} <= set(listing.columns):
        return False
    return all(map(source.parse, listing.table[listing.columns["image"]]))


def keep_present(database: pd.DataFrame) -> pd.DataFrame:
    return database[database["image"].notna()].reset_index(drop=True)


def read_score_file(
    source: Source, path: Path, reader: Reader, index: FileIndex, options: Options | None = None
) -> pd.DataFrame:
    """``attrs["read"]`` says what was taken from the file."""
    options = options or {}
    if reader not in LIST_READERS:
        check_options(path, options, ["better"])
    try:
        written = reader(path, index, options) if reader in LIST_READERS else reader(path, index)
        if written["score"].isna().any():
            raise ValueError("a score is missing")
        meanings = [source.parse(name) for name in written["image"]]
        if None in meanings:
            raise ValueError(f"it lists {written['image'].iloc[meanings.index(None)]!r}")
    except IQAError:
        raise
    except (OSError, ValueError, KeyError, IndexError, TypeError, MatReadError) as error:
        raise IQAError(
            f"{path}: cannot be read as the scores of {source.name} ({error}). Download it again."
        ) from error
    rows = written.reset_index(drop=True).join(pd.DataFrame(meanings).drop(columns=list(written), errors="ignore"))
    rows["name"] = ["/".join(path_parts(name)[-source.depth :]) for name in rows["image"]]
    if "scene" not in options:  # a photograph without a reference is a scene of its own
        rows["scene"] = [path_parts(name)[-1].rpartition(".")[0] for name in rows.get("reference", rows["image"])]
    rows["evidence"] = "human"

    # The images lie with the score file, or else under the nearest folder above it that has any.
    folders = [folder for folder in path.parents if folder.is_relative_to(index.root)] or [index.root]
    for folder in folders[1 if path.name.lower() == "imagelists.mat" and folders[1:] else 0 :]:
        images = [next(iter(index.best(name, below=folder, depth=source.depth)), None) for name in rows["image"]]
        if any(images):
            break
    rows["image"] = images
    if "reference" in rows:
        references = {name: next(iter(index.best(name, below=folder)), None) for name in rows["reference"].unique()}
        rows["reference"] = rows["reference"].map(references)

    present = sum(map(bool, images))
    notes = [written.attrs.get("scores", "")]
    if reader is read_list and source.name == "live":
        notes = ["Scores: realigned DMOS." if path.suffix.lower() == ".txt" else "Scores: the original DMOS."]
    beside = {*path.parent.iterdir(), *(folder.iterdir() if source.name == "live_wild" and folder.is_dir() else ())}
    own_notes = [file for file in sorted(beside) if file.name.lower() == "notes.txt"]
    notes += [" ".join(file.read_text(encoding="utf-8", errors="replace").split()) for file in own_notes]
    if present < source.rated and f"{present} of {source.rated}" not in " ".join(notes):
        notes.append(f"This copy has {present} of {source.rated} rated images.")
    note = " ".join(filter(None, notes))
    better = options.get("better", "higher" if source.higher_is_better else "lower").lower()
    database = make_database(
        rows, name=source.name, higher_is_better=better == "higher", credit=source.credit, note=note
    )
    database.attrs["scores"] = notes[0]
    taken = ", ".join(filter(None, [written.attrs.get("columns"), f"better={better}"]))
    database.attrs["read"] = (
        f"{path.name}: read as {source.name}, with {taken}; {len(rows)} rows, {present} images found."
    )
    return database
