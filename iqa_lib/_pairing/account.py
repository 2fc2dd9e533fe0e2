"""Say how many images were paired, how, and what was left over on either side."""

import os
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from .._errors import IQAError, warn
from .folders import unused_neighbour
from .names import Pattern, is_like_references
from .partners import Match, Partners, Way


def pair_all(
    images: list[Path], given: Path, references: Path, *, pattern: str | None = None, lenient: bool = False
) -> list[tuple[str, Match]]:
    """For work that needs every pair: an image without its reference is an error. References are left out."""
    pairs, unused = pairs_and_unused(images, given, references, pattern, lenient)
    print(*account(pairs, [], unused), sep="\n", file=sys.stderr)
    return pairs


def pairs_and_unused(
    images: list[Path], given: Path, references: Path, pattern: str | None, lenient: bool
) -> tuple[list[tuple[str, Match]], list[str]]:
    if not references.exists():
        raise IQAError(f"{references}: no such file or folder. Give --ref one image, or the folder of them.")
    if references.is_dir():
        partners = Partners(references, pattern=Pattern(pattern) if pattern else None, lenient=lenient)
        pairs = [(str(image), partners.of(image, given)) for image in images if not partners.holds(image, given)]
        unused = partners.unused({match.path for _, match in pairs})
    else:
        only, unused = Match(str(references), Way.single), []
        pairs = [(str(image), only) for image in images if image.absolute() != references.absolute()]
    if doubts := [f"{image}: {match.doubt}." for image, match in pairs if match.doubt]:
        warn(f"{doubts[0]} Pairs in doubt: {len(doubts)}.")
    return pairs, unused


def account(pairs: list[tuple[str, Match]], unpaired: list[str], unused: list[str]) -> Iterator[str]:
    counts = Counter(match.way for _, match in pairs)
    examples: dict[Way, str] = {}
    used: dict[str, set[str]] = defaultdict(set)
    for image, match in pairs:
        examples.setdefault(match.way, f" (as {image} with {match.path})")
        used[os.path.split(image)[0]].add(match.path)
    examples |= dict.fromkeys((Way.same_name, Way.listed), "")
    ways = ", ".join(f"{count} by {way}{examples[way]}" for way, count in counts.most_common())
    images, references = len(pairs) + len(unpaired), len(set().union(*used.values())) + len(unused)
    ending = "" if unpaired or unused else " Nothing is left over."
    yield f"Paired {len(pairs)} of {images} images{': ' if ways else ''}{ways}.{ending}"
    if longer := list(_longer_names(pairs)):
        yield (
            f"warning: {len(longer)} of the {images} images may show a scene whose own reference is missing, since the "
            f"names beside them are shorter, such as {longer[0]}. If they are right, give a pattern (--pair)."
        )
    if unpaired:
        yield f"warning: {len(unpaired)} of the {images} images have no reference, such as {unpaired[0]}."
    if unused:
        yield f"warning: {len(unused)} of the {references} references have no image, such as {unused[0]}."
    folders = unused_neighbour({match.path for _, match in pairs}, unused)
    if folders and not is_like_references(Path(folders[0]).name):
        yield "warning: {} may hold the inputs. If the references are in {}, give that as --ref.".format(*folders)
    fullest = max(used, key=lambda folder: len(used[folder]), default="")
    if short := [folder for folder in used if used[folder] < used[fullest]]:
        lacking = used[fullest] - used[short[0]]
        others = f" So do {len(short) - 1} more folders." if short[1:] else ""
        yield f"warning: {short[0]} lacks {len(lacking)} scenes of {fullest}, such as {min(lacking)}.{others}"


def _longer_names(pairs: list[tuple[str, Match]]) -> Iterator[str]:
    """cat_black_x4 may not show cat, if it is as usual in its folder for a name to add only x4 to its reference's."""
    by_name = [(image, match) for image, match in pairs if match.way in (Way.same_name, Way.role, Way.beginning)]
    counts = Counter((os.path.split(image)[0], match.ending) for image, match in by_name)
    for image, match in by_name:
        folder, ending = os.path.split(image)[0], match.ending
        shorter = [ending[k + 1 :] for k in range(len(ending))]
        if any(counts[folder, rest] >= counts[folder, ending] and not "".join(rest).isdigit() for rest in shorter):
            yield f"{image}, paired with {match.path}"
