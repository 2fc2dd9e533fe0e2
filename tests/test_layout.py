"""The library's two halves, as docs/architecture.md describes them."""

import subprocess
import sys

from support import ROOT

METHODS = ("images", "metrics", "learning", "evaluation", "databases", "subjective", "reporting")

IMPORT_EACH_FIRST = """
import sys
from importlib import import_module

for name in sys.argv[1:]:
    for loaded in [each for each in sys.modules if each.startswith("iqa_lib") and each != "iqa_lib._kernels.lanes"]:
        del sys.modules[loaded]
    try:
        import_module(name)
    except ImportError as error:
        print(name, error)
"""


def test_any_module_can_be_the_first_to_be_imported():
    """A worker process begins with whichever module holds its task, so a cycle would fail only there."""
    files = [file.relative_to(ROOT) for file in (ROOT / "iqa_lib").glob("_*/**/[!_]*.py")]
    names = [".".join(file.with_suffix("").parts) for file in files]
    done = subprocess.run([sys.executable, "-c", IMPORT_EACH_FIRST, *names], capture_output=True, text=True, check=True)
    assert len(names) > 40 and done.stdout == ""
