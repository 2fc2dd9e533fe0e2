"""Files of votes: names, encodings and stored formats."""

from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import FIXTURES

from iqa_lib import IQAError, IQAWarning
from iqa_lib.subjective import (
    opinion_scores,
    read_votes,
    write_votes,
)

names = st.sampled_from(["007", "7", "NA", "1e3", "=A1", "'=x", "-", "a;b", 'say "x"']) | st.text(
    st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=6
)


@given(st.lists(st.tuples(names, names, st.floats(-1e6, 1e6)), min_size=1, max_size=6))
def test_names_and_scores_survive_a_file(rows):
    write_votes(pd.DataFrame(rows, columns=["observer", "stimulus", "score"]), "votes.csv")
    assert list(read_votes("votes.csv").iloc[:, :3].itertuples(index=False, name=None)) == rows


def test_wide_long_and_renamed_tables_agree():
    Path("wide.csv").write_bytes("Spring term\r\n;Zoë;007;MOS\r\nNA;4,5;;4,5\r\n01;2;3;2,5\r\n".encode("cp1252"))
    Path("long.csv").write_text("Wer\tImage\tRating\nZoë\tNA\t4.5\nZoë\t01\t2\n007\tNA\tNA\n007\t01\t3\n", "utf-16")
    for votes in read_votes("wide.csv"), read_votes("long.csv", columns={"observer": "wer"}):
        assert votes[["observer", "stimulus", "score"]].to_numpy().tolist() == [
            ["Zoë", "NA", 4.5],
            ["Zoë", "01", 2],
            ["007", "01", 3],
        ]
    with pytest.raises(IQAError, match="long.csv: no column is named observer"):
        read_votes("long.csv")


def test_votes_of_format_1_open_whole_and_a_copy_counts_once():
    path = FIXTURES / "format1" / "votes.csv"
    votes = read_votes([path, path])
    assert votes[["observer", "trial", "question", "score"]].to_numpy().tolist() == [
        ["=007", 1, "total", -2],
        ["=007", 1, "color_weight", 0.35],
    ]
    assert len(votes.columns) == 15
    with pytest.raises(IQAError, match="several questions"):
        opinion_scores(votes)
    Path("newer.csv").write_bytes(path.read_bytes().replace(b"iqa-votes/1", b"iqa-votes/2"))
    with pytest.raises(IQAError, match="newer.csv.*Upgrade"):
        read_votes("newer.csv")


@pytest.mark.parametrize("name", ["format1/votes.csv", "format2/studies/04", "format3/studies/export.csv"])
def test_our_own_files_never_reach_the_guesser(name, monkeypatch):
    expected = read_votes(FIXTURES / name, everyone=True)
    monkeypatch.delattr("iqa_lib._readers.votes.from_foreign")
    assert read_votes(FIXTURES / name, everyone=True, layout="wide").equals(expected)


def test_an_added_column_does_not_make_our_file_an_export_of_another_program():
    path = FIXTURES / "format2" / "studies" / "merged.csv"
    pd.read_csv(path).assign(WorkerId="A1", HITId="h", ResponseId="r", StartDate="").to_csv("more.csv", index=False)
    assert read_votes("more.csv").equals(read_votes(path))


def test_our_file_opens_as_a_spreadsheet_saves_it_and_with_a_row_typed_in():
    path = FIXTURES / "format3" / "studies" / "merged.csv"
    expected, table = read_votes(path, everyone=True), pd.read_csv(path, dtype={"phone": str, "fits": str})
    table.loc[0, "format"] = None
    table.rename(columns=str.capitalize).to_csv("german.csv", sep=";", decimal=",", index=False, encoding="cp1252")
    table.to_excel("book.xlsx", index=False, startrow=2)
    for name in "german.csv", "book.xlsx":
        assert read_votes(name, everyone=True).equals(expected)


def test_options_choose_among_our_own_votes():
    path = FIXTURES / "format1" / "votes.csv"
    votes = read_votes(path, where={"question": "total"}, ignore="time", columns={"stimulus": "scene"})
    assert votes[["stimulus", "score"]].to_numpy().tolist() == [["007", -2]] and "time" not in votes


def test_a_foreign_column_called_format_is_not_taken_for_our_stamp():
    table = pd.DataFrame({"observer": list("aabbcc"), "image": "cat", "format": ["jpeg", "webp"] * 3})
    with pytest.warns(IQAWarning, match="differ in format"):
        assert len(read_votes(table.assign(score=[1, 2, 2, 3, 4, 4]))) == 6


def test_a_foreign_code_page_and_a_summary_row_are_announced():
    Path("votes.csv").write_bytes("image,o1,Remarks\nкошка,4,fine\nTotal,4,\n".encode("cp1251"))
    with (
        pytest.warns(IQAWarning, match="row 2: read as Windows-1252"),
        pytest.warns(IQAWarning, match="row 3.*summary"),
    ):
        assert read_votes("votes.csv").score.tolist() == [4]
