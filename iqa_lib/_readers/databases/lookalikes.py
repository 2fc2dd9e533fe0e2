"""Tell a public database's score file, given by its path, from a user's own list with such headings and names."""

from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd

from ..._errors import IQAError, warn
from ..._files import data_folder
from ..lists.listing import PUBLIC_IMAGE_HEADINGS, Listing, Options, read_listing
from ..tables import header_key, to_numbers
from .layouts import LIST_READERS, read_koniq, read_list, read_tid2013
from .locating import DatabaseIndex, tid_edition_in
from .manifest import read_manifest
from .public import MissingDatabaseError, is_list_of, keep_present, read_score_file
from .sources import SOURCES, Reader, Source, how_to_get, plain_name

# Where the largest score of a list can lie.
_TOPS = {"kadid10k": (1, 5), "tid2013": (0, 9), "csiq": (0, 1), "live": (10, 120), "live_md": (10, 120)}
_TID2008_RATED = 1700
_SETTLE = "To settle it, add a column better that holds higher or lower."


def read_by_path(
    path: Path, root: Path | None, options: Options, *, higher_is_better: bool | None, require_images: bool
) -> pd.DataFrame:
    """As a public database if the file is one of its own, or a list of it. There, no heading gives the direction."""
    source, reader = _owner(path)
    if source and path.suffix.lower() in (".mat", ".xlsx") and reader not in LIST_READERS:
        try:
            return _checked(_read(source, reader, path, root, options), source, path, require_images)
        except IQAError as error:
            if path.suffix.lower() == ".mat" or isinstance(error, MissingDatabaseError):  # a workbook may be anyone's
                raise
    if path.suffix.lower() == ".mat":
        raise IQAError(f"{path}: is no score file that we know. Give its database's folder, or save it as CSV.")
    listing = read_listing(path, options)
    if {"c1", "c5", "c_total"} <= set(map(header_key, listing.table)) and "reference" not in listing.columns:
        source, reader = SOURCES["koniq10k"], read_koniq
    database = None
    if "better" not in listing.columns and "image" in listing.columns and not listing.table.empty:
        if source and reader in LIST_READERS and reader is not read_list:
            database = _read_owned(source, reader, listing, root, require_images)
        else:
            database = _read_lookalike(listing, root, higher_is_better, require_images)
    if database is not None:
        return database
    is_settled = higher_is_better is not None or "better" in (*listing.columns, *options)
    if source and len(listing.table) == source.rated and not source.higher_is_better and not is_settled:
        warn(f"{path}: was read as your own, though it looks like {source.name}, where lower is better. {_SETTLE}")
    return read_manifest(listing, root, higher_is_better=higher_is_better, require_images=require_images)


def _owner(path: Path) -> tuple[Source | None, Reader]:
    for source in SOURCES.values():
        for pattern, reader in source.score_files.items():
            if fnmatchcase(path.name.lower(), pattern):
                return source, reader
    return None, read_list


def _read_owned(
    source: Source, reader: Reader, listing: Listing, root: Path | None, require_images: bool
) -> pd.DataFrame | None:
    """A file with the name or the headings that only this database's have. None if it lists other images."""
    path, names = Path(listing.title), listing.table[listing.columns["image"]]
    if not source.parse("images/" + names.iloc[-1].replace("\\", "/").rpartition("/")[2]):
        return None
    if reader is read_tid2013 and len(names) == _TID2008_RATED:
        source = _tid2008(source)
    return _checked(_read(source, reader, path, root, listing.options), source, path, require_images)


def _read_lookalike(
    listing: Listing, root: Path | None, higher_is_better: bool | None, require_images: bool
) -> pd.DataFrame | None:
    if listing.has_header and header_key(listing.columns["image"]) not in PUBLIC_IMAGE_HEADINGS:
        return None
    path, first = Path(listing.title), listing.table[listing.columns["image"]].iloc[0].replace("\\", "/")
    sources = sorted(SOURCES.values(), key=lambda one: (one.name == "cidiq100") != ("mos100" in first.lower()))
    with_references = (one for one in sources if read_list in one.score_files.values())
    if not (source := next((one for one in with_references if is_list_of(one, listing)), None)):
        return None
    least, most = _TOPS.get(source.name, (-float("inf"), float("inf")))
    if not least <= to_numbers(listing.table[listing.columns["score"]]).max() <= most:
        return None
    if source.name == "tid2013" and (tid_edition_in(first) or tid_edition_in(str(path))) == "2008":
        source = _tid2008(source)
    published = _is_published(source, path, listing)
    same_way = source.higher_is_better == (header_key(listing.columns["score"]) != "dmos")
    if not published and same_way and ((root or path.parent) / first).is_file():
        return None

    options, way = listing.options, "higher" if source.higher_is_better else "lower"
    if not published and higher_is_better is not None:
        options = {"better": "higher" if higher_is_better else "lower", **options}
    database = _read(source, read_list, path, root, options, tid_edition_in(first))
    found, is_settled = database["image"].dropna(), published or "better" in options
    if not published and not _lies_in_its_folder(source, found.iloc[0] if len(found) else str(path.parent / first)):
        if not same_way and not is_settled:
            warn(
                f"{path}: was read by its header, though it looks like {source.name}, where {way} is better. {_SETTLE}"
            )
        return None
    database = _checked(database, source, path, require_images)
    if not is_settled:
        warn(f"{path}: was taken for a part of {source.name}, where {way} is better, and not for your own. {_SETTLE}")
    return database


def _tid2008(source: Source) -> Source:
    return replace(source, name="tid2008", rated=_TID2008_RATED, credit=source.credit.replace("2013", "2008"))


def _read(
    source: Source, reader: Reader, path: Path, root: Path | None, options: Options, edition: str | None = None
) -> pd.DataFrame:
    """With the images of the first folder that has any."""
    if source.name == "tid2013" and (edition or tid_edition_in(str(path))) == "2008":
        source = _tid2008(source)
    path = path.absolute()
    folders = [root, path.parent] if root else [path.parent, data_folder()]
    if path.suffix.lower() == ".mat":  # its other files lie beside it, and some databases' images one folder up
        folders = [path.parents[1] if source.name in ("live_wild", "live_md") else path.parent]
    for folder in folders:
        index = DatabaseIndex(folder, "2008" if source.name == "tid2008" else "2013")
        database = read_score_file(source, path, reader, index, options)
        if database["image"].notna().any():
            break
    return database


def _checked(database: pd.DataFrame, source: Source, path: Path, require_images: bool) -> pd.DataFrame:
    if require_images and database["image"].isna().all():
        raise MissingDatabaseError(
            f"{path}: none of its images is beside it or in the data folder. {how_to_get(source)}"
        )
    return keep_present(database) if require_images else database


def _is_published(source: Source, path: Path, listing: Listing) -> bool:
    """By its length, or by its name. Anyone's list may be called dmos.csv, so KADID's must have its spreads too."""
    named_so = any(fnmatchcase(path.name.lower(), pattern) for pattern in source.score_files)
    has_spreads = not {"std", "var"}.isdisjoint(map(header_key, listing.table))
    has_its_columns = source.name != "kadid10k" or has_spreads or path.suffix == ".txt"
    return len(listing.table) == source.rated or (named_so and has_its_columns)


def _lies_in_its_folder(source: Source, image: str) -> bool:
    names = (plain_name(source.name)[:5], *(["databaserelease2"] if source.name == "live" else []))
    return any(plain_name(folder).startswith(names) for folder in Path(image).absolute().parts[-4:-1])
