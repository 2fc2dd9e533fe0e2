"""Find an image's reference, or its mask, in a folder."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from enum import StrEnum
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from .._errors import IQAError, warn
from .._readers.images.folders import walk_images
from .._text import folded
from .folders import references_beside
from .names import (
    INPUT_WORDS,
    OUTPUT_WORDS,
    REFERENCE_WORDS,
    Pattern,
    Words,
    is_like_inputs,
    is_number,
    without,
    words_of,
)

_ALL_ROLES = OUTPUT_WORDS | REFERENCE_WORDS


class Way(StrEnum):
    same_name = "the same name"
    role = "the name without its role"
    beginning = "the start of the name"
    folder = "the folder's name"
    pattern = "the pattern"
    listed = "the list"
    single = "the one reference"


_Key = tuple[str | Words, Way, Words]


class Match(NamedTuple):
    path: str
    way: Way
    doubt: str = ""
    ending: Words = ()  # what the image's name has after the partner's


class _File(NamedTuple):
    path: str
    name: str
    real_folder: str
    readable: bool
    marked: bool  # its name or one of its folders says that it plays the role
    like_input: bool  # its name says that it does not
    beside: str  # the marked folder that lies beside one of its folders, if none of its own is marked
    among_inputs: bool  # that folder of its own is named as one of inputs


class _Nearness(NamedTuple):
    """Of a folder of partners to an image's folder."""

    shared: int
    strange: Words  # the folders on its path that the image's path lacks


class _Place(NamedTuple):
    real_folder: str
    reach: dict[Words, _Nearness]  # the folders in which a partner may lie
    has_twin: bool  # the partners have a folder of the same name


class _Candidate(NamedTuple):
    file: _File
    near: _Nearness
    way: Way
    likeness: int  # 0 for the most alike name
    ending: Words


