"""From the paths on the command line to the images to score, each with its reference and its mask."""

import glob
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .._errors import IQAError
from .._pairing.account import account
from .._pairing.names import MASK_WORDS, OUTPUT_WORDS, REFERENCE_WORDS, Pattern, Words, without, words_of
from .._pairing.partners import Match, Partners, Way
from .._readers.images.folders import walk_images
from .._readers.images.formats import not_read
from .._text import folded
from ._map_files import MapFolder, location
from ._options import Format
from ._output import Complaints, note, print_aligned

_Lists = dict[Path, list[tuple[str, str]]]  # each table's images and references
_LIST_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_LIST_COLUMNS = {
    "image": ("dis_img_path", "dist_name", "dist_img", "image_name", "filename", "file", "path", *sorted(OUTPUT_WORDS)),
    "reference": ("ref_img_path", "ref_name", "ref_img", "ground_truth", *sorted(REFERENCE_WORDS)),
}


class Input(NamedTuple):
    image: str
    match: Match | None
    mask: str
    given: Path

    @property
    def reference(self) -> str:
        return self.match.path if self.match else ""

    @property
    def scene(self) -> str:
        """What the images of two methods have in common, if they show the same."""
        if self.match and self.match.way is not Way.single:
            return self.match.path
        image = Path(self.image)
        name = image.relative_to(self.given) if self.given in image.parents else Path(image.name)
        return str(name.with_suffix("")).casefold()


def expand_wildcards(paths: list[Path]) -> list[Path]:
    """Windows' shells leave that to the program. Brackets are common in names, and stand for themselves."""

    def matches(path: Path) -> list[Path]:
        if not {"*", "?"} & set(str(path)) or path.exists():
            return [path]
        found = sorted(glob.glob(str(path).replace("[", "[[]"), recursive=True))  # noqa: PTH207
        return list(map(Path, found)) or [path]

    return [match for path in paths for match in matches(path)]


def read_lists(paths: list[Path], ref: Path | None) -> _Lists:
    """Tables that a wildcard swept in among images are no lists."""
    if not all(path.suffix.lower() in _LIST_SUFFIXES for path in paths):
        return {}
    return {path: _read_list(path, ref) for path in paths}


def lists_references(lists: _Lists) -> bool:
    return bool(lists) and all(pairs[0][1] for pairs in lists.values())


def _read_list(path: Path, ref: Path | None) -> list[tuple[str, str]]:
    from .._readers.tables import header_key, name_columns, read_table, require_text

    table = read_table(path, {*_LIST_COLUMNS, *_LIST_COLUMNS["image"], *_LIST_COLUMNS["reference"]})
    headers, rows = list(map(header_key, table.columns)), name_columns(table, _LIST_COLUMNS)
    rivals = [role for role, names in _LIST_COLUMNS.items() if role not in headers and len({*names} & {*headers}) > 1]
    if "image" not in rows or rows.empty or rivals:
        raise IQAError(
            f"{path}: found {len(rows)} rows under the columns {', '.join(table.columns)}. A list needs a header with "
            "the column image, and with reference for pairs."
        )

    def located(column: str, *folders: Path) -> Iterator[str]:
        """In the first of the folders that holds any, so that one list is never read in two ways."""
        names = [name.replace("\\", "/") for name in require_text(rows, column)]
        folder = next((folder for folder in folders if any((folder / name).exists() for name in names)), folders[0])
        return (str(folder / name) for name in names)

    images = list(located("image", path.parent, Path()))
    if "reference" not in rows:
        return [(image, "") for image in images]
    if ref and not ref.is_dir():
        raise IQAError(f"{path}: lists its own references. Leave --ref out, or give the folder that holds them.")
    return list(zip(images, located("reference", *([ref] if ref else [path.parent, Path()]))))


