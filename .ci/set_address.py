"""Tell the notebooks their repository's address, so that the book offers Colab and Binder."""

import re
import sys
from pathlib import Path

import nbformat

INSTALL = """# On Colab, install the library. Colab's own packages keep their versions, which its kernel needs.
import subprocess
import sys
import tempfile

ADDRESS = "{address}"
if "google.colab" in sys.modules:
    pip = [sys.executable, "-m", "pip"]
    with tempfile.NamedTemporaryFile(suffix=".txt") as installed:
        subprocess.run([*pip, "list", "--format", "freeze", "--exclude", "iqa-lib"], stdout=installed, check=True)
        install = [*pip, "install", "--only-binary", ":all:", "--constraint", installed.name, f"git+{{ADDRESS}}"]
        outcome = subprocess.run(install, capture_output=True, text=True)
    if outcome.returncode:
        raise RuntimeError(f"pip could not install {{ADDRESS}}:\\n{{outcome.stdout[-2000:]}}{{outcome.stderr}}")"""


def set_address(path: Path, address: str) -> None:
    notebook = nbformat.read(path, 4)
    notebook.metadata.setdefault("iqa", {})["repository"] = address
    cells = [cell for cell in notebook.cells if "install" not in cell.metadata.get("tags", [])]
    position = next(k for k, cell in enumerate(cells) if "parameters" in cell.metadata.get("tags", []))
    metadata = {"tags": ["install", "hide-input"], "jupyter": {"source_hidden": True}}
    cells.insert(position + 1, nbformat.v4.new_code_cell(INSTALL.format(address=address), metadata=metadata))
    notebook.cells = cells
    nbformat.write(notebook, partial := path.with_suffix(".partial"))
    partial.replace(path)


if __name__ == "__main__":
    address = "".join(sys.argv[1:2]).rstrip("/").removesuffix(".git")
    if not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+", address):
        sys.exit("Colab opens notebooks from GitHub only. Run: make address URL=https://github.com/OWNER/NAME")
    for path in sorted(Path("notebooks").glob("[0-9][0-9]_*.ipynb")):
        set_address(path, address)
    print("The notebooks now name that address. Commit and push them, and run `make book`.")
