"""The plot style, saved tables and figures, and the claims ledger."""

from ._display import say, slider
from ._ledger import verdict
from ._plots import gallery, panels, plot_fit, use_style
from ._report import Report

__all__ = ["Report", "gallery", "panels", "plot_fit", "say", "slider", "use_style", "verdict"]
