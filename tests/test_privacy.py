import os
import subprocess
import sys

from support import save

# Stops the run at the import, so that a library which forgot the switch fails here without having reported anything.
GUARDED_SCORE = """
import os, sys

def guard(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime" and os.environ.get("ORT_DISABLE_TELEMETRY") != "1":
        os._exit(3)

sys.addaudithook(guard)
from iqa_lib.cli import main
main(["score", "cat.png"])
"""


def test_scoring_leaves_only_our_own_files_in_an_empty_home(tmp_path, cat):
    save(cat, "cat.png")
    home = tmp_path / "home"
    home.mkdir()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("ORT_", "XDG_", "IQA_"))}
    run = subprocess.run([sys.executable, "-c", GUARDED_SCORE], env=kept | {"HOME": str(home)}, capture_output=True)
    assert run.returncode == 0, run.stderr
    assert b"cat.png" in run.stdout
    assert [path for path in home.rglob("*") if path.is_file() and "iqa-lib" not in path.parts] == []
