"""A database of one's own: a CSV or xlsx file that lists images and their scores."""

import os
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from ..._database_table import EVIDENCE, UNRATED, make_database
from ..._errors import IQAError, warn
from ..._files import write_atomically
from ..._text import to_csv
from ..._types import PathLike
from ..images.formats import without_suffix
from ..lists.listing import Listing, read_listing
from ..tables import check_format, header_key, refuse_rows, require_text, to_numbers, where
from .locating import FileIndex, path_parts

_FORMAT, _VERSION = "iqa-manifest", 1
_NUMERIC = ("score", "std", "sigma", "quality", "strength", "psnr")


def read_manifest(
    source: Path | pd.DataFrame | Listing, root: Path | None, *, higher_is_better: bool | None, require_images: bool
) -> pd.DataFrame:
    """``attrs["read"]`` says what was taken from the file."""
    listing = source if isinstance(source, Listing) else read_listing(source, {})
    path = Path("table" if isinstance(source, pd.DataFrame) else listing.title)
    rows = listing.rows()
    check_format(rows, _FORMAT, _VERSION)
    listing.require("image", "score")
    if "observer" in map(header_key, rows) and rows["image"].duplicated().any():
        raise IQAError(f"{path}: holds votes. Turn them into scores first: iqa mos {path} --format csv > mos.csv")
    rows["name"] = require_text(rows, "image").str.replace("\\", "/")
    for column in rows.columns.intersection(_NUMERIC):
        rows[column] = to_numbers(rows[column])
    if "level" in rows and rows["level"].str.fullmatch(r"[-+\d.,eE]*").all():
        rows["level"] = to_numbers(rows["level"])
    rows["evidence"] = _evidence(rows)
    better, why = _direction(listing, rows, higher_is_better)
    _doubt_scores(listing, rows)

    rows["distortion"] = rows["distortion"].str.lower().replace("", "unknown") if "distortion" in rows else "unknown"
    rows["reference"] = rows.get("reference", "")
    by_reference = (rows["reference"] != "") & (listing.options.get("scene", "").lower() != "none")
    scene = listing.columns.get("scene") or (listing.columns["reference"] if by_reference.any() else "none")
    origins = rows["reference"].where(by_reference, rows["name"]).str.replace("\\", "/")
    stems = origins.map(lambda name: Path(name).stem)
    default_scene = stems if stems.nunique() == origins.nunique() else origins
    rows["scene"] = rows["scene"].where(rows["scene"] != "", default_scene) if "scene" in rows else default_scene
    _locate(rows, [path.parent.absolute(), *([root.absolute()] if root else [])])

    credit, note = (" ".join(filter(None, rows[name].unique())) if name in rows else "" for name in ("credit", "note"))
    missing = rows["image"].isna()
    taken = [
        listing.taken("image", "score"),
        f"scene={scene}",
        listing.taken("reference", "distortion", "std", "split"),
    ]
    read = (
        f"{listing.title}: read as {', '.join(filter(None, taken))}, better={better} ({why}); "
        f"{len(rows)} rows, {(~missing).sum()} images found."
    )
    if missing.any() and require_images:
        first = f"{where(rows, missing.idxmax())}: the image {rows['name'][missing.idxmax()]} is not there."
        if missing.all():
            raise IQAError(f"{first} Nor is any other. Write paths relative to the table, or give the images' folder.")
        share = f"This copy has {(~missing).sum()} of {len(rows)} listed images."
        warn(f"{first} {share}")
        rows, note = rows[~missing], f"{note} {share}".strip()
    rows = rows.drop(columns=["format", "better", "credit", "note"], errors="ignore")
    database = make_database(rows, name=path.stem, higher_is_better=better == "higher", credit=credit, note=note)
    database.attrs["read"] = read
    return database


def _evidence(rows: pd.DataFrame) -> pd.Series:
    labels = rows["evidence"].str.lower() if "evidence" in rows else pd.Series("", index=rows.index)
    refuse_rows(rows, ~labels.isin(["", UNRATED, *EVIDENCE]), f"evidence must be one of {', '.join(EVIDENCE)}.")
    unscored = rows["score"].isna() & (labels != UNRATED)
    refuse_rows(rows, unscored, "the score is empty. Fill it in or delete the row.")
    return labels.where(rows["score"].isna() | labels.isin(EVIDENCE), "human")


