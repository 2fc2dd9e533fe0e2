"""The environment that make builds, and the cell that installs on Colab. Nothing here reaches a package index."""

import os
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
MAKE_VENV = runpy.run_path(ROOT / ".ci" / "make_venv.py")


@pytest.fixture
def make():
    """The real Makefile's step before pip."""
    if os.name == "nt" or not shutil.which("make"):
        pytest.skip("needs make and a POSIX shell")
    shutil.copytree(ROOT / ".ci", ".ci")

    def run(folder=".venv"):
        command = ["make", "-f", ROOT / "Makefile", f"{folder}/pyvenv.cfg", f"VENV={folder}"]
        environment = os.environ | {"PYTHON": sys.executable, "MAKEFLAGS": ""}
        return subprocess.run(command, capture_output=True, text=True, env=environment)

    return run


def half_made(folder):
    """What Debian's Python leaves without python3-venv."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    Path(folder, "bin", "activate").unlink()
    Path(folder, "mine.txt").touch()


def test_a_broken_environment_is_made_anew_and_a_working_one_is_kept(make):
    half_made(".venv")
    assert ".venv-old-1" in make().stderr and Path(".venv-old-1/mine.txt").exists()
    Path(".venv/installed").touch()
    assert make().returncode == 0 and Path(".venv/installed").exists()

    Path(".venv/bin/python").unlink()
    Path(".venv/bin/python").symlink_to("/a/python/that/was/removed")
    assert make().returncode == 0 and not Path(".venv/installed").exists() and not Path(".venv-old-2").exists()
    subprocess.run([".venv/bin/python", "-c", "import pip"], check=True)


def test_folders_that_make_did_not_create_are_left_alone(make):
    half_made("env")
    Path(".venv").mkdir(), Path(".venv/mine.txt").touch()
    for folder, cause in ("env", "may be your own"), (".venv", "no virtual environment"):
        refused = make(folder)
        assert refused.returncode and cause in refused.stderr and Path(folder, "mine.txt").exists()


@pytest.mark.parametrize("minor", range(9, 18))
def test_make_refuses_the_pythons_that_pip_refuses(monkeypatch, minor):
    is_supported = f"3.{minor}.1" in SpecifierSet(PROJECT["requires-python"])
    Path("file").touch()
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
        patch.setattr(sys, "version_info", (3, minor, 1))
        MAKE_VENV["create"](Path("file"))
    assert (f"is Python 3.{minor}, and" in stop.value.code) != is_supported


def test_colabs_own_versions_are_allowed():
    # From pip-freeze.txt of googlecolab/backend-info, August 2026.
    colab = {"ipykernel": "6.17.1", "ipython": "7.34.0", "ipywidgets": "7.7.1", "jupyter-client": "7.4.9"}
    colab |= {"traitlets": "5.7.1", "numpy": "2.1.3", "numba": "0.61.2", "pandas": "2.2.3", "requests": "2.32.4"}
    for requirement in map(Requirement, PROJECT["dependencies"]):
        assert requirement.name not in colab or colab[requirement.name] in requirement.specifier
