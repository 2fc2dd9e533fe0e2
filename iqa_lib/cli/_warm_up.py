"""Compile the later notebooks' kernels on a spare core, while the first notebook keeps one core busy."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Nothing depends on the outcome: a notebook compiles whatever it does not find."""
    with subprocess.Popen([sys.executable, "-m", __name__], stderr=subprocess.DEVNULL) as helper:
        try:
            yield
        finally:
            helper.terminate()


def _compile() -> None:
    from .. import extract
    from ..evaluation import fit_logistic
    from ..images import masking_map, photograph, render

    picture = photograph("cat", (192, 192))
    fit_logistic(picture[0, :, 0], picture[1, :, 0])
    for metric in "nferm", "diivine", "lc_nj", "color_iqm", "ms_ssim", "niqe":
        extract(metric, picture, picture)
    masking_map(picture)
    render(picture, "sgck", 0.3)


if __name__ == "__main__":
    _compile()
