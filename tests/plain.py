"""Plain NumPy and SciPy versions of the tuned kernels. Tests compare with them, and benchmarks time them."""

from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, stats
from scipy.linalg import lapack
from scipy.special import gamma

SRGB_TO_XYZ = np.array(
    [[0.4123908, 0.3575843, 0.1804808], [0.2126390, 0.7151687, 0.0721923], [0.0193308, 0.1191948, 0.9505322]]
)
SRGB_TO_XYZ /= SRGB_TO_XYZ.sum(axis=1, keepdims=True)


def dissimilarity(image, reach=10, mode="symmetric"):
    height, width = image.shape
    padded, least = np.pad(image.astype(float), reach + 2, mode), np.full(image.shape, np.inf)
    centre = padded[reach : reach + height + 4, reach : reach + width + 4]
    for a, b in product(range(2 * reach + 1), repeat=2):
        if max(abs(a - reach), abs(b - reach)) >= 2:
            squares = (centre - padded[a : a + height + 4, b : b + width + 4]) ** 2
            np.minimum(least, ndimage.uniform_filter(squares, 5)[2:-2, 2:-2], out=least)
    return least


def brisque_scale(image):
    """The 18 features of one scale."""
    shapes = np.arange(200, 10001) / 1000
    ratio = gamma(1 / shapes) * gamma(3 / shapes) / gamma(2 / shapes) ** 2
    mu, power = (ndimage.gaussian_filter(plane, 7 / 6, radius=3, mode="constant") for plane in (image, image**2))
    M = np.where(np.abs(image - mu) < 1e-9, 0, image - mu) / (np.sqrt(np.abs(power - mu**2)) + 1)
    features = [shapes[np.abs(ratio - np.mean(M**2) / np.abs(M).mean() ** 2).argmin()], np.mean(M**2)]
    for offset in (0, 1), (1, 0), (1, 1), (-1, 1):
        x = M * np.roll(M, offset, (0, 1))
        left, right = np.mean(x[x < 0] ** 2), np.mean(x[x > 0] ** 2)
        g = np.sqrt(left / right)
        R = np.abs(x).mean() ** 2 / np.mean(x**2) * (g**3 + 1) * (g + 1) / (g**2 + 1) ** 2
        alpha = shapes[np.abs(1 / ratio - R).argmin()]
        eta = (right**0.5 - left**0.5) * gamma(2 / alpha) / np.sqrt(gamma(1 / alpha) * gamma(3 / alpha))
        features += [alpha, eta, left, right]
    return np.array(features)


def free_energy(image):
    padded, residual = np.pad(image, 4, "symmetric"), np.empty(image.shape)
    for i, j in np.ndindex(image.shape):
        patches = sliding_window_view(padded[i : i + 9, j : j + 9], (3, 3)).transpose(0, 1, 3, 2).reshape(49, 9)
        X, b = np.delete(np.delete(patches, 24, 0), 4, 1), np.delete(patches[:, 4], 24)
        A = X.T @ X
        lu, _, singular = lapack.dgetrf(A)
        solvable = not singular and lapack.dgecon(lu, np.abs(A).sum(axis=0).max())[0] >= 1e-7
        weights = np.linalg.solve(A, X.T @ b) if solvable else np.full(8, 1 / 8)
        residual[i, j] = image[i, j] - np.delete(patches[24], 4) @ weights
    rounded = np.clip(np.sign(residual) * np.floor(np.abs(residual) + 0.5), -255, 255)
    return stats.entropy(1 + 2 * np.bincount(rounded.astype(int).ravel() + 255, minlength=511), base=2)


