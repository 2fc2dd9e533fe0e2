"""Find an image's reference, or its mask, in a folder."""

import os
import re
import unicodedata
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .._errors import IQAError
from .._readers.images._folders import walk_images

# Words that say what part a file plays, and not which scene it shows.
REFERENCE_WORDS = frozenset(
    {"hr", "hq", "gt", "ref", "refs", "reference", "references", "truth", "groundtruth", "target", "targets"}
    | {"orig", "original", "originals", "clean", "sharp", "pristine"}
)
MASK_WORDS = frozenset({"mask", "masks", "roi"})
_OUTPUT_WORDS = frozenset(
    {"sr", "lr", "lq", "out", "output", "pred", "prediction", "result", "restored", "denoised", "deblurred"}
    | {"enhanced", "recon", "input", "noisy", "blur", "blurry", "distorted"}
)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _words(stem: str) -> tuple[str, ...]:
    """Split at punctuation, before a scale as in 0801x4, and between a number and SR or HR."""
    return tuple(filter(None, re.split(r"[\s_.,()-]+|(?=x\d{1,2}[a-z]?(?![a-z\d]))|(?<=\d)(?=[shl]r$)", stem)))


def _subfolders(folder: Path) -> dict[str, Path]:
    return {_folded(path.name): path for path in folder.glob("*/")}


def location(path: Path) -> Path:
    """One spelling for each entry of a folder. Links to one file stay apart, as copies would."""
    return path.parent.resolve() / path.name


class _Candidate(NamedTuple):
    path: Path
    folders: tuple[str, ...]  # below the root, without those that only name a role
    readable: bool
    marked: bool  # its name or one of its folders says that it plays the role


class _Place(NamedTuple):
    """Where an image's folders lead among its partners' folders."""

    home: tuple[str, ...]
    unmatched: list[str]
    has_own_folder: bool  # it was found in a subfolder, for which the partners have none
    belongs_elsewhere: bool


