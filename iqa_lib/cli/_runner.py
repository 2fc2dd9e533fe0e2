"""Execute notebooks through papermill."""

import ast
import logging
import os
import re
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path
from typing import Any
from unittest import mock

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from .._errors import IQAError, unknown
from .._files import bundled, data_folder, results_folder, write_atomically
from ._output import note
from ._warm_up import compiling_ahead

_PROGRESS = re.compile(r"\r[^\r\n]*\n?")
_WARNING = re.compile(r"^.*:\d+: IQAWarning: (.*)\n(  .*\n)?", re.MULTILINE)
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")


def parse_parameters(entries: list[str]) -> dict[str, Any]:
    parameters = {}
    for entry in entries:
        name, separator, text = entry.partition("=")
        if not separator:
            raise IQAError(f"The parameter {name} has no value. Write -p {name} VALUE.")
        try:
            parameters[name] = ast.literal_eval({"true": "True", "false": "False"}.get(text, text))
        except (ValueError, SyntaxError):
            parameters[name] = text
    return parameters


def run_notebooks(
    wanted: list[str], parameters: dict[str, Any], data: Path | None, out: Path | None, in_place: bool
) -> bool:
    """Run them all, even if one fails. True if none did."""
    accepted = {path: _parameter_names(path) for path in _select(wanted)}
    known = sorted(set().union(*accepted.values()))
    for name in set(parameters) - set(known):
        raise unknown("parameter", name, known)
    if data and not data.is_dir():
        raise IQAError(f"{data}: no such folder. Check --data.")
    out = results_folder(parameters.pop("out_dir", None) or out).absolute()
    # Folders travel in the environment, so that no path of this machine is stored in a notebook.
    folders = {"IQA_DATA": str(data_folder(parameters.pop("data_dir", None) or data).absolute()), "IQA_OUT": str(out)}
    said: set[str] = set()  # several notebooks miss the same database
    has_spare_core = parameters.get("workers") != 1 and (os.cpu_count() or 1) > 1
    with mock.patch.dict(os.environ, folders), compiling_ahead() if has_spare_core and not wanted else nullcontext():
        results = [
            _run(path, {name: parameters[name] for name in names & set(parameters)}, out, in_place, said)
            for path, names in accepted.items()
        ]
    from ..reporting._site import write_index

    for parent in sorted({folder.parent for folder in results if folder}):
        print(write_index(parent))
    return all(results)


def _select(wanted: list[str]) -> list[Path]:
    available, chosen = sorted(bundled("notebooks").glob("[0-9][0-9]_*.ipynb")), []
    for name in wanted:
        found = [path for path in available if name.zfill(2) in (path.stem[:2], path.stem, path.name)]
        if not found and not (name.endswith(".ipynb") and Path(name).is_file()):
            raise unknown("notebook", name, [path.stem for path in available])
        chosen.append(Path(name) if name.endswith(".ipynb") and Path(name).is_file() else found[0])
    return chosen or available


def _parameter_names(path: Path) -> set[str]:
    try:
        cells = [cell for cell in nbformat.read(path, 4).cells if "parameters" in cell.metadata.get("tags", [])]
        nodes = [node for cell in cells for node in ast.walk(ast.parse(cell.source))]
    except (ValueError, SyntaxError, nbformat.ValidationError) as error:
        raise IQAError(f"{path}: the notebook or its parameters cell cannot be read ({error}). Repair it.") from error
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}


def _run(path: Path, parameters: dict[str, Any], out: Path, in_place: bool, said: set[str]) -> Path | None:
    from ..reporting._site import write_notebook_page

    started = time.monotonic()
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        executed = Path(scratch, path.name)
        try:
            notebook = papermill.execute_notebook(
                path,
                executed,
                parameters,
                kernel_name="python3",
                progress_bar={"desc": path.stem, "leave": False},
                request_save_on_cell_execute=False,
                extra_arguments=["--log-level=ERROR"],
            )
        except (papermill.PapermillExecutionError, DeadKernelError) as error:
            write_atomically(kept := out / f"{path.stem}.failed.ipynb", executed.read_bytes())
            note(f"error: {path.name} failed in {_failure(error, executed)}\nThe run so far is in {kept}.")
            return None
    (out / f"{path.stem}.failed.ipynb").unlink(missing_ok=True)
    _tidy(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    for line in "".join(output.text for output in outputs if output.get("name") == "stderr").splitlines():
        if line not in said:
            said.add(line)
            note(line)
    named = [output.metadata["iqa_folder"] for output in outputs if "iqa_folder" in output.get("metadata", {})]
    folder = out / (named[-1] if named else path.stem)
    write_atomically(folder / path.name, nbformat.writes(notebook) + "\n")
    write_notebook_page(notebook, folder)
    if in_place and folder.parent == out and not set(parameters) - {"workers", "scheduler"}:
        notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
        write_atomically(path, nbformat.writes(notebook) + "\n")
    elif in_place:
        note(f"{path.name} keeps its outputs: this run had other parameters or weaker data.")
    note(f"{path.stem}: done in {time.monotonic() - started:.0f} s. Results are in {folder}.")
    return folder


def _failure(error: Exception, executed: Path) -> str:
    cells = [cell for cell in nbformat.read(executed, 4).cells if cell.get("execution_count")]
    place = f"cell [{cells[-1].execution_count}], `{cells[-1].source.splitlines()[0]}`" if cells else "its first cell"
    if isinstance(error, papermill.PapermillExecutionError):
        return _COLOURS.sub("", f"{place}:\n{error.ename}: {error.evalue}")
    return f"{place}: the kernel died, perhaps for lack of memory. Try --workers 1."


def _tidy(notebook: Any) -> None:
    """Drop what differs from run to run: timings, paths, widget state and progress bars."""
    notebook.metadata = {
        key: notebook.metadata[key] for key in ("kernelspec", "language_info") if key in notebook.metadata
    }
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata["tags"]} if cell.metadata.get("tags") else {}
        outputs: list[Any] = []
        for output in cell.get("outputs", []):
            if output.output_type == "stream" and outputs and outputs[-1].get("name") == output.name:
                outputs[-1].text += output.text
                continue
            if output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None):
                output.data = {"text/plain": "(An interactive widget. Run the notebook in JupyterLab to use it.)"}
            outputs.append(output)
        for output in outputs:
            if output.get("name") == "stderr":
                output.text = _WARNING.sub(r"warning: \1\n", _PROGRESS.sub("", output.text))
        if cell.cell_type == "code":
            cell.outputs = [output for output in outputs if output.get("text", "x").strip()]
