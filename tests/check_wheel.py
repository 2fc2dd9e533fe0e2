"""Build the wheel, install it in a new environment, and use it in a folder far from the checkout.

The new environment borrows this one's third-party packages, which saves installing them twice.
"""

import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

import skimage

with tempfile.TemporaryDirectory() as scratch:
    scratch, checkout = Path(scratch), Path(__file__).resolve().parent.parent
    subprocess.run(
        [sys.executable, "-m", "build", "--outdir", scratch, checkout], check=True, stdout=subprocess.DEVNULL
    )
    venv.create(scratch / "env", symlinks=os.name != "nt")
    folders = sysconfig.get_paths("venv", {"base": scratch / "env", "platbase": scratch / "env"})
    python, iqa = Path(folders["scripts"], "python"), Path(folders["scripts"], "iqa")
    install = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--quiet",
        "--no-deps",
        *scratch.glob("*.whl"),
    ]
    subprocess.run(install, check=True)
    Path(folders["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    def run(*command):
        environment = {name: value for name, value in os.environ.items() if not name.startswith("IQA_")}
        environment |= {"IQA_CACHE": str(scratch / "cache"), "JUPYTER_DATA_DIR": str(scratch / "jupyter")}
        return subprocess.run(
            command, cwd=scratch, env=environment, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    assert Path(run(python, "-c", "import iqa_lib; print(iqa_lib.__file__)").strip()).is_relative_to(scratch.resolve())
    assert "iqa-lib/" in run(iqa, "score", Path(skimage.__file__).parent / "data" / "chelsea.png")
    assert Path(run(iqa, "reproduce", "01", "--quick").strip()).samefile(scratch / "figures" / "index.html")
    entry_page = (scratch / "figures" / "index.html").read_text(encoding="utf-8")
    assert "your quick run" in entry_page and entry_page.count("front-figure") == len(
        list(checkout.glob("notebooks/[0-9]*.ipynb"))
    )
    for part in "notebooks/06_leaderboard.html", "docs/metrics.html", "README.html", "_static/tex-svg-full.js":
        assert (scratch / "figures" / "book" / part).exists(), part
    assert "Table 1" in (scratch / "figures" / "claims.csv").read_text(encoding="utf-8")
    print("The wheel works outside the checkout.")
