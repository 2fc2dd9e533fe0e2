"""The plot style, saved tables and figures, and the claims ledger."""

from ._display import say, slider
from ._ledger import verdict
from ._plots import gallery, panels, plot_fit, use_style
from ._report import Report
from ._teaching import check, check_answer, run_sizes

__all__ = [
    "Report",
    "check",
    "check_answer",
    "gallery",
    "panels",
    "plot_fit",
    "run_sizes",
    "say",
    "slider",
    "use_style",
    "verdict",
]
