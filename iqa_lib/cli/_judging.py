"""What `iqa benchmark` and `iqa tables` share: their options, a user's code, and the file of their plot."""

import re
import runpy
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .._errors import IQAError, unknown
from .._files import write_atomically
from ._output import note

_CODE = re.compile(r"(?P<file>.+\.py)(?::(?P<name>\w+))?(?:[:,](?P<option>.*))?")


class Curve(StrEnum):
    five = "5"
    four = "4"
    none = "none"

    @property
    def parameters(self) -> int | None:
        return None if self is Curve.none else int(self)


CurveOption = Annotated[
    Curve,
    Option("--logistic", help="The parameters of the curve behind PLCC and RMSE. With none, PLCC is as in pyiqa."),
]
Databases = Annotated[
    list[str],
    Option(
        "--database",
        "-d",
        help="A database's name or folder, or a list of scores such as `iqa mos`'s. After the list, "
        ":image=COLUMN,score=COLUMN,scene=COLUMN,better=lower overrides what is read. Repeatable.",
    ),
]
Measurements = Annotated[
    bool, Option("--measurements", help="Use our stored measurements of a public database, and not its images.")
]
SkipBad = Annotated[
    bool, Option("--skip-bad", help="Leave out, for every method, the images that one of them cannot measure.")
]


def resolved(text: str) -> Any:
    """What FILE.py:NAME names. Any other text stays as it is."""
    if not (found := _CODE.fullmatch(text)):
        return text
    file, name, option = found.groups()
    if not name or option not in (None, "better=higher", "better=lower"):
        raise IQAError(f"{text}: name what to take from the file, as in {file}:NAME or {file}:NAME:better=lower.")
    if not Path(file).is_file():
        raise IQAError(f"{file}: no such file. Check the path.")
    with own_code_errors([text]):
        names = _run(Path(file).absolute(), Path(file).stat().st_mtime_ns)
    if name not in names:
        raise IQAError(f"{file}: {unknown('name', name, [other for other in names if not other.startswith('_')])}")
    value = names[name]
    if not (callable(value) or hasattr(value, "fit") or hasattr(value, "estimator") or hasattr(value, "shape")):
        raise IQAError(f"{file}: {name} is a {type(value).__name__}. Name a function, or a regressor for --regressor.")
    if option and callable(value):
        from ..metrics._registry import with_direction

        return with_direction(value, higher_is_better=option == "better=higher")
    return value


@cache
def _run(file: Path, modified: int) -> dict[str, Any]:
    sys.path.append(str(file.parent))  # for its neighbours, as when Python runs it
    with redirect_stdout(sys.stderr):
        return runpy.run_path(str(file))


@contextmanager
def own_code_errors(arguments: list[str]) -> Iterator[None]:
    """An exception in a user's file is told by its line. What the file prints is no result."""
    files = {str(Path(found["file"]).absolute()): found["file"] for found in map(_CODE.fullmatch, arguments) if found}
    try:
        with redirect_stdout(sys.stderr):
            yield
    except IQAError:
        raise
    except Exception as error:
        # As text, since that is all that a worker sends of its traceback.
        places = re.findall(r'File "(.+)", line (\d+)', "".join(traceback.format_exception(error)))
        if not (own := [(files[file], line) for file, line in places if file in files]):
            raise
        raise IQAError(f"{own[-1][0]}, line {own[-1][1]}: {type(error).__name__}: {error}. Correct that.") from error


def check_plot(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise IQAError(f"{path}: give --plot a name that ends with .png, .pdf or .svg.")


def save_plot(figure: Any, path: Path, evidence: str) -> None:
    from ..reporting._display import figure_bytes

    write_atomically(path, figure_bytes(figure, path.suffix[1:].lower()))
    note(f"The scatter plots are in {path}. Evidence: {evidence}.")
