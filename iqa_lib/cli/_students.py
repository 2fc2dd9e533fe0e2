from pathlib import Path
from typing import Annotated

from typer import Argument

from .._errors import IQAError
from ._output import note


def students(out: Annotated[Path, Argument(metavar="FOLDER", help="A new or empty folder.")]) -> None:
    """Write the students' copies of the notebooks: no solutions and no outputs, with the manual beside them."""
    import shutil

    import nbformat

    from .._files import bundled, staged_folder

    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise IQAError(f"{out}: is not empty, and may hold a student's work. Choose a new folder.")
    with staged_folder(out.resolve()) as staging:
        shutil.copytree(bundled("docs"), staging / "docs")
        (staging / "notebooks").mkdir()
        for path in sorted(bundled("notebooks").glob("[0-9][0-9]_*.ipynb")):
            notebook = nbformat.read(path, 4)
            notebook.cells = [cell for cell in notebook.cells if "solution" not in cell.metadata.get("tags", [])]
            for cell in notebook.cells:
                if cell.cell_type == "code":
                    cell.outputs, cell.execution_count = [], None
            nbformat.write(notebook, staging / "notebooks" / path.name)
    note("The students' copies are in:")
    print(out / "notebooks")
