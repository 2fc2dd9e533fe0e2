"""What is left of a widget once its kernel has gone."""

from typing import Any

SLIDER_MARK = "iqa_slider"


def keep_still(output: Any) -> None:
    """Drop an output's widget view. Keep its still picture if it has one, and else say what was there."""
    if not output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None):
        return
    if "image/png" in output.data or "image/jpeg" in output.data:
        output.metadata[SLIDER_MARK] = True
    else:
        output.data = {"text/plain": "(An interactive widget. Run the notebook in JupyterLab to use it.)"}