class Partners:
    """The images below a folder, to be paired with others by name."""

    def __init__(self, root: Path, role: str, role_words: frozenset[str]) -> None:
        self._root, self._role, self._role_words = root, role, role_words
        self._real_root = root.resolve()
        self._subfolders = cache(_subfolders)
        self._by_stem: dict[str, list[_Candidate]] = defaultdict(list)
        self._by_scene: dict[tuple[str, ...], list[_Candidate]] = defaultdict(list)
        self._folders: set[tuple[str, ...]] = set()
        self._any_marked = False
        for path, unread_format in walk_images(root):
            parts, stem = [_folded(part) for part in path.relative_to(root).parts[:-1]], _folded(path.stem)
            folders = tuple(part for part in parts if part not in role_words)
            marked = any(role_words.intersection(_words(name)) for name in (*parts, stem))
            candidate = _Candidate(path, folders, not unread_format, marked)
            self._any_marked |= marked
            self._by_stem[stem].append(candidate)
            self._by_scene[tuple(word for word in _words(stem) if word not in role_words)].append(candidate)
            self._folders.update(folders[: depth + 1] for depth in range(len(folders)))

    def holds(self, image: Path, given: Path) -> bool:
        """Whether the image is one of these files, under a name or in a folder that says so."""
        root, place = self._real_root, location(image)
        if not place.is_relative_to(root):
            return False
        names = (*_words(_folded(image.stem)), *map(_folded, place.relative_to(root).parts[:-1]))
        return not self._role_words.isdisjoint(names) or given.resolve() in root.parents

    def of(self, image: Path, given: Path) -> Path:
        """The partner of an image that was found under the path ``given``."""
        own, place = location(image), self._place(image, given)
        elsewhere, itself = None, False
        for named in self._without_other_outputs(self._by_falling_likeness(_folded(image.stem)), image, place):
            ranks = {one.path: rank for one in named if (rank := self._rank(one, image, place))}
            for path in [path for path in ranks if path.name == image.name and location(path) == own]:
                itself = True
                del ranks[path]
            best = [path for path, rank in ranks.items() if rank == max(ranks.values())]
            if len(best) > 1:
                raise IQAError(f"{image}: its {self._role} could be {best[0]} or {best[1]}. Remove or rename one.")
            if best:
                return best[0]
            elsewhere = elsewhere or next((one.path for one in named if location(one.path) != own), None)
        missing = f"{image}: {self._root} holds no {self._role} named {image.stem}"
        if elsewhere:
            raise IQAError(
                f"{missing} in a folder of the same name. {elsewhere} belongs to another folder; "
                f"if it is the one, give {elsewhere.parent} as the folder of {self._role}s."
            )
        if itself:
            raise IQAError(f"{missing} but the image itself. Give another folder.")
        raise IQAError(f"{missing}. Name the two alike.")

    def _by_falling_likeness(self, stem: str) -> list[list[_Candidate]]:
        """The same name, and then ever shorter beginnings of it. A number is part of a scene's name."""
        words = _words(stem)
        scenes = []
        for kept in words, tuple(word for word in words if word not in _OUTPUT_WORDS | REFERENCE_WORDS):
            scenes += [kept] + [kept[:n] for n in range(1, len(kept)) if not kept[n].isdecimal()]
        scenes.sort(key=len, reverse=True)
        return [self._by_stem.get(stem, []), *(self._by_scene.get(scene, []) for scene in scenes)]

    def _without_other_outputs(
        self, groups: list[list[_Candidate]], image: Path, place: _Place
    ) -> list[list[_Candidate]]:
        """A file beside the image, however alike its name, gives way to one that is marked as the partner."""
        if not any(one.marked and self._rank(one, image, place) for group in groups for one in group):
            return groups
        folder, kept = location(image).parent, []
        for group in groups:
            beside = [one for one in group if location(one.path).parent == folder]
            is_tie = any(one.marked for one in beside)
            kept.append(group if is_tie else [one for one in group if one not in beside])
        return kept

    def _place(self, image: Path, given: Path) -> _Place:
        folder = Path(os.path.normpath(image.parent.absolute()))
        shared = len(os.path.commonprefix([folder.parts, Path(os.path.normpath(self._root.absolute())).parts]))
        first_below_given = len(folder.parts) - len(image.relative_to(given).parts[:-1])
        home: tuple[str, ...] = ()
        unmatched, has_own_folder = [], False
        for depth, name in enumerate(map(_folded, folder.parts[shared:]), start=shared):
            if (*home, name) in self._folders:
                home += (name,)
            else:
                unmatched.append(name)
                has_own_folder = has_own_folder or (depth >= first_below_given and name not in _OUTPUT_WORDS)
        # As out/set_b does, when the root is gt/set_a and both gt/set_b and out/set_a exist.
        twin = self._real_root.parent / folder.name
        belongs_elsewhere = has_own_folder and folder.name != self._real_root.name and twin.is_dir()
        return _Place(
            home, unmatched, has_own_folder, belongs_elsewhere and self._is_beside(image, self._real_root.name)
        )

    def _rank(self, candidate: _Candidate, image: Path, place: _Place) -> tuple[int, ...] | None:
        """Higher for more alike folders, and None for a sibling of the image's own."""
        shared = len(os.path.commonprefix([candidate.folders, place.home]))
        further = candidate.folders[shared:]
        strange = [name for name in further if name not in place.unmatched]
        if place.belongs_elsewhere or (further and shared < len(place.home)):
            return None
        if strange and (place.has_own_folder or any(self._is_beside(image, name) for name in strange)):
            return None
        among_inputs = any(_OUTPUT_WORDS.intersection(_words(name)) for name in strange)
        if among_inputs and self._any_marked and not candidate.marked:  # as in LR/, beside HR/
            return None
        depth = len(candidate.folders) - len(strange)
        return depth, -len(strange), candidate.readable, candidate.path.name == image.name

    def _is_beside(self, image: Path, name: str) -> bool:
        """Whether the image's folder has a sibling of that name, other than the partners' own folders."""
        sibling = self._subfolders(location(image).parent.parent).get(_folded(name))
        return sibling is not None and not sibling.is_relative_to(self._real_root)
