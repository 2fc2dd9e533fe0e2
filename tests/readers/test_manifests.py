from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import FIXTURES, random_image, save

from iqa_lib import IQAError, IQAWarning, load_database
from iqa_lib.databases import write_manifest

ROWS = [
    ["image", "reference", "scene", "dmos"],
    ["img/café.png", "img/ref.png", "007", "1.5"],
    ["img/b.png", "img/ref.png", "NA", "40"],
]


@pytest.fixture(autouse=True)
def images():
    for name in "café", "b", "ref":
        save(random_image(0), f"img/{name}.png")


def check(database):
    assert [Path(path).name for path in database.image] == ["café.png", "b.png"]
    assert database[["scene", "score"]].to_numpy().tolist() == [["007", 1.5], ["NA", 40]]
    assert database.reference.notna().all() and not database.attrs["higher_is_better"]


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    separator=st.sampled_from(",;\t"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Scores, spring term", "sep=;"]),
    folder=st.sampled_from(["img/", "img\\", "IMG/", "C:\\Users\\me\\img\\"]),
    flags=st.tuples(st.booleans(), st.booleans(), st.booleans()),
)
def test_any_way_that_a_spreadsheet_saves_it(encoding, separator, newline, title, folder, flags):
    shout, blanks, quoted = flags
    rows = [[cell.upper() if shout else cell for cell in ROWS[0]]] + [
        [cell.replace("img/", folder) for cell in row] for row in ROWS[1:]
    ]
    rows[1][3] = "1,5" if separator != "," or quoted else "1.5"
    lines = [separator.join(f'"{cell}"' if quoted else cell for cell in row) for row in rows]
    text = (newline + (separator * 3 + newline) * blanks).join([title] * bool(title) + lines)
    Path("list.csv").write_bytes(text.encode(encoding))
    check(load_database("list.csv"))


def test_an_accent_stored_as_two_characters_is_found():
    Path("list.csv").write_text("image,mos\nimg/cafe\u0301.png,1", encoding="utf-8")
    assert Path(load_database("list.csv").image[0]).exists()


def test_xlsx():
    book = openpyxl.Workbook()
    for row in ["My scores"], [], ROWS[0], [*ROWS[1][:3], 1.5], [], [*ROWS[2][:3], 40]:
        book.active.append(row)
    book.save("list.xlsx")
    check(load_database("list.xlsx"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("image,mos\nimg/b.png,good", "row 2: score is 'good'"),
        ("image,mos\nimg/b.png,3,5", "row 2: there are more cells"),
        ("image;mos\nimg/b.png;3.5\n\nimg/ref.png;3,5", "row 4.*decimal point"),
        ("image;mos\nimg/b.png;1,234\nimg/ref.png;950", "row 2.*decimals or thousands"),
        ("image,mos\nimg/b.png,", "row 2: the score is empty"),
        ("image,mos\nimg/b.png,1e999", "row 2.*infinite"),
        ('image,mos\n"img/b.png,1\nimg/ref.png,2', "row 2: a quote"),
        ("image,mos,MOS\nimg/b.png,1,2", "two columns"),
        ("image,mos\nnowhere.png,1", "row 2: the image nowhere.png is not there"),
        ("picture,grade\nimg/b.png,1", "columns image and score"),
        ("image,mos,format\nimg/b.png,1,iqa-manifest/2", "newer.*Upgrade"),
        ("", "empty"),
    ],
)
def test_what_is_wrong_is_named(text, message):
    Path("list.csv").write_text(text)
    with pytest.raises(IQAError, match=f"list.csv.*{message}"):
        load_database("list.csv")


def test_an_unstated_direction_and_a_partial_copy_are_warned_about():
    Path("list.csv").write_text("image,score\nimg/b.png,1\ngone.png,2")
    with pytest.warns(IQAWarning, match="higher scores as better"), pytest.warns(IQAWarning, match="1 of 2"):
        assert load_database("list.csv").attrs["higher_is_better"]


def test_a_written_manifest_reads_back_and_holds_no_formula(demo):
    original = demo[:3].assign(scene=["=1+1", "007", "'-x"])
    write_manifest(original, "out/manifest.csv")
    again = load_database("out/manifest.csv")
    pd.testing.assert_frame_equal(again.iloc[:, :7], original.iloc[:, :7], check_dtype=False)
    assert {**again.attrs, "name": "demo"} == original.attrs
    assert ",'=1+1," in Path("out/manifest.csv").read_text()


def test_a_manifest_of_format_1_opens_whole():
    database = load_database(FIXTURES / "format1" / "manifest.csv")
    assert database[["scene", "distortion", "level", "score", "evidence"]].to_numpy().tolist() == [
        ["007", "jpeg", 3, 41.5, "simulated"]
    ]
    assert (database.attrs["higher_is_better"], database.attrs["note"]) == (False, "A made-up score.")


def lookalike(folder, header, scores, name="mine.csv", more=""):
    lines = [f"{folder}/I01_01_0{k}.png,{folder}/I01.png,{score}{more}" for k, score in enumerate(scores, start=1)]
    for file in "I01", "I01_01_01", "I01_01_02":
        save(random_image(0), f"{folder}/{file}.png")
    Path(name).write_text("\n".join([f"dist_img,ref_img,{header}", *lines]))
    database = load_database(name)
    return database.attrs["name"], database.attrs["higher_is_better"]


@pytest.mark.filterwarnings("error")
def test_a_list_that_only_looks_like_a_public_one_is_ones_own():
    assert lookalike("images", "dmos", [18, 43], "dmos.csv") == ("dmos", False)
    assert lookalike("kadid10k", "dmos,better", [2, 3], more=",lower") == ("mine", False)
    assert lookalike("kadid10k", "mos", [2, 3]) == ("mine", True)
    with pytest.warns(IQAWarning, match="read by its header"):
        assert lookalike("images", "dmos", [2, 3], "dmos.csv") == ("dmos", False)
    with pytest.warns(IQAWarning, match="a part of kadid10k"):
        assert lookalike("kadid10k", "dmos", [2, 3], "train.csv") == ("kadid10k", True)


def test_listed_paths_go_before_a_public_databases_namesakes():
    for year in 2008, 2013:
        save(random_image(0), f"tid{year}/i01_01_1.bmp"), save(random_image(0), f"tid{year}/I01.BMP")
    Path("scores.csv").write_text("dist_name,ref_name,mos\ntid2008/i01_01_1.bmp,tid2008/I01.BMP,5.6")
    database = load_database("scores.csv")
    assert (database.attrs["name"], Path(database.image[0]).parent.name) == ("scores", "tid2008")


def test_a_dataframe_is_a_list_too():
    check(load_database(pd.DataFrame(ROWS[1:], columns=ROWS[0]).astype({"dmos": float})))
