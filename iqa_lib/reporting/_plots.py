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


def use_style() -> None:
    """The compendium's plot style, with seaborn's colour-blind-safe palette."""
    settings = {"figure.constrained_layout.use": True, "axes.spines.top": False, "axes.spines.right": False}
    sns.set_theme("paper", "ticks", "colorblind", font_scale=1.1, rc={**settings, "legend.frameon": False})


def panels(
    count: int, *, columns: int | None = None, size: tuple[float, float] = (3.2, 2.8), **shared: bool
) -> tuple[Figure, list[Axes]]:
    """A figure and a flat list of ``count`` axes, each of about ``size`` inches."""
    columns = columns or count
    rows = math.ceil(count / columns)
    figure, axes = plt.subplots(rows, columns, figsize=(size[0] * columns, size[1] * rows), squeeze=False, **shared)  # type: ignore[call-overload]
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def gallery(images: Mapping[str, ImageLike], *, columns: int | None = None, width: float = 2.4) -> Figure:
    """Pictures side by side under their titles."""
    pictures = [read_image(image) for image in images.values()]
    height = width * max(picture.shape[0] / picture.shape[1] for picture in pictures) + 0.3
    figure, axes = panels(len(pictures), columns=columns, size=(width, height))
    for ax, title, picture in zip(axes, images, pictures):
        ax.imshow(picture, cmap="gray", vmin=0, vmax=255 if picture.dtype == np.uint8 else 1)
        ax.set_title(title)
        ax.set_axis_off()
    return figure


def plot_fit(
    ax: Axes, predicted: Array, scores: Array, *, hue: Array | None = None, xlabel: str = "", ylabel: str = ""
) -> None:
    """Scores against predictions, with their 4-parameter logistic and its correlation."""
    x, y = np.asarray(predicted, float), np.asarray(scores, float)
    curve, shown = fit_logistic(x, y), np.isfinite(x)
    colours = None if hue is None else np.asarray(hue)[shown]
    sns.scatterplot(x=x[shown], y=y[shown], hue=colours, s=10, alpha=0.7, linewidth=0, ax=ax)
    grid = np.linspace(x[shown].min(), x[shown].max(), 200)
    ax.plot(grid, curve(grid), color="black", linewidth=1)
    ax.set(xlabel=xlabel, ylabel=ylabel, title=f"PLCC {np.corrcoef(curve(x), y)[0, 1]:.3f}")
