"""Compile kernels on a spare core, before the process that needs them gets that far.

Nothing depends on the outcome: that process compiles whatever it does not find.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def compiling_ahead(what: str) -> Iterator[None]:
    """``what`` is "notebooks" or "fusion"."""
    with subprocess.Popen([sys.executable, "-m", __name__, what], stderr=subprocess.DEVNULL) as helper:
        try:
            yield
        finally:
            helper.terminate()


@contextmanager
def announcing_compilation(help_fusion: bool) -> Iterator[None]:
    """Within this block, say so if the wait is for the compiler, and share fusion's kernels with a second process."""
    from .._jit import on_first_compilation

    def begin() -> None:
        print("Compiling for this machine. That can take a minute, and happens only once.", file=sys.stderr)
        if help_fusion:
            helpers.enter_context(compiling_ahead("fusion"))

    with ExitStack() as helpers, on_first_compilation(begin):
        yield


def _compile_for_notebooks() -> None:
    from .. import extract
    from ..evaluation import fit_logistic
    from ..images import masking_map, photograph, render

    picture = photograph("cat", (192, 192))
    fit_logistic(picture[0, :, 0], picture[1, :, 0])
    for metric in "nferm", "diivine", "lc_nj", "color_iqm", "ms_ssim", "niqe":
        extract(metric, picture, picture)
    masking_map(picture)
    render(picture, "sgck", 0.3)


def _compile_for_fusion() -> None:
    from ..metrics._fusion import compile_last_parts

    compile_last_parts()


if __name__ == "__main__":
    {"notebooks": _compile_for_notebooks, "fusion": _compile_for_fusion}[sys.argv[1]]()
