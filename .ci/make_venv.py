"""Make's first step: leave a working virtual environment of this Python in the given folder.

With --any-python, one that works is kept whichever Python it has. Old Pythons must be able to parse this file.
"""

import subprocess
import sys
import venv
from importlib.util import find_spec
from itertools import count
from pathlib import Path

SUPPORTED = ("3.11", "3.12", "3.13", "3.14")
ADVICE = "make PYTHON=python3.13"
MARK = "made-by-make"


def succeeds(folder: Path, *arguments: str) -> bool:
    try:
        command = [str(folder / "bin" / "python"), *arguments]
        return subprocess.call(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) == 0
    except OSError:
        return False


def is_usable(folder: Path, any_python: bool) -> bool:
    check = f"import os, sys; assert '%d.%d' % sys.version_info[:2] in {SUPPORTED}"
    if not any_python:
        check += f"; assert sys.version == {sys.version!r} and os.path.samefile(sys.base_prefix, {sys.base_prefix!r})"
    if not succeeds(folder, "-c", check):
        return False
    # uv's environments are whole, and only lack pip. One whose making failed has no `activate`.
    is_whole = (folder / "bin" / "activate").exists()
    return succeeds(folder, "-c", "import pip") or (is_whole and succeeds(folder, "-m", "ensurepip"))


def make_room(folder: Path) -> None:
    """Only an environment that was made here is deleted."""
    if not folder.exists() or (folder.is_dir() and all(path.name == MARK for path in folder.iterdir())):
        return
    if not (folder / "pyvenv.cfg").exists():
        sys.exit(f"{folder} is in the way, and is no virtual environment. Move it, or add VENV=ANOTHER_FOLDER.")
    problem = f"{folder} is broken or has another Python"
    if (folder / MARK).exists():
        print(f"{problem}, so it is made anew.", file=sys.stderr)
        venv.EnvBuilder().clear_directory(str(folder))
    elif folder == Path(".venv"):  # earlier releases left no mark
        aside = next(path for path in (Path(f".venv-old-{k}") for k in count(1)) if not path.exists())
        folder.rename(aside)
        print(f"{problem}, so it is made anew. The old one is now {aside}, which you can delete.", file=sys.stderr)
    else:
        sys.exit(f"{problem}, and may be your own, so it was left alone. Delete it, or give another VENV=.")


def create(folder: Path) -> None:
    version = "{}.{}".format(*sys.version_info)
    if version not in SUPPORTED:
        needed = f"{SUPPORTED[0]} to {SUPPORTED[-1]}"
        sys.exit(f"{sys.executable} is Python {version}, and {needed} is needed. Install one, and name it: {ADVICE}")
    if not find_spec("ensurepip"):
        sys.exit(
            f"{sys.executable} cannot make a virtual environment, since it lacks ensurepip. On Debian and Ubuntu, "
            f"run `sudo apt install python{version}-venv`, and then make again. Or name another Python: {ADVICE}"
        )
    make_room(folder)
    print(f"Installing into {folder}, with Python {version}. The first time takes a few minutes.", file=sys.stderr)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MARK).touch()
    venv.create(folder, symlinks=True, with_pip=True)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    try:
        if not is_usable(folder, "--any-python" in sys.argv):
            create(folder)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"{folder} could not be made ({error}). Mend that and run make again, or try: {ADVICE}")
