"""What a notebook shows: sentences, tables, pictures of figures, and sliders."""

import io
import re
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text

from .._errors import unknown

DPI = 100
FONTS: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}  # TrueType: publishers refuse Matplotlib's Type 3
# Without the date and the version, the same figure gives the same file.
_METADATA: dict[str, Any] = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
    "png": {"Software": None},
}


def say(*sentences: str) -> None:
    """Show sentences as one paragraph of Markdown, so that the numbers in a notebook's prose come from its code.

    Parameters
    ----------
    *sentences
        They are joined by spaces.

    Examples
    --------
    >>> say(f"The lead is **{0.0412:.2f}**.", "It is small.")  # doctest: +ELLIPSIS
    {'text/markdown': 'The lead is **0.04**. It is small.', ...}
    """
    text = " ".join(sentences)
    display({"text/markdown": text, "text/plain": text}, raw=True)


def show_table(table: pd.DataFrame, caption: str = "") -> None:
    def number(value: float) -> str:
        return f"{value:.0f}" if value.is_integer() else f"{value:z.3f}"

    options: dict[str, Any] = {"na_rep": "", "float_format": number}
    options["index"] = not isinstance(table.index, pd.RangeIndex) or table.index.name is not None
    with pd.option_context("display.max_colwidth", None):
        html, plain = table.to_html(border=0, **options), table.to_string(**options)
    if caption:
        html, plain = f"{html}<p><small>{escape(caption)}</small></p>", f"{plain}\n{caption}"
    display({"text/html": html, "text/plain": plain}, raw=True)


def show_caption(caption: str) -> None:
    display(
        {"text/markdown": f"**Figure.** {caption}", "text/plain": caption}, raw=True, metadata={"iqa_caption": True}
    )


def show_folded(line: str, more: str) -> None:
    """One line, with the rest behind a click."""
    html = f"<details><summary>{escape(line)}</summary>{escape(more)}</details>" if more else escape(line)
    display({"text/html": f"<div style='font-size: smaller'>{html}</div>", "text/plain": line}, raw=True)


def rendered(figure: Figure, photographs: bool) -> bytes:
    """The figure as PNG, or as JPEG if it shows photographs. It is closed, so that it does not show twice."""
    stream = io.BytesIO()
    options: dict[str, Any] = {"pil_kwargs": {"quality": 88}} if photographs else {"metadata": {"Software": None}}
    _spare_false_formulas(figure)
    figure.savefig(stream, format="jpg" if photographs else "png", dpi=DPI, bbox_inches="tight", **options)
    plt.close(figure)
    return stream.getvalue()


def figure_bytes(figure: Figure, kind: str) -> bytes:
    """The figure for a paper, as "pdf", "svg" or "png". It is closed."""
    if kind not in _METADATA:
        raise unknown("format of a figure", kind, _METADATA)
    _spare_false_formulas(figure)
    with plt.rc_context({**FONTS, "svg.hashsalt": "iqa-lib"}):
        figure.savefig(stream := io.BytesIO(), format=kind, dpi=300, bbox_inches="tight", metadata=_METADATA[kind])
    plt.close(figure)
    return stream.getvalue()


def stamp(figure: Figure, evidence: str) -> None:
    """So that a figure which is not of people's scores cannot pass for one, once it has lost its caption."""
    if evidence != "human" and not any(text.get_gid() == "evidence" for text in figure.texts):
        figure.text(1, 0, f"evidence: {evidence}", ha="right", va="top", color="0.35", fontsize=8, gid="evidence")


def as_text(name: object) -> str:
    """A name for Matplotlib, which would take what lies between two dollar signs for a formula."""
    return str(name).replace("$", r"\$")


def as_label(label: object) -> str:
    """As ``as_text``, but a formula that is meant as one stays."""
    return as_text(label) if _is_false_formula(str(label)) else str(label)


def _is_false_formula(text: str) -> bool:
    """One that does not parse, or that ends after a space or before a digit, as in "$5 or $6"."""
    parts = re.split(r"(?<!\\)\$", text)
    if len(parts) == 1 or len(parts) % 2 == 0:
        return False
    pairs = zip(parts[1::2], parts[2::2])
    if any("\\" not in formula and (formula.endswith(" ") or after[:1].isdigit()) for formula, after in pairs):
        return True
    try:
        MathTextParser("path").parse(text.replace("\n", " "))
    except ValueError:
        return True
    return False


def _spare_false_formulas(figure: Figure) -> None:
    """For labels that others made of a user's names, as seaborn does of a table's."""
    for ax in figure.axes:
        ax.get_xticklabels(), ax.get_yticklabels()  # they have no text until they are asked for
    for text in figure.findobj(Text):
        if _is_false_formula(text.get_text()):
            text.set_parse_math(False)


def slider(draw: Callable[..., Figure], /, **settings: Sequence[Any]) -> None:
    """Show a figure under a slider for each setting, and draw it anew when one moves.

    Where widgets cannot run, as in a stored notebook, the first picture stands in.

    Parameters
    ----------
    draw
        Takes the settings as keywords, and returns a figure.
    **settings
        The values that each slider offers. It starts at the middle one.

    Examples
    --------
    >>> from iqa_lib.images import blur, photograph
    >>> from iqa_lib.reporting import gallery
    >>> cat = photograph("cat", (64, 64))
    >>> slider(lambda sigma: gallery({"blurred": blur(cat, sigma)}), sigma=[1, 2, 4])  # doctest: +ELLIPSIS
    {...'Sliders for sigma'...}
    """
    import ipywidgets

    controls = {
        name: ipywidgets.SelectionSlider(
            options=list(values),
            index=len(values) // 2,
            description=name,
            continuous_update=False,
            style={"description_width": "7em"},
        )
        for name, values in settings.items()
    }
    # An Image, because an Output widget can stall papermill.
    view = ipywidgets.Image(
        format="png", layout={"max_width": "100%", "object_fit": "contain", "align_self": "flex-start"}
    )

    def update(change: object = None) -> None:
        view.value = rendered(draw(**{name: control.value for name, control in controls.items()}), photographs=False)

    for control in controls.values():
        control.observe(update, "value")
    update()
    still = {"image/png": bytes(view.value), "text/plain": f"Sliders for {', '.join(settings)}"}
    # By hand, since Colab's ipywidgets 7 has no _repr_mimebundle_.
    box = {"model_id": ipywidgets.VBox([*controls.values(), view]).model_id, "version_major": 2, "version_minor": 0}
    display({"application/vnd.jupyter.widget-view+json": box, **still}, raw=True)