class Inputs:
    """An image without its reference is reported, and kept for the metrics that need none."""

    def __init__(
        self, paths: list[Path], lists: _Lists, ref: Path | None, mask: Path | None, pair: str | None, maps: Path | None
    ) -> None:
        _check_single("--ref", ref, paths, REFERENCE_WORDS)
        _check_single("--mask", mask, paths, MASK_WORDS)
        if pair and not (ref and ref.is_dir()):
            raise IQAError("--pair looks for references in a folder. Give that as --ref.")
        self._ref, self._mask, self._pattern = ref, mask, Pattern(pair) if pair else None
        self._references = (
            Partners(ref, pattern=self._pattern) if ref and ref.is_dir() and not lists_references(lists) else None
        )
        self._masks = Partners(mask, "mask", MASK_WORDS) if mask and mask.is_dir() else None
        listed = [Path(image) for pairs in lists.values() for image, _ in pairs]
        self.maps, self.complaints = MapFolder(maps, listed or paths) if maps else None, Complaints()
        self.found: list[Input] = []
        self.unread: Counter[str] = Counter()
        self._unpaired: list[str] = []
        self._left_out = self.failed = 0
        for given in paths:
            if given in lists:
                for name, reference in lists[given]:
                    self._add(Path(name), Path(name), Match(reference, Way.listed) if reference else None)
            else:
                for image in self._images(given, alone=len(paths) == 1):
                    self._add(image, given, None)
        if not self.found and self._unpaired and self._pattern:
            self.complaints.error(f"No name fits the pattern, such as {self._unpaired[0]}. Check --pair.")
        elif not self.found and not self.complaints.errors:
            self.complaints.error("All of these images are references or masks. Give the images to score.")

    def print_pairs(self, compared: bool, style: Format) -> None:
        header = ["image", "reference", "paired_by", "mask"][: 4 if self._mask else 3]
        pairs = [(one.image, one.reference, one.match and one.match.way, one.mask) for one in self.found]
        print_aligned(header, [pair[: len(header)] for pair in pairs if pair[1] or not compared], style)

    def close(self, compared: bool) -> int:
        """Say what became of the files, and give the exit code."""
        self.complaints.close()
        if self._left_out:
            note(f"Files left out because they are the references or masks: {self._left_out}.")
        if self.unread:
            formats = ", ".join(f"{count} {kind}" for kind, count in self.unread.most_common())
            note(f"Images not scored because their format is not read: {formats}.")
        if compared:
            pairs = [(one.image, one.match) for one in self.found if one.match]
            unused = self._references.unused({match.path for _, match in pairs}) if self._references else []
            note("\n".join(account(pairs, self._unpaired, unused)))
        if self.failed:
            note(f"{self.failed} of {len(self.found)} images lack a score.")
        return 1 if self.complaints.errors else 0

    def _images(self, given: Path, alone: bool) -> Iterator[Path]:
        """A file that was named is taken at its word, unless a wildcard has swept in the references too."""
        is_folder, found, left_out = given.is_dir(), 0, self._left_out
        for image, unread_format in walk_images(given, self.complaints.error) if is_folder else [(given, "")]:
            if is_folder and self.maps and self.maps.holds(image):
                continue
            found += 1
            if (is_folder or not alone) and self._is_partner(image, given):
                self._left_out += 1
            elif unread_format:
                self.unread[unread_format] += 1
                self.complaints.error(str(not_read(str(image), unread_format)), str(image))
            else:
                yield image
        if is_folder and found == self._left_out - left_out:
            but = " but the references" if found else ""
            self.complaints.error(f"{given}: holds no image files{but}. Check the folder.", str(given))

    def _is_partner(self, image: Path, given: Path) -> bool:
        singles = [path for path in (self._ref, self._mask) if path and path.name == image.name]
        if singles and image != given and any(location(path) == location(image) for path in singles):
            return True
        return any(partners and partners.holds(image, given) for partners in (self._references, self._masks))

    def _add(self, image: Path, given: Path, match: Match | None) -> None:
        if not match and self._pattern and not self._pattern.image_keys(str(image.absolute())):
            self._unpaired.append(str(image))
            return
        match = match or self._partner(self._references, self._ref, image, given)
        mask = self._partner(self._masks, self._mask, image, given)
        if self._ref and not match:
            self._unpaired.append(str(image))
        if mask or not self._mask:
            self.found.append(Input(str(image), match, mask.path if mask else "", given))

    def _partner(self, partners: Partners | None, single: Path | None, image: Path, given: Path) -> Match | None:
        try:
            match = partners.of(image, given) if partners else Match(str(single), Way.single) if single else None
        except IQAError as error:
            self.complaints.error(str(error), str(image))
            return None
        if match and match.doubt:
            self.complaints.warning(f"{image}: {match.doubt}.", str(image))
        return match


def _check_single(option: str, path: Path | None, paths: list[Path], role_words: frozenset[str]) -> None:
    if path and not path.exists():
        raise IQAError(f"{path}: no such file or folder. Give {option} one image, or the folder of them.")
    if path and (swept := _swept_in(path, paths, role_words)):
        folder = os.path.commonpath([path.absolute().parent, swept.absolute().parent])
        raise IQAError(
            f"{option} takes one path, {path}, so {swept} would be scored as an image. If a wildcard gave "
            f"both, give their folder instead: {option} {os.path.relpath(folder)}"
        )


def _swept_in(single: Path, paths: list[Path], role_words: frozenset[str]) -> Path | None:
    """The shell makes images of all but the first of `--ref gt/*`. Such a one is like it, and has a namesake."""

    def marks(path: Path) -> frozenset[str]:
        return role_words.intersection(words_of(folded(" ".join([*path.parent.parts[-2:], path.stem]))))

    def scene(path: Path) -> Words:
        words = without(words_of(folded(path.stem)), role_words)
        return without(words, OUTPUT_WORDS) or words  # a scene may be called blur

    marked, own = marks(single), scene(single)
    alike = dict.fromkeys(path for path in paths if marks(path) == marked and (marked or path.parent == single.parent))
    named = [path for path in paths if path not in alike]
    swept = [path for path in alike if path != single and path.is_dir() == single.is_dir()]
    if not swept:
        return None
    within = [image for path in named if path.is_dir() for image, _ in walk_images(path, lambda _: None)]
    starts = {name[:length] for name in map(scene, named + within) for length in range(len(name) + 1)}
    if own not in starts and not marked:
        return None
    # cat_q10 is a version of cat, and no reference of its own.
    others = (path for path in swept if not own or scene(path)[: len(own)] != own)
    return next((path for path in others if scene(path) in starts and (scene(path) or not single.is_dir())), None)
