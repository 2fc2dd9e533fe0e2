import pytest

from iqa_lib import IQAError
from iqa_lib.reporting import Report, check_parameters

KINDS = {"n_splits": "count", "databases": "list", "database": "database", "tolerance": "number", "wavelet": ["haar"]}


@pytest.mark.parametrize(
    ("name", "given", "meant"),
    [
        ("quick", "false", False),
        ("all_repeats", "TRUE", True),
        ("quick", 0, False),
        ("n_splits", "8", 8),
        ("n_splits", "None", None),
        ("level", "none", None),
        ("databases", "live, csiq", ["live", "csiq"]),
        ("databases", "['live', 'csiq']", ["live", "csiq"]),
        ("databases", ("live",), ["live"]),
        ("database", "KADID-10k", "kadid10k"),
        ("tolerance", "0.1", 0.1),
        ("workers", "-1", -1),
    ],
)
def test_text_from_papermill_becomes_what_it_means(name, given, meant):
    namespace = {name: given}
    check_parameters(namespace, **KINDS)
    assert namespace == {name: meant} and type(namespace[name]) is type(meant)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("quick", "maybe"),
        ("n_splits", 0),
        ("n_splits", 2.5),
        ("n_splits", True),
        ("seed", -1),
        ("workers", 0),
        ("level", "image"),
        ("tolerance", float("nan")),
        ("wavelet", "har"),
        ("database", "lvie"),
        ("image", "absent.png"),
    ],
)
def test_a_bad_value_is_refused_by_its_parameters_name(name, given):
    with pytest.raises(IQAError, match=f"parameter {name}"):
        check_parameters({name: given}, **KINDS)


def test_a_misspelt_name_is_refused_though_papermill_only_warns():
    with pytest.raises(IQAError, match="'n_split'.*n_splits"):
        check_parameters({"In": ["", "n_splits = None", "# Parameters\nn_split = 4\n"]})


def test_a_folder_that_cannot_be_written_is_found_before_the_run(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(IQAError, match="cannot be written"):
        Report("01_biqi", tmp_path / "file" / "results")
