"""The `iqa` command. Each subcommand imports what it needs when it runs, so that help comes at once."""

import atexit
import gc
import io
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from .._errors import IQAError, IQAWarning
from .._version import __version__
from . import (
    _augment,
    _benchmark,
    _calibrate,
    _data,
    _metrics,
    _mos,
    _reproduce,
    _score,
    _students,
    _study,
    _tables,
    _train,
)
from ._output import note

__all__ = ["main"]

_app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for _command in (
    _score.score,
    _metrics.metrics,
    _benchmark.benchmark,
    _tables.tables,
    _reproduce.reproduce,
    _students.students,
    _study.study,
    _mos.mos,
    _train.train,
    _augment.augment,
    _calibrate.calibrate,
):
    _app.command()(_command)
_app.add_typer(_data.app, name="data")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"iqa-lib {__version__}")
        raise typer.Exit


@_app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Image quality assessment: score images, analyse votes, and reproduce five papers."""


def _show_warning(message: Warning | str, *_: Any) -> None:
    note(f"warning: {message}")


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit: 0 if all went well, 1 for bad input, 2 for bad usage, 130 if interrupted."""
    atexit.register(gc.freeze)  # else Python spends half a second on garbage as it exits
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    words = _reproduce.join_parameters(sys.argv[1:] if arguments is None else arguments)
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning  # type: ignore[assignment]
        warnings.simplefilter("always", IQAWarning)  # "default" would remember every file that it warned about
        warnings.filterwarnings("ignore", category=UserWarning, module="joblib")  # of tasks that an error cut short
        try:
            _app(words, prog_name="iqa")
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        except IQAError as error:
            sys.exit(f"error: {error}")
        except OSError as error:
            place = error.filename or "The system"
            sys.exit(f"error: {place}: {error.strerror}. Check the path, its permissions and the free space.")
        except MemoryError:
            sys.exit("error: Out of memory. Use fewer workers (--workers 1), or smaller images.")
