"""Execute notebooks through papermill."""

import ast
import logging
import os
import re
import tempfile
import time
from contextlib import suppress
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any

import joblib
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from .._book.widgets import keep_still
from .._errors import IQAError, unknown
from .._files import bundled, data_folder, require_writable, write_atomically
from .._measurements.score_lists import LISTS, NoListsError, checked_wheel
from .._runs.edits import METHOD, method_file
from .._runs.storage import join_ledgers, publish
from ..databases import list_databases
from ._output import note

_PROGRESS = re.compile(r"\r(?![^\r\n]*Warning: )[^\r\n]*\n?")  # a warning can land on a bar's line
_WARNING = re.compile(r"^.*:\d+: IQAWarning: (.*)\n(  .*\n)?", re.MULTILINE)
_SAME_RESULTS = {"workers", "scheduler", "all_repeats", "level"}  # parameters that a committed run may have
_BAR = re.compile(r"([^\r\n]+?): +\d+%\|.*?\| (\d+)/(\d+) \[[\d:]+<([\d:]+)")
_SLOWEST = "03_augmentation"  # it starts first, so that it does not end alone
_PROGRESS_EVERY = 30  # seconds
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")


def _own_kernel(environment: dict[str, str]) -> type[AsyncKernelManager]:
    class OwnKernel(AsyncKernelManager):
        """Looks in no folder of kernels, which leaves the one of this interpreter."""

        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**options, env=os.environ | environment)

    return OwnKernel


