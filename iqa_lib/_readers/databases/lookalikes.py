"""Tell a third party's list of a public database from a user's own list with the same headings and file names."""

from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd

from ..._errors import warn
from ..._files import data_folder
from ..tables import header_key, read_table
from .layouts import LIST_COLUMNS, read_list
from .locating import DatabaseIndex, tid_edition_in
from .public import MissingDatabaseError, is_list_of, keep_present, read_score_file
from .sources import SOURCES, Source, how_to_get, plain_name

_HEADERS = (*LIST_COLUMNS["image"], *LIST_COLUMNS["reference"])
# Where the largest score of a list can lie.
_TOPS = {"kadid10k": (1, 5), "tid2013": (0, 9), "csiq": (0, 1), "live": (10, 120), "live_md": (10, 120)}
_SETTLE = "To settle it, add a column better that holds higher or lower."


def read_public_list(
    path: Path, root: Path | None, *, higher_is_better: bool | None, require_images: bool
) -> pd.DataFrame | None:
    """None if the list is the user's own. In a public one, the header does not give the direction."""
    with path.open("rb") as file:
        head = file.read(4096).replace(b"\0", b"").lower()
    if not any(header.encode() in head for header in LIST_COLUMNS["image"]):
        return None
    sources = sorted(SOURCES.values(), key=lambda source: (source.name == "cidiq100") != (b"mos100" in head))
    if not (source := next((source for source in sources if is_list_of(source, path)), None)):
        return None
    rows, headers = read_list(path), set(map(header_key, read_table(path, _HEADERS).columns))
    least, most = _TOPS.get(source.name, (-float("inf"), float("inf")))
    if "better" in headers or not least <= rows["score"].max() <= most:
        return None
    first = rows["image"].iloc[0].replace("\\", "/")
    edition = tid_edition_in(first) or tid_edition_in(str(path)) or "2013"
    if source.name == "tid2013" and edition == "2008":
        source = replace(source, name="tid2008", rated=1700, credit=source.credit.replace("2013", "2008"))
    published, same_way = _is_published(source, path, rows), source.higher_is_better == ("dmos" not in headers)
    if not published and same_way and ((root or path.parent) / first).is_file():
        return None

    for folder in [root] if root else [path.parent, data_folder()]:
        database = read_score_file(source, path.absolute(), read_list, DatabaseIndex(folder, edition))
        if len(found := database["image"].dropna()):
            break
    way = "higher" if source.higher_is_better else "lower"
    if not published and not _lies_in_its_folder(source, found.iloc[0] if len(found) else str(path.parent / first)):
        if not same_way and higher_is_better is None:
            warn(
                f"{path}: was read by its header, though it looks like {source.name}, where {way} is better. {_SETTLE}"
            )
        return None
    if require_images and found.empty:
        raise MissingDatabaseError(f"{path}: none of its images is in {folder}. {how_to_get(source)}")
    if not published and higher_is_better is not None:
        database.attrs["higher_is_better"] = higher_is_better
    elif not published:
        warn(f"{path}: was taken for a part of {source.name}, where {way} is better, and not for your own. {_SETTLE}")
    return keep_present(database) if require_images else database


def _is_published(source: Source, path: Path, rows: pd.DataFrame) -> bool:
    """By its length, or by its name. Anyone's list may be called dmos.csv, so KADID's must have its spreads too."""
    named_so = any(fnmatchcase(path.name.lower(), pattern) for pattern in source.score_files)
    has_its_columns = source.name != "kadid10k" or "std" in rows or path.suffix == ".txt"
    return len(rows) == source.rated or (named_so and has_its_columns)


def _lies_in_its_folder(source: Source, image: str) -> bool:
    names = (plain_name(source.name)[:5], *(["databaserelease2"] if source.name == "live" else []))
    return any(plain_name(folder).startswith(names) for folder in Path(image).absolute().parts[-4:-1])