class Partners:
    """The images below a folder, indexed by name and subfolder so that a search takes constant time.

    A partner that is probably right is refused, unless ``lenient``: then its match carries the doubt.
    """

    def __init__(
        self,
        root: Path,
        role: str = "reference",
        role_words: frozenset[str] = REFERENCE_WORDS,
        pattern: Pattern | None = None,
        lenient: bool = False,
    ) -> None:
        self._root, self._role, self._role_words = root, role, role_words
        self._pattern, self._lenient, self._real_root = pattern, lenient, root.resolve()
        self._place, self._real = lru_cache(maxsize=16)(self._find_place), cache(os.path.realpath)
        self._subfolders = cache(lambda folder: {folded(path.name): path for path in folder.glob("*/")})
        self._index: dict[str | Words, dict[Words, list[_File]]] = defaultdict(dict)  # by stem, and by scene
        self._children: dict[Words, set[str]] = defaultdict(set)
        self._numbered: set[tuple[Words, bool]] = set()  # names that a number follows, in all files or marked ones
        self._scenes_over_roles: Counter[str] = Counter()  # in each folder, of the files' names
        self._files: list[_File] = []
        self._asked: set[tuple[str, str]] = set()
        self._marked_in = cache(self._find_marked_folder)
        self._references_beside = cache(lambda folder: references_beside(Path(folder)) if role == "reference" else "")
        for folder, images in groupby(walk_images(root), lambda image: os.path.split(image[0])[0]):
            self._add(Path(folder), images)
        self._marked = sum(file.marked for file in self._files)
        own_words = set(words_of(folded(self._real_root.name)))
        is_inputs = own_words & INPUT_WORDS and not (own_words & role_words or any(file.beside for file in self._files))
        if is_inputs and (sibling := self._marked_in(self._real_root.parent)):
            warn(f"{root} is named like a folder of inputs. If the {role}s are in {sibling} beside it, give that one.")
        elif sibling := self._references_beside(self._real_root):
            warn(f"{root} may be a folder of inputs. If the {role}s are in {sibling} beside it, give that one.")

    def _add(self, folder: Path, images: Iterator[tuple[Path, str]]) -> None:
        parts, roles = folder.relative_to(self._root).parts, self._role_words
        real_folder = str(self._real_root.joinpath(*parts))
        in_marked_folder = any(roles.intersection(words_of(folded(part))) for part in parts)
        folders = () if self._pattern and self._pattern.names_folders else without(tuple(map(folded, parts)), roles)
        for depth, name in enumerate(folders):
            self._children[folders[:depth]].add(name)
        beside, among_inputs = "", False
        for depth in range(0 if in_marked_folder or not folders else len(parts)):
            if not among_inputs and (sibling := self._marked_in(self._root.joinpath(*parts[:depth]))):
                beside, among_inputs = sibling, not INPUT_WORDS.isdisjoint(words_of(folded(parts[depth])))
        for path, unread_format in images:
            words = words_of(stem := folded(path.stem))
            marked, scene = in_marked_folder or not roles.isdisjoint(words), without(words, roles)
            like_input = not (marked or INPUT_WORDS.isdisjoint(words))
            file = _File(str(path), path.name, real_folder, not unread_format, marked, like_input, beside, among_inputs)
            keys: list[str | Words] = [*self._pattern.reference_keys(file.path)] if self._pattern else [stem, scene]
            for key in keys:
                self._index[key].setdefault(folders, []).append(file)
            self._scenes_over_roles[real_folder] += 1 if without(scene, INPUT_WORDS) else -1
            if keys:
                self._files.append(file)
            for length in range(1, len(scene)):
                if is_number(scene[length]):
                    self._numbered.update([(scene[:length], False), (scene[:length], marked)])

    def _find_marked_folder(self, parent: Path) -> str:
        return next((name for name in self._subfolders(parent) if self._role_words.intersection(words_of(name))), "")

    def _is_beside(self, name: str, folder: Path) -> bool:
        """Whether a folder of images has a neighbour of that name, which is none of the partners' folders."""
        sibling = self._subfolders(folder.parent).get(folded(name))
        return sibling is not None and not sibling.is_relative_to(self._real_root)

    def _is_outside(self, file: _File, place: _Place) -> bool:
        """Beside a folder of references. But rain and clear are two sets of scenes, if the images have both."""
        return bool(file.beside) and not self._is_beside(file.beside, Path(place.real_folder))

    def holds(self, image: Path, given: Path) -> bool:
        """Whether the image is one of these files, under a name or in a folder that says so."""
        folder, root = self._real(os.path.split(image)[0]), self._real_root
        if not f"{folder}{os.sep}".startswith(str(root).rstrip(os.sep) + os.sep):
            return False
        if Path(self._real(given)) in root.parents:
            return True
        if self._pattern:
            return bool(self._pattern.reference_keys(str(image))) and not self._pattern.image_keys(str(image))
        names = (*words_of(folded(image.stem)), *map(folded, Path(folder).relative_to(root).parts))
        return not self._role_words.isdisjoint(names)

    def unused(self, used: set[str]) -> list[str]:
        """Without the images that lie among these files, and without the inputs where only marked files serve."""
        all_marked = bool(used) and all(file.marked for file in self._files if file.path in used)
        others = (file for file in self._files if file.path not in used and not file.among_inputs)
        others = (file for file in others if file.marked or not all_marked)
        return [file.path for file in others if (file.real_folder, file.name) not in self._asked]

    def of(self, image: Path, given: Path) -> Match:
        """The partner of an image that was found under the path ``given``."""
        place = self._place(os.path.split(image)[0], max(len(image.parts) - len(given.parts) - 1, 0))
        own = place.real_folder, image.name
        self._asked.add(own)
        keys = self._keys(image, place)
        found: list[_Candidate] = []
        numbered, passed_over, itself = None, None, False
        for likeness, (key, way, rest) in enumerate([*keys, *self._last_keys(image, keys)]):
            for file, near in self._named(key, place):
                if likeness >= len(keys) and found and not self._is_reference_by_name(file, place):
                    continue
                if (file.real_folder, file.name) == own:
                    itself = True
                elif file.among_inputs and self._is_outside(file, place):
                    passed_over = file
                elif rest and self._may_be_another_scene(key, rest, file):
                    numbered = numbered or Match(file.path, way, "the number in its name may mean another scene")
                elif key or not self._is_scene_like_a_role(file, found, place):
                    found.append(_Candidate(file, near, way, likeness, rest))
        if found:
            return self._choose(image, found, place)
        if passed_over and not numbered:
            raise IQAError(
                f"{image}: the folder {passed_over.beside} holds no {self._role} for it. {passed_over.path} is alike, "
                "but lies among the inputs. If it is the one, give its own folder."
            )
        named = ((files[0], way) for key, way, _ in keys for files in self._index.get(key, {}).values())
        elsewhere = (
            Match(file.path, way, "it belongs to another folder")
            for file, way in named
            if (file.real_folder, file.name) != own
        )
        probable = numbered or next(elsewhere, None)
        if probable and self._lenient and (numbered or not (place.has_twin or self._has_two(keys))):
            return probable._replace(doubt=f"was paired with {probable.path}, though {probable.doubt}")
        missing = f"{image}: {self._root} holds no {self._role} " + (
            "that fits the pattern" if self._pattern else f"named {image.stem}"
        )
        advice = "give a list of pairs" if self._lenient else "give a pattern (--pair) or a list of pairs"
        advice = advice if self._role == "reference" else "give that one file"
        if probable:
            raise IQAError(f"{missing}. {probable.path} is alike, but {probable.doubt}. If it is the one, {advice}.")
        if itself:
            raise IQAError(f"{missing} but the image itself. Give another folder, or {advice}.")
        raise IQAError(f"{missing}. Name the two alike, or {advice}.")

    def _keys(self, image: Path, place: _Place) -> list[_Key]:
        """The names that a partner may have, the most alike first, each with the words that it leaves over."""
        if self._pattern:
            return [(key, Way.pattern, ()) for key in self._pattern.image_keys(str(image.absolute()))]
        words = words_of(stem := folded(image.stem))
        scenes: dict[Words, Words] = {}
        for kept in words, without(words, _ALL_ROLES):
            for length in range(len(kept), 0, -1) if kept else [0]:
                scenes[kept[:length]] = kept[length:]
        keys: list[_Key] = [(stem, Way.same_name, ())]
        for scene in sorted(scenes, key=len, reverse=True):
            keys.append((scene, Way.beginning if scenes[scene] else Way.role, scenes[scene]))
        return [*keys, (folded(os.path.split(place.real_folder)[1]), Way.folder, ())]

    def _last_keys(self, image: Path, tried: list[_Key]) -> list[_Key]:
        """Without words such as rain, which may mark an input, but may as well name a scene."""
        words = words_of(folded(image.stem))
        bare = without(words, _ALL_ROLES | INPUT_WORDS)
        if self._pattern or bare == without(words, _ALL_ROLES):
            return []
        lengths = [length for length in range(len(bare), 0, -1) if all(bare[:length] != key for key, _, _ in tried)]
        return [(bare[:length], Way.beginning if bare[length:] else Way.role, bare[length:]) for length in lengths]

    def _is_reference_by_name(self, file: _File, place: _Place) -> bool:
        """clear_1 is a scene, and not the reference of rain_1, if it has an image of its own."""
        return file.marked and (
            file.real_folder == place.real_folder or not Path(place.real_folder, file.name).exists()
        )

    def _named(self, key: str | Words, place: _Place) -> Iterator[tuple[_File, _Nearness]]:
        by_folder = self._index.get(key, {})
        for folders in by_folder if len(by_folder) < len(place.reach) else place.reach:
            if folders in by_folder and (near := place.reach.get(folders)):
                among_inputs = self._marked and any(OUTPUT_WORDS.intersection(words_of(name)) for name in near.strange)
                yield from ((file, near) for file in by_folder[folders] if file.marked or not among_inputs)

    def _is_scene_like_a_role(self, file: _File, found: list[_Candidate], place: _Place) -> bool:
        """Among names of scenes, target.png is one too, and no rival to the namesake of blur.png."""
        has_namesake = any(one.file.real_folder == file.real_folder != place.real_folder for one in found)
        return has_namesake and self._scenes_over_roles[file.real_folder] > 0

    def _has_two(self, keys: list[_Key]) -> bool:
        return any(sum(map(len, self._index.get(key, {}).values())) > 1 for key, _, _ in keys)

    def _may_be_another_scene(self, scene: str | Words, rest: Words, file: _File) -> bool:
        """i01_08 shows i01. But frame_12 is not frame if there is a frame_1, and 3_5 may show 3 or 5."""
        return is_number(rest[0]) and ((scene, file.marked) in self._numbered or rest[:1] in self._index)

    def _choose(self, image: Path, found: list[_Candidate], place: _Place) -> Match:
        def rank(one: _Candidate) -> tuple[int, ...]:
            same_file_name = one.file.name == image.name
            return -one.likeness, one.near.shared, -len(one.near.strange), one.file.readable, same_file_name

        def gives_way(one: _Candidate) -> bool:
            """To a marked file, however alike its name: an input, or another method's output."""
            if one.file.real_folder == place.real_folder:
                ties = (other for other in marked if other.likeness == one.likeness)
                return not any(other.file.real_folder == place.real_folder for other in ties)
            return one.file.like_input or bool(one.near.strange)

        # Where references have a folder, a name such as norain-1x2 in the folder beside it marks nothing.
        if any(one.file.marked and not one.file.beside for one in found):
            found = [one for one in found if not (one.file.marked and self._is_outside(one.file, place))]
        kept = found
        if marked := [one for one in found if one.file.marked and one.way is not Way.folder]:
            kept = [one for one in found if one.file.marked or not gives_way(one)]
        best = max(kept, key=rank)
        others = [one for one in found if one.file is not best.file]
        if tie := next((one.file.path for one in others if one in kept and rank(one) == rank(best)), None):
            advice = "Give a folder that holds only the right ones, or a pattern (--pair)"
            raise IQAError(f"{image}: its {self._role} could be {best.file.path} or {tie}. {advice}.")
        folder = Path(best.file.real_folder)
        is_guessed = folded(folder.name) in best.near.strange and not (self._pattern or self._lenient)
        if is_guessed and is_like_inputs(folder.name) and (sibling := self._references_beside(folder)):
            raise IQAError(
                f"{image}: {best.file.path} is alike, but lies among the inputs, beside the folder {sibling}. "
                f"Give the {self._role}s' own folder, and a pattern (--pair) if their names differ."
            )
        rivals = (one for one in others if one.file.real_folder != place.real_folder and _rivals(one, best))
        doubt, in_inputs = "", not best.file.marked and _holds_inputs(best.near) and len(self._children[()]) > 1
        if not self._pattern and (rival := next(rivals, None)):
            doubt = f"but its {self._role} may be {rival.file.path}"
        elif not self._pattern and (in_inputs or (best.file.like_input and self._marked > len(self._files) / 10)):
            doubt = f"which is named like an input and not like a {self._role}"
        elif not self._pattern and self._is_outside(best.file, place):
            doubt = f"which is not in the folder {best.file.beside} beside it"
        advice = "Settle it with a pattern (--pair), or give a folder that holds only the right ones"
        doubt = doubt and f"was paired with {best.file.path}, {doubt}. {advice}"
        return Match(best.file.path, best.way, doubt, best.ending)

    def _find_place(self, written: str, depth_below_given: int) -> _Place:
        """Follow the image's folders through the partners' folders."""
        folder, real = Path(os.path.normpath(Path(written).absolute())), Path(self._real(written))
        if self._pattern and self._pattern.names_folders:
            return _Place(str(real), {(): _Nearness(0, ())}, False)
        common = len(os.path.commonprefix([folder.parts, Path(os.path.normpath(self._root.absolute())).parts]))
        home: Words = ()
        unmatched, has_own_folder = set(), False  # own: a subfolder of what was given, for which the partners have none
        for depth, name in enumerate(map(folded, folder.parts[common:]), start=common):
            if name in self._children[home]:
                home += (name,)
            else:
                unmatched.add(name)
                has_own_folder |= depth >= len(folder.parts) - depth_below_given and name not in OUTPUT_WORDS

        # As for out/set_b, when the root is gt/set_a and both gt/set_b and out/set_a exist.
        twin = self._real_root.parent / folder.name
        if has_own_folder and twin != self._real_root and twin.is_dir() and self._is_beside(self._real_root.name, real):
            return _Place(str(real), {}, True)
        reach = {home[:depth]: _Nearness(depth, ()) for depth in range(len(home) + 1)}
        pending = [home]
        while pending:
            shared, strange = reach[above := pending.pop()]
            for name in self._children[above] & unmatched if has_own_folder else self._children[above]:
                if name in unmatched or not self._is_beside(name, real):
                    pending.append(below := (*above, name))
                    known = name in unmatched
                    reach[below] = _Nearness(shared + 1, strange) if known else _Nearness(shared, (*strange, name))
        return _Place(str(real), reach, bool(home))


def _holds_inputs(near: _Nearness) -> bool:
    return any(INPUT_WORDS.intersection(words_of(name)) for name in near.strange)


def _rivals(other: _Candidate, best: _Candidate) -> bool:
    """Whether the user should hear of a candidate that was not chosen."""
    if other.way is Way.folder:
        return True
    if other.file.like_input or _holds_inputs(other.near):
        return False
    if best.file.marked:
        return other.likeness < best.likeness
    in_rival_folder = bool(best.near.strange) and other.file.real_folder != best.file.real_folder
    return other.file.marked or best.file.like_input or in_rival_folder
