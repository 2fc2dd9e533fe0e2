import os
from pathlib import Path

import pytest

from iqa_lib import IQAError, load_database


def tid(folder, *images):
    for name in "reference_images/I01.BMP", *(f"distorted_images/{image}" for image in images):
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(folder)


def pyiqa_list(year):
    path = Path(f"raw/meta_info/meta_info_TID{year}Dataset.csv")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("ref_name,dist_name,mos,std\nI01.BMP,i01_01_1.bmp,5.5,0.1\nI01.BMP,i01_01_2.bmp,4.5,0.1\n")
    return path


def owners(database):
    return [Path(path).read_text() for path in (*database.image, *database.reference)]


def test_tid2008_lends_no_image_to_tid2013():
    tid("raw/tid2008", "i01_01_1.bmp", "i01_01_2.bmp"), tid("raw/tid2013", "i01_01_1.bmp")
    for asked in pyiqa_list(2013), "tid2013":
        assert owners(load_database(asked, "raw")) == ["raw/tid2013"] * 2
    assert owners(load_database(pyiqa_list(2008), "raw")) == ["raw/tid2008"] * 4


def test_a_tie_is_an_error_unless_the_files_are_copies():
    tid("raw/one", "i01_01_1.bmp"), tid("raw/two", "i01_01_1.bmp"), pyiqa_list(2013)
    with pytest.raises(IQAError, match="could be .*one.* or .*two"):
        load_database("tid2013", "raw")
    for path in Path("raw/two").glob("*/*"):
        path.write_text("raw/one")
    assert len(load_database("tid2013", "raw")) == 1


@pytest.mark.skipif(os.name == "nt", reason="there, such a path needs a server")
def test_a_folder_whose_path_starts_with_two_slashes():
    tid("raw/tid2013", "i01_01_1.bmp"), pyiqa_list(2013)
    assert owners(load_database("tid2013", f"/{Path.cwd()}/raw")) == ["raw/tid2013"] * 2