def _doubt_scores(listing: Listing, rows: pd.DataFrame) -> None:
    is_repeated = rows.duplicated([name for name in ("name", "reference") if name in rows]) & rows["score"].notna()
    if is_repeated.any():
        first = rows["name"][is_repeated].iloc[0]
        warn(
            f"{listing.title}: {is_repeated.sum()} rows repeat an image, such as {first}, and all count. Keep one each."
        )
    taken = listing.columns["score"]
    rivals = [name for name in listing.table if header_key(name) in ("mos", "dmos") and name != taken]
    if rivals and "score" not in listing.options and "format" not in listing.columns:
        warn(
            f"{listing.title}: the scores are taken from {taken}. For {rivals[0]}, add :score={rivals[0]} to its name."
        )


def _direction(listing: Listing, rows: pd.DataFrame, higher_is_better: bool | None) -> tuple[str, str]:
    """Higher or lower, and how we know."""
    if "better" in listing.options:
        return listing.options["better"].lower(), "as given"
    if higher_is_better is not None:
        return "higher" if higher_is_better else "lower", "as given"
    if "better" in rows:
        said = set(rows["better"].str.lower()) - {""}
        if said not in ({"higher"}, {"lower"}):
            raise IQAError(
                f"{listing.title}: the column better holds {sorted(said)}. Write higher, or lower, on every row."
            )
        return said.pop(), "by its column"
    words = set(re.findall("[a-z]+", header_key(listing.columns["score"])))
    if "dmos" in words or ("mos" in words and words & {"d", "diff", "difference", "differential"}):
        return "lower", "by the heading"
    if words & {"mos", "qmos", "elo"}:
        return "higher", "by the heading"
    warn(
        f"{listing.title}: taking higher scores as better. To say so, name the column mos; or dmos if lower is better, "
        f"as for difference scores. Or give {listing.title}:better=higher, or lower."
    )
    return "higher", "assumed"


def _locate(rows: pd.DataFrame, folders: list[Path]) -> None:
    """Replace written paths by real ones. One that does not exist as written is looked for by its ending."""
    index_of = cache(FileIndex)

    def find(written: str, row: object) -> str | None:
        for folder in folders:
            # Without pathlib, which would take most of the time on a long list.
            if os.path.isfile(exact := os.path.join(folder, written.replace("\\", "/"))):  # noqa: PTH113, PTH118
                return os.path.normpath(exact)
        from_elsewhere = written[1:2] == ":" or written.startswith(("/", "\\"))
        for folder in folders:
            index, depth = index_of(folder), 1 if from_elsewhere else len(path_parts(written))
            found = index.best(written, depth=depth)
            if not found and without_suffix(written) == written:  # votes often name a picture so
                names = (written + suffix for suffix in index.image_suffixes(written))
                found = [file for name in names for file in index.best(name, depth=depth)]
            if len(found) > 1:
                raise IQAError(
                    f"{where(rows, row)}: {written} could be {found[0]} or {found[1]}. Write its folder too."
                )
            if found:
                return found[0]
        return None

    for column in "image", "reference":
        found = {written: find(written, row) for row, written in rows[column].drop_duplicates().items() if written}
        rows[column] = rows[column].map(found)


def write_manifest(database: pd.DataFrame, path: PathLike) -> None:
    """Write a database's table as a CSV file that ``load_database`` reads.

    Parameters
    ----------
    database
        As from ``load_database``.
    path
        The file to write. The images' paths in it are relative to it.

    Examples
    --------
    >>> from iqa_lib import load_database
    >>> write_manifest(load_database("demo")[:3], "three.csv")
    >>> len(load_database("three.csv"))
    3
    """
    folder = Path(path).absolute().parent

    def relative(file: str | None) -> str:
        if not isinstance(file, str):
            return ""
        return Path(os.path.relpath(file, folder) if Path(file).drive == folder.drive else file).as_posix()

    table = database.drop(columns="name", errors="ignore").assign(
        image=database["image"].map(relative),
        reference=database["reference"].map(relative),
        better="higher" if database.attrs["higher_is_better"] else "lower",
        format=f"{_FORMAT}/{_VERSION}",
    )
    for name in "credit", "note":  # on the first row only
        table[name] = np.where(np.arange(len(table)) == 0, database.attrs[name], "")
    write_atomically(path, to_csv(table))
