from pathlib import Path
from typing import Annotated

from typer import Argument

from .._errors import IQAError
from ._output import note

_HOW_TO_START = """# How to start

1. You need Python 3.11 or later, and the library iqa-lib. Your teacher gives you its folder or its address.
   Install it with `pip install FOLDER` or `pip install git+ADDRESS`.
2. In this folder, run `jupyter lab`, and open a notebook:
{notebooks}
3. Choose Run, then Run All Cells. The first run fetches people's scores (14 MB). A run takes up to a few minutes; set
   `quick = True` in the first cell to shorten it.
4. The exercises are near the end. Replace the `...` after `answer =`, run that cell, and then run the check below it.
5. Change whatever you like. An edited run shows its figures beside ours, and gives no verdict on the paper.

[The glossary](docs/glossary.md) explains the terms.
"""


def students(
    out: Annotated[Path, Argument(metavar="FOLDER", help="A new or empty folder.")],
    notebooks: Annotated[
        list[str] | None, Argument(metavar="[NN]...", help="Numbers from 00 to 06. By default all.")
    ] = None,
) -> None:
    """Write the students' copies of the notebooks, without solutions or outputs, and a page on how to start."""
    import shutil

    import nbformat

    from .._files import bundled, staged_folder
    from ._runner import select_notebooks

    paths = select_notebooks(notebooks or [])
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise IQAError(f"{out}: is not empty, and may hold a student's work. Choose a new folder.")
    with staged_folder(out.resolve()) as staging:
        shutil.copytree(bundled("docs"), staging / "docs")
        (staging / "notebooks").mkdir()
        for path in paths:
            notebook = nbformat.read(path, 4)
            notebook.cells = [cell for cell in notebook.cells if "solution" not in cell.metadata.get("tags", [])]
            for cell in notebook.cells:
                if cell.cell_type == "code":
                    cell.outputs, cell.execution_count = [], None
            nbformat.write(notebook, staging / "notebooks" / path.name)
        listed = "\n".join(f"   - [{path.name}](notebooks/{path.name})" for path in paths)
        (staging / "README.md").write_text(_HOW_TO_START.format(notebooks=listed), encoding="utf-8")
    note(f"{out / 'README.md'} says how to start. The students' copies are in:")
    print(out / "notebooks")