def spectral_blockiness(image):
    whole, measures = image[: len(image) // 8 * 8, : image.shape[1] // 8 * 8], []
    for plane in whole, whole.T:
        g = np.abs(np.diff(plane, axis=1, prepend=plane[:, :1])).ravel()
        power = np.mean(np.abs(fft.rfft(g[: g.size // 512 * 512].reshape(-1, 512)) / 512) ** 2, axis=0)
        power[1:-1] *= 2
        measures.append(8 / 7 * np.sum((power - ndimage.median_filter(power, 9, mode="mirror"))[64::64]))
    return np.mean(measures)


def edge_reach(rises):
    """How many steps an edge lasts. A plateau counts if a rise of one level ends it."""
    reach = 0
    for k, rise in enumerate(rises):
        if rise < 0 or (rise > 1 and k > reach):
            break
        reach = k + 1 if rise else reach
    return reach


def marziliano_blur(image, plateaus=True):
    g, widths = ndimage.sobel(image, axis=1, mode="nearest"), []
    power = g**2
    peaks = (power[:, 1:-1] > 4 * power.mean()) & (power[:, 1:-1] >= power[:, :-2]) & (power[:, 1:-1] > power[:, 2:])
    for i, j in np.argwhere(peaks) + (0, 1):
        rises = np.diff(image[i]) * np.sign(g[i, j])
        rises = rises if plateaus else np.where(rises == 0, -1, rises)
        widths.append(edge_reach(rises[j:]) + edge_reach(rises[:j][::-1]))
    return np.mean(widths)


def gmsd(image, reference):
    def gradient(plane):
        half = plane.reshape(len(plane) // 2, 2, -1, 2).mean(axis=(1, 3))
        return np.hypot(*(ndimage.prewitt(half, axis, mode="constant") / 3 for axis in (0, 1)))

    a, b = gradient(image), gradient(reference)
    return np.std((2 * a * b + 170) / (a**2 + b**2 + 170), ddof=1)


def lab(rgb):
    drive = rgb / 255
    xyz = np.where(drive <= 0.04045, drive / 12.92, ((drive + 0.055) / 1.055) ** 2.4) @ SRGB_TO_XYZ.T
    x, y, z = np.moveaxis(np.where(xyz > 216 / 24389, np.cbrt(xyz), (24389 / 27 * xyz + 16) / 116), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def in_srgb(colours):
    y = (colours[..., 0] + 16) / 116
    f = np.stack([y + colours[..., 1] / 500, y, y - colours[..., 2] / 200], axis=-1)
    light = np.where(f > 6 / 29, f * f * f, (116 * f - 16) * 27 / 24389) @ np.linalg.inv(SRGB_TO_XYZ).T
    return np.all(np.abs(light - 0.5) <= 0.5 + 1e-6, axis=-1)


def reach(colours, direction, step=3.0, halvings=5):
    """March the rays that are still inside, then bisect."""
    distance, active = np.zeros(len(colours)), np.flatnonzero(direction.any(axis=1))
    while len(active):
        active = active[in_srgb(colours[active] + (distance[active, None] + step) * direction[active])]
        distance[active] += step
    for _ in range(halvings):
        step /= 2
        distance += step * in_srgb(colours + (distance[:, None] + step) * direction)
    return distance + step / 2


def color_attributes(rgb):
    colours = lab(rgb)
    L, C, flat = colours[..., 0], np.hypot(colours[..., 1], colours[..., 2]), colours.reshape(-1, 3)
    ratios = []
    for offsets in flat * (0, 1, 1), flat - (50, 0, 0):
        length = np.linalg.norm(offsets, axis=1)
        length[length < 1e-4] = 0
        ratios.append(np.mean(length / (length + reach(flat, offsets / np.where(length, length, np.inf)[:, None]))))
    power = ndimage.sobel(L, 0, mode="nearest") ** 2 + ndimage.sobel(L, 1, mode="nearest") ** 2
    edges = sliding_window_view(L, (9, 9))[(power > 4 * power.mean())[4:-4, 4:-4]]
    ordered, (height, width), neighbours = np.sort(L, axis=None), L.shape, []
    for y, x in product(range(-2, 3), repeat=2):
        if y or x:
            here = colours[max(y, 0) : height + min(y, 0), max(x, 0) : width + min(x, 0)]
            difference = here - colours[max(-y, 0) : height + min(-y, 0), max(-x, 0) : width + min(-x, 0)]
            neighbours.append((np.abs(difference[..., 0]).mean(), np.linalg.norm(difference, axis=-1).mean()))
    contrasts = sliding_window_view(C, (5, 5)).std(axis=(2, 3), ddof=1).mean(), edges.std(axis=(1, 2), ddof=1).mean()
    spread = (ordered[-(L.size // 10) :].mean() - ordered[: L.size // 10].mean()) / 100
    return np.array([C.mean(), *contrasts, *ratios, spread, *np.mean(neighbours, axis=0)])