class _Progress:
    """Takes a kernel's standard error, and passes a progress bar on as a line now and then."""

    def __init__(self, notebook: str) -> None:
        self._notebook, self._shown = notebook, time.monotonic()

    def write(self, text: str) -> None:
        bars = _BAR.findall(text)
        if bars and time.monotonic() > self._shown + _PROGRESS_EVERY:
            self._shown = time.monotonic()
            note("{}: {}: {} of {} done, about {} left.".format(self._notebook, *bars[-1]))

    def flush(self) -> None:
        """Each line is written at once."""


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
    wanted: list[str], parameters: dict[str, Any], data: Path | None, out: Path, in_place: bool, first_cell: str = ""
) -> list[Path | None]:
    """Run them all, even if one fails. Returns the folder of each one's results, or None for a failure."""
    accepted = {path: _parameter_names(path) for path in select_notebooks(wanted)}
    known = sorted(set().union(*accepted.values()))
    for name in set(parameters) - set(known):
        raise unknown("parameter", name, known)
    if data and not data.is_dir():
        raise IQAError(f"{data}: no such folder. Check --data.")
    require_writable(out)
    # A kernel gets the folders as a user's would, by IQA_DATA and IQA_OUT, so that no notebook stores a path.
    data = data_folder(parameters.get("data_dir") or data).absolute()
    parameters = {name: value for name, value in parameters.items() if name not in ("data_dir", "out_dir")}
    publishing = in_place and set(parameters) <= _SAME_RESULTS
    if in_place and not publishing:
        note("The notebooks keep their outputs, since this run has other parameters.")
    has_levels = any("level" in names and path.stem != "00_tour" for path, names in accepted.items())
    if has_levels and parameters.get("level") != "demo":
        _fetch_scores(data)
    # Much of a notebook runs on one core, so two of them share the machine.
    cores = joblib.cpu_count() if parameters.get("workers", -1) == -1 else parameters["workers"]
    lanes = 2 if isinstance(cores, int) and min(cores, len(accepted)) > 1 and "scheduler" not in parameters else 1
    parameters |= {"workers": cores // lanes} if lanes > 1 else {}
    said: set[str] = set()  # several notebooks give the same warning

    def run(path: Path) -> Path | None:
        own = {name: parameters[name] for name in accepted[path] & set(parameters)}
        started = time.monotonic()
        with tempfile.TemporaryDirectory() as scratch:
            results = Path(scratch) if publishing else out  # only a finished run may replace the committed one
            if publishing:  # and it is held against its own code, which it makes the committed one
                write_atomically(results / path.stem / METHOD, method_file(nbformat.read(path, 4)))
            try:
                notebook = _execute(path, own, {"IQA_DATA": str(data), "IQA_OUT": str(results)}, first_cell, out)
                if notebook is None:
                    return None
                _pass_on_warnings(notebook, said)
                folder = _keep(notebook, path, results, out)
            except IQAError as error:  # a file could not be stored, which must not stop the other notebooks
                note(f"error: {error}")
                return None
        note(f"{path.stem}: done in {time.monotonic() - started:.0f} s. Results are in {folder}.")
        return folder

    order = sorted(accepted, key=lambda path: lanes > 1 and path.stem != _SLOWEST)
    with ThreadPool(lanes) as pool:
        finished = dict(zip(order, pool.map(run, order, chunksize=1)))
    folders = [finished[path] for path in accepted]
    for place in {folder.parent for folder in folders if folder and (folder / "claims.csv").exists()}:
        join_ledgers(place)
    return folders


def _fetch_scores(data: Path) -> None:
    """Fetch the public lists here, if they are needed, so that it is done and said once."""
    try:
        if not list_databases(data).set_index("name")["scores"][list(LISTS)].all():
            checked_wheel(at_once=True)
    except NoListsError as error:
        note(f"{error} Notebooks that find no scores run on the demo.")


def select_notebooks(wanted: list[str]) -> list[Path]:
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


def _execute(path: Path, parameters: dict[str, Any], environment: dict[str, str], first_cell: str, out: Path) -> Any:
    """The executed notebook, or None after saying why it failed."""
    source = nbformat.read(path, 4)
    if first_cell:
        source.cells.insert(0, nbformat.v4.new_code_cell(first_cell))
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        executed = Path(scratch, path.name)
        try:
            notebook = papermill.execute_notebook(
                source,
                executed,
                parameters,
                kernel_name="python3",
                language="python",
                kernel_manager_class=_own_kernel(environment),
                progress_bar={"desc": path.stem, "leave": False, "disable": None},
                stderr_file=_Progress(path.stem),
                request_save_on_cell_execute=False,
                extra_arguments=["--log-level=CRITICAL"],  # a kernel can log its own shutdown as an error
            )
        except DeadKernelError:
            note(f"error: {path.name} failed: its kernel died, perhaps for lack of memory. Try --workers 1.")
            return None
        except papermill.PapermillExecutionError as error:
            write_atomically(kept := out / f"{path.stem}.failed.ipynb", executed.read_bytes())
            note(f"error: {path.name} failed in {_failure(error)}\nThe run so far is in {kept}.")
            return None
    with suppress(OSError):  # there is none, or it is open
        (out / f"{path.stem}.failed.ipynb").unlink()
    _tidy(notebook)
    return notebook


def _outputs(notebook: Any) -> list[Any]:
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def _pass_on_warnings(notebook: Any, said: set[str]) -> None:
    for line in "".join(output.text for output in _outputs(notebook) if output.get("name") == "stderr").splitlines():
        if line not in said:
            said.add(line)
            note(line)


def _keep(notebook: Any, path: Path, results: Path, out: Path) -> Path:
    """Store the executed notebook beside its results. If those are not in `out` yet, publish both."""
    named = [
        output.metadata["iqa_folder"] for output in _outputs(notebook) if "iqa_folder" in output.get("metadata", {})
    ]
    folder = results / (named[-1] if named else path.stem)
    if results != out and not named:
        folder = out / path.stem
    write_atomically(folder / path.name, nbformat.writes(notebook) + "\n")
    if results != out and named:  # with the notebook, which is then kept too if the old folder cannot be replaced
        folder = publish(folder, out, method_file(nbformat.read(path, 4)))
    if results != out and folder.parent == out:
        notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
        write_atomically(path, nbformat.writes(notebook) + "\n")
    elif results != out:
        note(f"{path.name} keeps its outputs: this run had weaker data.")
    return folder


def _failure(error: papermill.PapermillExecutionError) -> str:
    place = f"cell [{error.exec_count}], `{error.source.splitlines()[0]}`"
    return _COLOURS.sub("", f"{place}:\n{error.ename}: {error.evalue}")


def _tidy(notebook: Any) -> None:
    """Drop what differs from run to run: timings, paths, widget state and progress bars."""
    notebook.metadata = {
        key: notebook.metadata[key] for key in ("kernelspec", "language_info", "iqa") if key in notebook.metadata
    }
    for cell in notebook.cells:
        cell.metadata = {key: cell.metadata[key] for key in ("tags", "jupyter", "iqa") if cell.metadata.get(key)}
        outputs: list[Any] = []
        for output in cell.get("outputs", []):
            if output.output_type == "stream" and outputs and outputs[-1].get("name") == output.name:
                outputs[-1].text += output.text
                continue
            keep_still(output)
            outputs.append(output)
        for output in outputs:
            if output.get("name") == "stderr":
                output.text = _WARNING.sub(r"warning: \1\n", _PROGRESS.sub("", output.text))
        if cell.cell_type == "code":
            cell.outputs = [output for output in outputs if output.get("text", "x").strip()]
