"""A study's image files: which can be shown, and whether they are the ones that were rated."""

import base64
import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from .._cache.images import store_folder
from .._errors import IQAError, warn
from .._files import write_atomically
from .._readers.votes.digests import Digest, digests_file, read_digests
from .._types import Pixels
from .._workers.parallel import parallel_map
from ..images._reading import load_pixels, png_bytes
from .stored_votes import holds_votes
from .trials import Protocol, Trial, files_of, observer_rng

_ROOM = (1880, 900)  # what a full HD screen leaves for images, beside the questions
_CACHE_BYTES = 128_000_000


class _File(NamedTuple):
    digest: Digest
    width: int
    height: int


class StudyImages:
    """Every file is decoded before the study starts. One that fails, then or later, is skipped with its trials."""

    def __init__(self, protocol: Protocol, folder: Path) -> None:
        self._protocol, self._folder = protocol, folder
        self._urls: dict[str, str] = {}
        practice = [] if protocol._practice_table is None else files_of(protocol._practice_table)
        paths = list(dict.fromkeys([*protocol._files, *practice]))
        for path in paths:
            if not isinstance(path, str):
                raise IQAError(f"{path}: no such image. Every image of a study must be there before it starts.")
        found = dict(zip(paths, parallel_map(_inspect, paths, label="checking images")))
        if protocol._table is not None and "_withdrawn" in protocol._table:
            withdrawn = protocol._table["image"][protocol._table["_withdrawn"]]
            found |= {path: f"{path}: is no longer among the study's images." for path in withdrawn}
        self._files = {path: file for path, file in found.items() if isinstance(file, _File)}
        self.unusable = {path: cause for path, cause in found.items() if isinstance(cause, str)}
        trials = list(protocol._plan(observer_rng(0, "")))
        self._abreast = max(len(trial.panels) for trial in trials)
        if not any(map(self.can_show, trials)):
            raise IQAError(f"No trial can be shown. {next(iter(self.unusable.values()))}")
        self.check_record()
        for cause in self.unusable.values():
            warn(f"{cause} The study goes on without the trials that show it.")
        self._doubt_sizes()
        if protocol._practice_table is not None:
            self._doubt_practice(list(protocol._practice_table["image"]))

    def can_show(self, trial: Trial) -> bool:
        return not any(image in self.unusable for _, image in trial.panels)

    def content(self, trial: Trial) -> list[str]:
        return [self._files[image].digest.pixels for _, image in trial.panels if image in self._files]

    def room(self) -> dict[str, int]:
        """What the largest trial can need: how many images side by side, and their width and height."""
        files = self._files.values()
        width, height = max((file.width for file in files), default=0), max((file.height for file in files), default=0)
        return {"abreast": self._abreast, "width": width, "height": height}

    def url(self, image: Any) -> str | None:
        """A new PNG of the pixels alone, so no name, metadata or colour profile reaches the page. None if it fails."""
        if callable(image):
            return _data_url(image())
        if image in self._urls:
            return self._urls[image]
        try:
            pixels = load_pixels(image, upright=True)
            if _pixel_digest(pixels) != self._files[image].digest.pixels:
                raise IQAError(f"{image}: has changed since the study started. Restore it.")
        except IQAError as error:
            self.unusable = self.unusable | {image: str(error)}
            return None
        url = _data_url(pixels)
        # A class sees the same files again and again, so the first to be shown stay encoded.
        if sum(map(len, list(self._urls.values()))) + len(url) < _CACHE_BYTES:
            self._urls[image] = url
        return url

    def check_record(self, *, voting: bool = False) -> None:
        """Votes name their images, so from the first vote on, a name in this folder must stay the same image."""
        table, cache = self._protocol._table, store_folder(None, "")
        if table is None:
            return
        paths = dict(zip(table["reference_name"], table["reference"])) | dict(zip(table["name"], table["image"]))
        # Images that the library makes are named by their recipe, and another machine's codecs may round differently.
        own = {path for path in self._files if not Path(path).is_relative_to(cache)}
        digests = {name: self._files[path].digest for name, path in paths.items() if path in own}
        if not digests:
            return
        has_votes = holds_votes(self._protocol, self._folder)
        record = digests_file(self._folder, self._protocol.name)
        recorded = read_digests(record) if has_votes else {}
        if changed := [name for name in digests if name in recorded and not digests[name].matches(recorded[name])]:
            raise IQAError(
                f"{self._folder}: holds votes on other images of the same names. {paths[changed[0]]} is not the "
                f"{changed[0]} that the study began with (images that differ: {len(changed)}). Restore the images, or "
                "use another folder of votes (--out)."
            )
        if has_votes and not recorded:
            warn(
                f"{self._folder}: its votes have no record of their images' content, so the present images are taken "
                f"to be the same. If they are not, stop, delete {record}, and start again with the right ones."
            )
        if (has_votes or voting) and recorded | digests != recorded:
            try:
                write_atomically(record, json.dumps(recorded | digests), durable=True)
            except IQAError:
                if voting:  # a notebook may show its widget on a folder that it only reads
                    raise

    def _doubt_sizes(self) -> None:
        too_large = [
            f"{path} ({file.width}x{file.height})"
            for path, file in self._files.items()
            if file.width * self._abreast > _ROOM[0] or file.height > _ROOM[1]
        ]
        if too_large:
            warn(
                f"{len(too_large)} images, such as {too_large[0]}, cannot fit a 1920x1080 screen and are never scaled. "
                f"Crop them to {_ROOM[0] // self._abreast}x{_ROOM[1]} or less, or use larger screens."
            )

    def _doubt_practice(self, practice: list[str]) -> None:
        rated = {self._files[path].digest.pixels: path for path in self._protocol._files if path in self._files}
        for path in practice:
            if path in self._files and (same := rated.get(self._files[path].digest.pixels)):
                warn(f"{path}: is the same image as {same} of the study. Practise on images that are not rated.")


def _inspect(path: str) -> _File | str:
    """What the file holds, or why it cannot be shown."""
    try:
        pixels = load_pixels(path, upright=True)
    except IQAError as error:
        return str(error)
    digest = Digest(hashlib.sha256(Path(path).read_bytes()).hexdigest()[:16], _pixel_digest(pixels))
    return _File(digest, pixels.shape[1], pixels.shape[0])


def _pixel_digest(pixels: Pixels) -> str:
    return hashlib.sha256(str(pixels.shape).encode() + pixels.tobytes()).hexdigest()[:16]


def _data_url(pixels: Pixels) -> str:
    return "data:image/png;base64," + base64.b64encode(png_bytes(pixels)).decode()
