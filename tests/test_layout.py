"""The library's two halves, as docs/architecture.md describes them."""

import ast
import inspect
import re
import subprocess
import sys
import tomllib
from importlib import import_module
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

METHODS = ("images", "metrics", "learning", "evaluation", "databases", "subjective", "reporting")

IMPORT_EACH_FIRST = """
import sys
from importlib import import_module

for name in sys.argv[1:]:
    for loaded in [each for each in sys.modules if each.startswith("iqa_lib") and each != "iqa_lib._kernels.lanes"]:
        del sys.modules[loaded]
    try:
        import_module(name)
    except ImportError as error:
        print(name, error)
"""


@pytest.mark.slow
def test_any_module_can_be_the_first_to_be_imported():
    """A worker process begins with whichever module holds its task, so a cycle would fail only there."""
    files = [file.relative_to(ROOT) for file in (ROOT / "iqa_lib").glob("_*/**/[!_]*.py")]
    names = [".".join(file.with_suffix("").parts) for file in files]
    done = subprocess.run([sys.executable, "-c", IMPORT_EACH_FIRST, *names], capture_output=True, text=True, check=True)
    assert len(names) > 40 and done.stdout == ""


def test_the_methods_hold_no_compiled_loops():
    files = [file for package in METHODS for file in (ROOT / "iqa_lib" / package).glob("*.py")]
    compiled = [
        file.name
        for file in files
        if re.search(r"@kernel|(from|import) numba|\.lanes", file.read_text(encoding="utf-8"))
    ]
    assert len(files) > 40 and compiled == []


def test_the_page_on_the_architecture_names_every_package_and_only_files_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    packages = {file.parent.name for file in (ROOT / "iqa_lib").glob("*/__init__.py")}
    assert all(f"`{name}`" in page for name in packages - set(METHODS))
    assert [name for name in re.findall(r"`(\S+\.py)`", page) if not (ROOT / "iqa_lib" / name).exists()] == []


@pytest.mark.parametrize("package", METHODS)
def test_each_public_function_has_its_parameters_its_result_and_an_example(package):
    module, lacking = import_module(f"iqa_lib.{package}"), []
    for name in module.__all__:
        if inspect.isfunction(function := inspect.unwrap(getattr(module, name))):
            text, signature = inspect.getdoc(function), inspect.signature(function)
            listed = re.findall(r"\w+", " ".join(re.findall(r"^\S.*", text.partition("Parameters\n---")[2], re.M)))
            lacking += [f"{name}: {parameter}" for parameter in signature.parameters if parameter not in listed]
            sections = ["Examples"] if signature.return_annotation is None else ["Returns", "Examples"]
            lacking += [f"{name}: {section}" for section in sections if f"{section}\n---" not in text]
    assert lacking == []


def test_what_the_library_imports_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {canonicalize_name(Requirement(line).name) for line in project["dependencies"]}
    trees = [ast.parse(file.read_text(encoding="utf-8")) for file in (ROOT / "iqa_lib").rglob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    outside = {name.partition(".")[0] for name in modules} - sys.stdlib_module_names - {"iqa_lib"}
    providers = packages_distributions()
    imported = {canonicalize_name(providers[name][0]) for name in outside}
    assert imported - declared == {"distributed"}  # of the extra "cluster"
