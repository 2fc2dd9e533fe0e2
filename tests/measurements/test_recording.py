"""What is recorded from images is what a reader without them looks up."""

import numpy as np
import pytest

from iqa_lib import load_database
from iqa_lib._measurements import store, tables
from iqa_lib._measurements.recording import Recorder
from iqa_lib.databases import copies
from iqa_lib.evaluation import score_images
from iqa_lib.reporting import Report


def test_images_and_their_copies_are_recorded_under_their_names(human_data, tmp_path, monkeypatch):
    real = load_database("live", human_data)[:3]
    expected = [*score_images(real, "gbim"), *score_images(copies(real.image, "blur 2"), "gbim")]
    monkeypatch.setattr(store, "_in_use", Recorder(human_data, tmp_path))
    handles = Report("07_test", "out", level="measurements", data_dir=human_data).database("live").image[:3]
    score_images([*handles, *copies(handles, "blur 2")], "gbim")

    recorded = tables.read_table(tmp_path / "gbim.npz").rows
    names = [f"live/{name}{step}" for step in ("", " > blur 2") for name in real["name"]]
    assert set(recorded) == set(names)
    assert np.ravel([recorded[name] for name in names]) == pytest.approx(expected)
    index, committed = tables.read_index(tmp_path), tables.read_index(tables.stored_folder())
    assert set(index["databases"]["live"]["images"]) == set(committed["databases"]["live"]["images"])
    assert index["steps"]["blur"] == pytest.approx(committed["steps"]["blur"], rel=1e-3)
