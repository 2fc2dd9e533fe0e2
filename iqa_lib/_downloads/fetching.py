"""Download the databases that their owners offer openly, and the authors' models."""

import shutil
import sys
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from .._errors import IQAError
from .._files import data_folder, staged_folder
from .._readers.databases.locating import FileIndex
from .._readers.databases.public import MissingDatabaseError, read_public
from .._readers.databases.sources import get_source, how_to_get, plain_name
from .._types import PathLike
from . import authors_files
from .archives import require_rar_program, unpack

_AUTHORS_TERMS = (
    "These models belong to their authors (LIVE at UT Austin; Xue et al. for GM-LOG). They come under the notices "
    "in the authors' releases, which ask that their papers be cited."
)
_RAID = "https://raw.githubusercontent.com/paudauo/BBDD_Affine_Transformations/b222c28cc8fa229dcc2e9d82a2ae5308ff5f2340"
_RAID_DIGEST = "57dc354f61a68357927466f370c88de1c92257dd957f33ae065cf5714752e632"
_RAID_TERMS = "RAID: Daudén-Oliver et al., Scientific Data 2026 (doi:10.1038/s41597-026-06581-0); Apache licence 2.0."


class _Download(NamedTuple):
    url: str
    subfolder: str
    sha256: str | None = None

    @property
    def file(self) -> str:
        return urlsplit(self.url).path.rpartition("/")[2]


def fetch(name: str, root: PathLike | None = None, *, mirror: str | None = None) -> Path:
    """Download a database, or "authors-models", into the data folder.

    The folder appears whole or not at all. A download that breaks is tried again, and what has arrived is kept
    for the next call to resume.

    Parameters
    ----------
    name
        A public database that its owners offer openly, such as "csiq" or "tid2013"; "raid", for its votes; or
        "authors-models".
    root
        The data folder. By default ``$IQA_DATA``, then ``data/raw``.
    mirror
        An address that serves the same files by their bare names, instead of the owners' own.

    Returns
    -------
    Path
        The database's folder. One that is there already is left as it is.

    Examples
    --------
    >>> fetch("live")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    iqa_lib._errors.IQAError: live is not offered for open download. Ask for the password ...
    """
    from .downloading import download  # requests is slow to import

    if plain_name(name) == "raid":
        print(_RAID_TERMS, file=sys.stderr)
        target = data_folder(root) / "raid"
        download(f"{(mirror or _RAID).rstrip('/')}/answers.csv", target / "raid_answers.csv", _RAID_DIGEST)
        return target
    if plain_name(name) == "authorsmodels":
        source, folder_name, terms = None, "authors-models", _AUTHORS_TERMS
        files = ((*path.split("/"), digest) for path, digest in authors_files.DIGESTS.items())
        downloads = [_Download(f"{authors_files.FOLDERS[kind]}/{file}", kind, digest) for kind, file, digest in files]
    else:
        source = get_source(name, also=("raid", "authors-models"))
        if not source.downloads:
            raise IQAError(f"{source.name} is not offered for open download. {how_to_get(source)}")
        folder_name = source.name.removesuffix("100")  # both viewing distances come in one archive
        terms = f"{source.credit} The owners' terms of use and the papers to cite are at {source.home}"
        downloads = [_Download(url, subfolder) for url, subfolder in source.downloads.items()]
    target = data_folder(root) / folder_name
    print(terms, file=sys.stderr)
    if source and target.exists() and any(target.iterdir()):
        print(f"{target} is already there. Move it away to fetch it again.", file=sys.stderr)
        return target
    if any(wanted.file.endswith(".rar") for wanted in downloads):
        require_rar_program()

    kept = target.with_name(f".{folder_name}.downloads")
    for wanted in downloads:
        download(f"{mirror.rstrip('/')}/{wanted.file}" if mirror else wanted.url, kept / wanted.file, wanted.sha256)
    with staged_folder(target) as staging:
        for wanted in downloads:
            unpack(kept / wanted.file, staging / wanted.subfolder)
        try:
            if source:
                read_public(source, FileIndex(staging), require_images=True)
        except IQAError as error:
            detail = "" if isinstance(error, MissingDatabaseError) else f" ({error})"
            raise IQAError(
                f"The downloads in {kept} do not hold {folder_name}{detail}. Delete them and check the source."
            ) from None
    shutil.rmtree(kept)
    return target
