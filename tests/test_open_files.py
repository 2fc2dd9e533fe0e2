"""Finished work survives a file that is open in Excel. Windows' refusal to rename is simulated."""

import errno
import os
from pathlib import Path

import nbformat
import pytest
from nbformat import v4

from iqa_lib._errors import IQAError, IQAWarning
from iqa_lib._files import staged_folder, write_atomically
from iqa_lib._runs.storage import join_ledgers, store_results

RECORD = {"quick": False, "data": []}


@pytest.fixture
def opened(monkeypatch):
    """A list of patterns. A file that matches one cannot be replaced, and the folders above it cannot be renamed."""
    patterns = []

    def guarded(rename):
        def attempt(source, target):
            files = [file.absolute() for pattern in patterns for file in Path().glob(pattern)]
            if any(file.is_relative_to(Path(path).absolute()) for file in files for path in (source, target)):
                raise PermissionError(errno.EACCES, "Access is denied")
            rename(source, target)

        return attempt

    for name in "rename", "replace":
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return patterns


def contents():
    return {path.as_posix(): path.read_text() for path in Path().rglob("*") if path.is_file()}


def test_each_new_version_of_an_open_file_is_kept(opened):
    write_atomically("a.csv", "old")
    opened.append("a.csv")
    for number, text in enumerate(["new", "newer"], 1):
        with pytest.raises(IQAError, match=f"a.csv: cannot be replaced .*denied.* kept as kept-{number}-a.csv"):
            write_atomically("a.csv", text)
    assert contents() == {"a.csv": "old", "kept-1-a.csv": "new", "kept-2-a.csv": "newer"}


def test_a_studys_votes_are_never_there_twice(opened):
    write_atomically("votes.csv", "one vote", durable=True)
    opened.append("votes.csv")
    with pytest.raises(IQAError, match="votes.csv: cannot be written"):
        write_atomically("votes.csv", "two votes", durable=True)
    assert contents() == {"votes.csv": "one vote"}


def test_a_refusal_that_passes_is_waited_out(opened, monkeypatch):
    write_atomically("a.csv", "old")
    opened.append("a.csv")
    monkeypatch.setattr("time.sleep", lambda _: opened.clear())
    write_atomically("a.csv", "new")
    assert contents() == {"a.csv": "new"}


@pytest.mark.parametrize("pattern", ["run/a.csv", "*/b.csv"], ids=["in the old folder", "in the new one"])
def test_both_folders_survive(opened, pattern):
    write_atomically("run/a.csv", "old")
    opened.append(pattern)
    with pytest.raises(IQAError) as caught, staged_folder(Path("run")) as staging:
        (staging / "b.csv").write_text("new")
    [kept] = Path().glob("*/b.csv")
    assert contents() == {"run/a.csv": "old", kept.as_posix(): "new"} and f"kept as {kept.parent}" in str(caught.value)


def test_a_kept_run_does_not_enter_the_ledger(opened):
    store_results(Path(), "01_a", {"claims.csv": b"paper\nold\n"}, RECORD)
    opened.append("01_a/claims.csv")
    with pytest.raises(IQAError, match="kept-1-01_a"):
        store_results(Path(), "01_a", {"claims.csv": b"paper\nnew\n"}, RECORD)
    join_ledgers(Path())
    assert "new" in contents()["kept-1-01_a/claims.csv"] and "new" not in contents()["claims.csv"]


def test_an_open_ledger_fails_no_run(opened):
    join_ledgers(Path())
    opened.append("claims.csv")
    for name in "01_a", "02_b":
        with pytest.warns(IQAWarning, match="kept-1-claims.csv"):
            store_results(
                Path(), name, dict.fromkeys(["claims.csv", "errata.csv"], f"paper\n{name}\n".encode()), RECORD
            )
    assert all(
        "01_a" in contents()[file] and "02_b" in contents()[file] for file in ("kept-1-claims.csv", "errata.csv")
    )
    opened.clear()
    join_ledgers(Path())
    assert "02_b" in contents()["claims.csv"] and not list(Path().glob("kept*"))


def test_a_run_that_cannot_be_published_is_kept_with_its_notebook_and_the_others_go_on(iqa, opened):
    reports = "from iqa_lib.reporting import Report\nReport('07_mine').finish()"
    for name, code in ("07_mine", reports), ("other", "1"):
        nbformat.write(v4.new_notebook(cells=[v4.new_code_cell(code)]), f"{name}.ipynb")
    write_atomically("out/07_mine/table.csv", "old")
    opened.append("out/07_mine/table.csv")
    result = iqa("reproduce", "07_mine.ipynb", "other.ipynb", "--in-place", "--out", "out", "--no-book")
    kept = Path("out/kept-1-07_mine").absolute()
    assert result.code == 1 and str(kept) in result.err
    assert (kept / "run.json").exists() and nbformat.read(kept / "07_mine.ipynb", 4).cells[-1].outputs
    assert Path("out/07_mine/table.csv").read_text() == "old" and Path("out/other/other.ipynb").exists()
