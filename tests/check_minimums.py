"""Install the oldest version of each dependency that pyproject.toml allows, and run tests on them.

Arguments go to pytest. By default it runs a part of the suite that uses every dependency.
"""

import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
SOME_OF_EACH = [
    "tests/cli/test_reproduce.py",
    "tests/cli/test_score.py",
    "tests/downloads/test_fetching.py",
    "tests/metrics/test_fusion_scores.py",
    "tests/images",
    "tests/learning",
    "tests/kernels",
    "tests/reporting",
    "tests/subjective/test_analysis.py",
    "tests/readers/test_vote_files.py",
    "tests/rating/test_widget.py",
    "tests/test_notebooks.py::test_offline_it_runs_on_the_demo_with_its_invited_edits_and_a_readers_picture",
]

project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
oldest = [requirement.replace(">=", "==") for requirement in project["dependencies"]]
with tempfile.TemporaryDirectory() as folder:
    venv.create(folder, with_pip=True)
    python = Path(folder, "Scripts" if sys.platform == "win32" else "bin", "python")
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--editable", f"{ROOT}[dev]", *oldest], check=True)
    sys.exit(subprocess.run([python, "-m", "pytest", *(sys.argv[1:] or SOME_OF_EACH)], cwd=ROOT).returncode)
