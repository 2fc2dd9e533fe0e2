"""Whatever happens to the stored machine code, a kernel gives the right value."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core import config
from support import ROOT

INNER = """
from iqa_lib._kernels.compiling import kernel
FACTOR = {factor}
@kernel
def inner(x):
    return x + {term}
"""
OUTER = """
from iqa_lib._kernels.compiling import kernel
from own_inner import FACTOR, inner
@kernel
def outer(x):
    return FACTOR * inner(x)
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """The kernel as a new process would import it."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setenv("IQA_CACHE", str(tmp_path / "home" / "cache"))

    def load(factor=2, term=1):
        Path("own_inner.py").write_text(INNER.format(factor=factor, term=term))
        Path("own_outer.py").write_text(OUTER)
        importlib.invalidate_caches()
        for name in "own_inner", "own_outer":
            sys.modules.pop(name, None)
        return importlib.import_module("own_outer").outer

    return load


def is_stored(kernel):
    return kernel(1) == 4 and len(kernel.stats.cache_hits) == 1


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda code: code[:-100], lambda code: code[:2000] + bytes([code[2000] ^ 1]) + code[2001:]],
    ids=["empty", "cut", "one bit"],
)
def test_damage_costs_one_compilation(fresh, damage):
    assert fresh()(1) == 4
    for path in Path("__pycache__").iterdir():
        path.write_bytes(damage(path.read_bytes()))
    kernel = fresh()
    assert kernel(1) == 4 and not kernel.stats.cache_hits
    assert is_stored(fresh())


def test_a_change_in_another_file_is_noticed(fresh):
    assert [fresh()(1), fresh(term=2)(1), fresh(term=2, factor=3)(1)] == [4, 6, 9]


def test_a_read_only_installation_uses_the_home_or_nothing(fresh, capsys):
    for name in "__pycache__", "home":
        Path(name).touch()  # a file in the way stops even root
    assert fresh()(1) == 4 and "Set NUMBA_CACHE_DIR" in capsys.readouterr().err
    Path("home").unlink()
    assert fresh()(1) == 4 and is_stored(fresh())


def test_processes_that_compile_at_once_keep_every_signature(fresh, tmp_path):
    fresh()
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "chosen")}

    def start(code):
        return subprocess.Popen([sys.executable, "-c", f"from own_outer import outer; {code}"], env=environment)

    assert [process.wait() for process in [start("outer(1); outer(1j)"), start("outer(0.25); outer(1j)")]] == [0, 0]
    check = "assert [outer(1), outer(0.25), outer(1j)] == [4, 2.5, 2 + 2j] and not outer.stats.cache_misses"
    assert start(check).wait() == 0 and not list(Path().glob("__pycache__/*.nbc"))
