"""The stored tables against a sample that is measured afresh."""

import ast

import numpy as np
import pytest
from notebook_tools import NOTEBOOKS, definitions, read

from iqa_lib import IQAError
from iqa_lib._measurements import recording, tables
from iqa_lib._measurements.measuring import measure, predict
from iqa_lib._measurements.probes import agree, probe_pairs
from iqa_lib._readers.handles import PREFIX
from iqa_lib.databases import _augmentation
from iqa_lib.metrics import _registry
from iqa_lib.metrics._scoring.extractor import Extractor, get_extractor
from iqa_lib.metrics._scoring.scorer import Scorer

TABLES = sorted(tables.stored_folder().glob("*.npz"))
each_table = pytest.mark.parametrize("path", TABLES, ids=lambda path: path.stem)


def register_the_notebooks_metrics():
    for path in NOTEBOOKS:
        trees = [ast.parse(cell.source) for cell in read(path.name).cells if cell.cell_type == "code"]
        functions = [node.name for tree in trees for node in tree.body if isinstance(node, ast.FunctionDef)]
        for node in (node for tree in trees for node in tree.body):
            if isinstance(node, ast.Expr) and "register_metric(" in ast.unparse(node):
                exec(ast.unparse(node), vars(definitions(path.name, *functions)))
    # Notebook 04 registers a metric for each of its maps as it uses them.
    fourth = definitions("04", "masking", "maps", "register_masking")
    for name in fourth.maps:
        fourth.register_masking(name)


@pytest.fixture(scope="module", autouse=True)
def registry():
    with pytest.MonkeyPatch.context() as patch:
        private = {metric.name: metric for metric in (_augmentation._CHANGES, _augmentation._LADDER)}
        patch.setattr(_registry, "_registry", _registry._registry | private)
        register_the_notebooks_metrics()
        yield


@pytest.fixture(scope="module")
def unpacked(human_data):
    databases = "live", "csiq", "tid2013", "kadid10k", "live_wild", "mdid2013"
    handles = {handle for name in databases for handle in recording._files(name, human_data)}
    return {handle.removeprefix(PREFIX) for handle in handles - {None}}


def measured(path, pairs):
    name, _, options = path.stem.partition(",")
    if options.startswith("model="):
        try:
            scorer = Scorer.of(name, options.removeprefix("model=").replace("iqa-lib-", "iqa-lib/"))
            return predict(pairs, [scorer], cache=False)[0][:, None]
        except IQAError as error:
            pytest.skip(f"the network's weights are not at hand: {error}")
    metric = tables.read_table(path).definition.split()[0]
    written = get_extractor(f"{metric}:{options}")
    typed = {option: type(written.metric.options[option])(value) for option, value in written.options.items()}
    return measure(pairs, [Extractor(written.metric, typed)], cache=False)[0]


@each_table
def test_on_the_probe_pictures(path):
    assert agree(measured(path, probe_pairs()), tables.read_table(path).probes)


@each_table
def test_on_rated_images_and_their_copies(path, human_data, unpacked):
    rows = tables.read_table(path).rows
    kinds = {}
    for key in np.random.default_rng(0).permutation(list(rows)):
        kind, image = (key.partition("/")[0], " > " in key), key.split(" | ")[0].split(" > ")[0]
        if kind not in kinds and image in unpacked:
            kinds[kind] = key
    assert kinds
    sample = list(kinds.values())[: 2 if path.stem.startswith("fusion") else None]
    files = [[recording.file_of(PREFIX + name, human_data) for name in key.split(" | ")] for key in sample]
    fresh = measured(path, [(pair[0], pair[1] if len(pair) > 1 else None) for pair in files])
    stored = np.array([rows[key] for key in sample])
    assert agree(np.vstack([fresh, probes := tables.read_table(path).probes]), np.vstack([stored, probes]))
    assert fresh == pytest.approx(stored, rel=5e-3, abs=5e-3 * np.abs(probes).max())


def test_every_image_of_the_index_was_measured():
    """The owners' score files can name more images than the public list, and only the index keeps those out."""
    measured = {key.split(" | ")[0] for path in TABLES for key in tables.read_table(path).rows}
    databases = dict(tables.read_index(tables.stored_folder())["databases"])
    del databases["kadid10k"]  # each notebook measures only the part of it that it needs
    assert {f"{name}/{image}" for name, entry in databases.items() for image in entry["images"]} - measured == set()
