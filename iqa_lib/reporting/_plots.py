"""The plot style, and the few kinds of figure that several notebooks draw."""

import math
from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._types import Array, ImageLike
from ..evaluation import fit_logistic
from ..images import read_image
from ._display import DPI


def use_style() -> None:
    """The compendium's plot style, with seaborn's colour-blind-safe palette.

    Examples
    --------
    >>> use_style()
    >>> plt.rcParams["axes.spines.top"]
    False
    """
    settings = {"figure.constrained_layout.use": True, "axes.spines.top": False, "axes.spines.right": False}
    sns.set_theme("paper", "ticks", "colorblind", font_scale=1.1, rc={**settings, "legend.frameon": False})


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
    figure, axes = plt.subplots(rows, columns, figsize=(size[0] * columns, size[1] * rows), squeeze=False, **shared)  # type: ignore[call-overload]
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
        Instead, show each pixel as exactly this many by this many, so that resampling cannot hide damage.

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
        ax.set_title(title)
        ax.set_axis_off()
    return figure


def _exact_panels(shapes: list[tuple[int, ...]], columns: int, zoom: int) -> tuple[Figure, list[Axes]]:
    """Axes placed on whole pixels of the figure."""
    rows, gap, title = math.ceil(len(shapes) / columns), 10, 40
    cell_height, cell_width = np.max(shapes, axis=0) * zoom + (title, gap)
    total = np.array([columns * cell_width, rows * cell_height])
    figure, axes = plt.figure(figsize=tuple(total / DPI), dpi=DPI, layout="none"), []
    for position, (height, width) in enumerate(shapes):
        row, column = divmod(position, columns)
        corner = np.array([column * cell_width, (rows - row) * cell_height - title - height * zoom])
        axes.append(figure.add_axes((*corner / total, width * zoom / total[0], height * zoom / total[1])))
    return figure, axes


def plot_fit(
    ax: Axes, predicted: Array, scores: Array, *, hue: Array | None = None, xlabel: str = "", ylabel: str = ""
) -> None:
    """Draw scores against predictions, with their 4-parameter logistic and its correlation.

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

    Examples
    --------
    >>> figure, [ax] = panels(1)
    >>> x = np.linspace(-4, 4, 20)
    >>> plot_fit(ax, x, np.tanh(x))
    >>> ax.get_title()
    'PLCC 1.000'
    >>> plt.close(figure)
    """
    x, y = np.asarray(predicted, float), np.asarray(scores, float)
    curve, shown = fit_logistic(x, y), np.isfinite(x)
    colours = None if hue is None else np.asarray(hue)[shown]
    sns.scatterplot(x=x[shown], y=y[shown], hue=colours, s=10, alpha=0.7, linewidth=0, ax=ax)
    grid = np.linspace(x[shown].min(), x[shown].max(), 200)
    ax.plot(grid, curve(grid), color="black", linewidth=1)
    ax.set(xlabel=xlabel, ylabel=ylabel, title=f"PLCC {np.corrcoef(curve(x), y)[0, 1]:.3f}")
