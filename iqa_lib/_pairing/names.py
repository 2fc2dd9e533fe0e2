"""What a file's name says about its scene and its role."""

import re

from .._errors import IQAError
from .._readers.images.formats import without_suffix
from .._text import folded

Words = tuple[str, ...]

# Words that say what part a file plays, and not which scene it shows.
REFERENCE_WORDS = frozenset(
    {"hr", "hq", "gt", "ref", "refs", "reference", "references", "truth", "groundtruth", "target", "targets"}
    | {"orig", "original", "originals", "clean", "sharp", "pristine", "clear", "norain"}
)
MASK_WORDS = frozenset({"mask", "masks", "roi"})
OUTPUT_WORDS = frozenset(
    {"sr", "lr", "lq", "out", "output", "pred", "prediction", "result", "restored", "denoised", "deblurred"}
    | {"enhanced", "recon", "input", "noisy", "blur", "blurry", "distorted"}
)
INPUT_WORDS = OUTPUT_WORDS | {"inputs", "degraded", "corrupted", "compressed", "blurred", "noise", "hazy", "rainy"}
INPUT_WORDS |= {"haze", "rain"}
# Of folders, as in low and high, or shadow and shadow_free. They can name other things, so they choose no reference.
_LIKE_INPUT_FOLDER = INPUT_WORDS | {"low", "short", "shadow", "dark"}
_LIKE_REFERENCE_FOLDER = REFERENCE_WORDS | {"high", "long", "normal", "label", "labels", "free", "no"}
_BREAK = re.compile(r"[\s_.,()-]+|(?=[@+~#=&;!\[{]|x\d{1,2}[a-z]?(?![a-z\d]))|(?<=\d)(?=[shl]r$)")
_FIELD = re.compile(r"\{(\w+)\}")


def words_of(name: str) -> Words:
    """Split at punctuation, before a scale as in 0801x4, and between a number and SR or HR."""
    return tuple(filter(None, _BREAK.split(name)))


def without(words: Words, unwanted: frozenset[str]) -> Words:
    return tuple(word for word in words if word not in unwanted)


def is_like_references(folder: str) -> bool:
    return not _LIKE_REFERENCE_FOLDER.isdisjoint(re.findall("[a-z]+", folded(folder)))


def is_like_inputs(folder: str) -> bool:
    return not (_LIKE_INPUT_FOLDER.isdisjoint(re.findall("[a-z]+", folded(folder))) or is_like_references(folder))


def is_number(word: str) -> bool:
    return word.strip("@+~#=&;![]{}").isdecimal()


class Pattern:
    """IMAGE=REFERENCE, as in ``{scene}_fake={scene}_real``. Each side describes the end of a path.

    A field stands for the same text on both sides, and ``*`` for any. Alone, ``{scene}_*`` leads to ``{scene}``.
    """

    def __init__(self, text: str) -> None:
        image, equals, reference = folded(text).replace("\\", "/").rpartition("=")
        if not equals:
            image, reference = reference, "".join(f"{{{field}}}" for field in _FIELD.findall(reference)[:1])
        self._fields = sorted(_FIELD.findall(reference))
        once_each = sorted(set(self._fields)) == self._fields == sorted(_FIELD.findall(image))
        if not (self._fields and once_each and all(map(str.isidentifier, self._fields))):
            raise IQAError(
                f"The pattern {text} must mark the part that two names share, once on each side: "
                "'{scene}_*', '{scene}_fake={scene}_real' or '{clip}_{frame}={clip}/{frame}'."
            )
        self.names_folders = "/" in reference
        self._image, self._reference = _expressions(image), _expressions(reference)

    def image_keys(self, path: str) -> list[Words]:
        return self._keys(self._image, path)

    def reference_keys(self, path: str) -> list[Words]:
        return self._keys(self._reference, path)

    def _keys(self, expressions: list[re.Pattern[str]], path: str) -> list[Words]:
        """The fields' values. 7 and 007 are one number."""
        name = without_suffix(folded(path).replace("\\", "/"))
        matches = filter(None, (expression.search(name) for expression in expressions))
        keys = ([found[field] for field in self._fields] for found in matches)
        return list(dict.fromkeys(tuple(str(int(text)) if text.isdecimal() else text for text in key) for key in keys))


def _expressions(side: str) -> list[re.Pattern[str]]:
    """With the fields as long as they can be, and as short."""
    escaped = re.escape(without_suffix(side).removesuffix(".*")).replace(r"\*", "[^/]*")
    fields = (re.sub(r"\\\{(\w+)\\\}", rf"(?P<\1>[^/]{repeat})", escaped) for repeat in ("+", "+?"))
    # A star gives way to a long field, and takes all that it can from a short one.
    return [re.compile(f"(?:^|/){text.replace('[^/]*', star)}$") for text, star in zip(fields, ("[^/]*?", "[^/]*"))]
