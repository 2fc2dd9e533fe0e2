"""A paper's tables in one call, the plot style, saved tables and figures, and the claims ledger."""

from ._display import say, slider
from ._ledger import verdict
from ._paper_tables import PaperTables, paper_tables
from ._parameters import check_parameters
from ._plots import gallery, panels, plot_fit, use_style
from ._report import Report
from ._teaching import check, check_answer, run_sizes

__all__ = [
    "PaperTables",
    "Report",
    "check",
    "check_answer",
    "check_parameters",
    "gallery",
    "panels",
    "paper_tables",
    "plot_fit",
    "run_sizes",
    "say",
    "slider",
    "use_style",
    "verdict",
]
