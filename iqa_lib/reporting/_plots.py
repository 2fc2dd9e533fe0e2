"""The plot style, and the few kinds of figure that several notebooks draw."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._types import Array, ImageLike
from ..evaluation._agreement import _paired, fitted_curve, plcc
from ..images import read_image
from ._display import DPI, FONTS, as_label, as_text

_MOST_DOTS = 5000  # more are kept as one picture, or a PDF file would take long to show
_SMALL_TYPE: dict[Any, Any] = dict.fromkeys(
    ["axes.titlesize", "axes.labelsize", "xtick.labelsize", "ytick.labelsize"], 7
)


class _Figure(Figure):
    """Has no Type 3 fonts, whoever saves it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with plt.rc_context(FONTS):
            super().savefig(*arguments, **options)


class Scatter(NamedTuple):
    predicted: Array  # as they were judged
    scores: Array
    sign: int  # -1 if they were turned for that
    xlabel: str
    ylabel: str
    title: str


def use_style() -> None:
    """The compendium's plot style, with seaborn's colour-blind-safe palette, and no Type 3 fonts in PDF files.

    Examples
    --------
    >>> use_style()
    >>> plt.rcParams["axes.spines.top"]
    False
    """
    settings = {"figure.constrained_layout.use": True, "axes.spines.top": False, "axes.spines.right": False}
    sns.set_theme("paper", "ticks", "colorblind", font_scale=1.1, rc={**settings, "legend.frameon": False, **FONTS})


def panels(
    count: int, *, columns: int | None = None, size: tuple[float, float] = (3.2, 2.8), **shared: bool
) -> tuple[Figure, list[Axes]]:
    """A figure with a grid of axes.

    Parameters
    ----------
    count
        How many axes.
    columns
        By default, all in one row.
    size
        The width and height of each, in inches.
    **shared
        ``sharex`` and ``sharey``, as for Matplotlib's ``subplots``.

    Returns
    -------
    figure : Figure
    axes : list of Axes
        Row by row, in one flat list.

    Examples
    --------
    >>> figure, axes = panels(3, columns=2)
    >>> len(axes)
    3
    >>> plt.close(figure)
    """
    columns = columns or count
    rows = math.ceil(count / columns)
    figure = plt.figure(figsize=(size[0] * columns, size[1] * rows), FigureClass=_Figure)
    axes = figure.subplots(rows, columns, squeeze=False, **shared)  # type: ignore[call-overload]
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def gallery(
    images: Mapping[str, ImageLike], *, columns: int | None = None, width: float = 2.4, zoom: int | None = None
) -> Figure:
    """Pictures side by side under their titles.

    Parameters
    ----------
    images
        By title.
    columns
        By default, all in one row.
    width
        Of each picture, in inches.
    zoom
        Instead, show each pixel as exactly this many by this many, so that resampling cannot hide distortions.

    Returns
    -------
    Figure
        With axes for each picture.

    Examples
    --------
    >>> figure = gallery({"dark": np.zeros((40, 60)), "light": np.ones((40, 60))}, zoom=2)
    >>> figure.axes[0].get_window_extent().size.round().tolist()
    [120.0, 80.0]
    >>> plt.close(figure)
    """
    pictures = [read_image(image) for image in images.values()]
    if zoom:
        figure, axes = _exact_panels([picture.shape[:2] for picture in pictures], columns or len(pictures), zoom)
    else:
        height = width * max(picture.shape[0] / picture.shape[1] for picture in pictures) + 0.3
        figure, axes = panels(len(pictures), columns=columns, size=(width, height))
    for ax, title, picture in zip(axes, images, pictures):
        white = 255 if picture.dtype == np.uint8 else 1
        ax.imshow(picture, cmap="gray", vmin=0, vmax=white, interpolation="nearest" if zoom else None)
        ax.set_title(as_label(title))
        ax.set_axis_off()
    return figure


