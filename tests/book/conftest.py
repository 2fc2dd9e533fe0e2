"""One book for all the tests: the committed runs, and stand-ins for a reader's runs."""

import base64
import io
import json
import os
import warnings
from pathlib import Path

import pytest
from nbformat import v4, write
from PIL import Image

from iqa_lib import IQAWarning
from iqa_lib._book.build import build_book

LESSON = r"""Inline $\tfrac{a_1}{b_1} < c_*$, and on its own:

$$\begin{aligned} y &= \operatorname{sign}(x) \\ z &= \begin{cases} 1 & \text{if } x > 0 \\ 0 & \text{otherwise}
\end{cases} \end{aligned}$$

Too wide for a phone:
$$a + b + c + d + e + f + g + h + i + j + k + l + m + n + o + p + q + r + s + t + u + v + w + x + y + z$$

| Symbol | Meaning |
|---|---|
| $h$ | bandwidth |

See [the tour](00_tour.ipynb), [the rule](../docs/results.md#Evidence), [a ledger](../data/published/01.csv),
[a folder](../data) and `table[0](1)`.
"""
LEDGER = """paper,claim,published,obtained,low,high,data,evidence,verdict,kind,tolerance
"01",<script>window.ran = 1</script> *wins*,>0,0.1,-0.1,0.2,demo,simulated,not testable,headline,
"01",'=Two and two,"4",4,,,arithmetic,derived,reproduced,arithmetic,0.5
"""
OLD_LEDGER = """paper,claim,published,obtained,low,high,data,evidence,verdict
"02",An old claim,"0.5",0.9,0.8,1,live,human,differs
"""


def shown(data):
    return [v4.new_output("display_data", data)]


def lesson():
    picture = io.BytesIO()
    Image.new("RGB", (900, 60), "teal").save(picture, "png")
    still = {"image/png": base64.b64encode(picture.getvalue()).decode(), "text/plain": "Sliders"}
    widget = {"application/vnd.jupyter.widget-view+json": {"model_id": "1"}}
    warning = "warning: few scenes\n"
    cells = [
        v4.new_markdown_cell("# 01. A lesson\n\n" + LESSON),
        v4.new_code_cell("load()", outputs=[v4.new_output("stream", name="stderr", text=warning)]),
        v4.new_code_cell(
            "bookkeeping", metadata={"tags": ["hide-input"]}, outputs=shown({"text/markdown": r"Fitted $\gamma$ **2**"})
        ),
        v4.new_code_cell("slider()", outputs=shown(still | widget)),
        v4.new_code_cell("the_answer", metadata={"tags": ["solution"]}, outputs=shown({"text/plain": "forty-two"})),
    ]
    return v4.new_notebook(cells=cells)


def store(folder, ledger, evidence):
    folder.mkdir(parents=True)
    (folder / "claims.csv").write_text(ledger)
    (folder / "run.json").write_text(json.dumps({"quick": False, "data": [{"name": "x", "evidence": evidence}]}))


@pytest.fixture(scope="session")
def book():
    """The results folder. It is moved after the build, as when it is handed out."""
    out = Path(os.environ["IQA_TEST_SCRATCH"], "book-before")
    store(out / "demo" / "01_biqi", LEDGER, "simulated")
    write(lesson(), out / "demo" / "01_biqi" / "01_biqi.ipynb")
    store(out / "02_multidistortion", OLD_LEDGER, "human")
    (out / "my notes").mkdir()
    write(v4.new_notebook(cells=[v4.new_code_cell("1")]), out / "my notes" / "my notes.ipynb")
    store(out / "quick" / "03_augmentation", LEDGER, "simulated")
    (out / "quick" / "03_augmentation" / "run.json").write_text("{")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", IQAWarning)
        assert build_book(out) == out / "index.html"
    (complaint,) = [str(warning.message) for warning in caught if warning.category is IQAWarning]
    assert "run.json: cannot be read" in complaint
    return out.rename(out.with_name("the book é"))
