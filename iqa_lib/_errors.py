"""The errors and the one warning that the library raises about its input."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class IQAError(ValueError):
    """Input that cannot be used. The message names the cause and the fix."""


class NeedsImagesError(IQAError):
    """Only stored measurements of a database are at hand, and they do not hold what was asked for."""


class IQAWarning(UserWarning):
    """Input that was used, but probably not in the way that was meant."""


def warn(message: str) -> None:
    warnings.warn(message, IQAWarning, stacklevel=3)


def unknown(kind: str, name: object, known: Iterable[str]) -> IQAError:
    """The error for a name that is not among the known ones."""
    choices = list(map(str, known))
    close = get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return IQAError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices) or '(there are none)'}.")