def _exact_panels(shapes: list[tuple[int, ...]], columns: int, zoom: int) -> tuple[Figure, list[Axes]]:
    """Axes placed on whole pixels of the figure."""
    rows, gap, title = math.ceil(len(shapes) / columns), 10, 40
    cell_height, cell_width = np.max(shapes, axis=0) * zoom + (title, gap)
    total = np.array([columns * cell_width, rows * cell_height])
    figure, axes = plt.figure(figsize=tuple(total / DPI), dpi=DPI, layout="none", FigureClass=_Figure), []
    for position, (height, width) in enumerate(shapes):
        row, column = divmod(position, columns)
        corner = np.array([column * cell_width, (rows - row) * cell_height - title - height * zoom])
        axes.append(figure.add_axes((*corner / total, width * zoom / total[0], height * zoom / total[1])))
    return figure, axes


def plot_fit(
    ax: Axes,
    predicted: Array,
    scores: Array,
    *,
    hue: Array | None = None,
    xlabel: str = "",
    ylabel: str = "",
    parameters: int | None = 4,
) -> None:
    """Draw scores against predictions, with their logistic and its correlation.

    Parameters
    ----------
    ax
        Where to draw.
    predicted, scores
        A metric's values, and people's scores of the same images.
    hue
        A group for each image, which decides its colour.
    xlabel, ylabel
        The labels of the axes.
    parameters
        Of the logistic, as for ``plcc``. Give what the table beside it used: ``benchmark`` has 5.

    Examples
    --------
    >>> figure, [ax] = panels(1)
    >>> x = np.linspace(-4, 4, 20)
    >>> plot_fit(ax, x, np.tanh(x))
    >>> ax.get_title()
    'PLCC 1.000'
    >>> plt.close(figure)
    """
    x, y = _paired(predicted, scores)
    shown = np.isfinite(x)
    colours = None if hue is None else np.asarray(hue)[shown]
    sns.scatterplot(x=x[shown], y=y[shown], hue=colours, s=10, alpha=0.7, linewidth=0, ax=ax)
    for name in legend.get_texts() if hue is not None and (legend := ax.get_legend()) else ():
        name.set_parse_math(False)
    _draw_curve(ax, x, y, 1, parameters)
    ax.set(xlabel=as_label(xlabel), ylabel=as_label(ylabel), title=f"PLCC {plcc(x, y, parameters=parameters):.3f}")


def _draw_curve(ax: Axes, x: Array, y: Array, sign: int, parameters: int | None) -> None:
    if len(finite := x[np.isfinite(x)]):
        # Quantiles too, or one wild value would leave no point where the curve bends.
        grid = np.union1d(np.linspace(finite.min(), finite.max(), 200), np.quantile(finite, np.linspace(0, 1, 200)))
        ax.plot(sign * grid, fitted_curve(x, y, parameters)(grid), color="black", linewidth=1)


def scatter_plots(plots: Sequence[Scatter], parameters: int | None, evidence: str) -> Figure:
    """A row for each database if that fits two columns of a paper, with each metric on its own scale."""
    longest = max(sum(other.ylabel == plot.ylabel for other in plots) for plot in plots)
    columns = longest if 1 < longest <= 6 else min(len(plots), 4 if len(plots) % 3 else 3)
    side = float(np.clip(7.1 / columns, 1.6, 3.4))
    with plt.rc_context({"figure.constrained_layout.use": True, **_SMALL_TYPE}):
        figure, axes = panels(len(plots), columns=columns, size=(side, min(side, 2.6)))
        for ax, (predicted, scores, sign, xlabel, ylabel, title) in zip(axes, plots):
            dots = {"s": 6, "alpha": 0.7, "linewidth": 0, "color": sns.color_palette("colorblind")[0]}
            ax.scatter(sign * predicted, scores, rasterized=len(scores) > _MOST_DOTS, **dots)
            _draw_curve(ax, predicted, scores, sign, parameters)
            ax.set(xlabel=as_text(xlabel), ylabel=as_text(ylabel), title=title)
            ax.spines[["top", "right"]].set_visible(False)
        if evidence != "human":
            figure.supxlabel(f"evidence: {evidence}", x=0.99, ha="right", color="0.35", fontsize=8, gid="evidence")
    return figure
