"""Find the value of white, and bring stored values to the scale of 0-255."""

from numbers import Real
from typing import Any

import numpy as np

from ..._errors import IQAError
from ..._types import Array, Pixels
from .stored import Stored, has_alpha

WHOLE = 1e-3  # float32 holds a grey level to about 2e-5
_OVERSHOOT = 0.25  # how far past black and white a network's or a filter's output may ring
_USUAL_WHITES = (1, 255, 1023, 4095, 16383, 65535)
_FAR_BELOW_BLACK = 0.4  # of white; values from -1 to 1 come under it with a data_range of 1 or 2
_FAINT = 0.1  # of white; a photograph, however dark, nearly always has something brighter

DataRange = float | str | None


def checked_range(data_range: Any) -> DataRange:
    """The value of white, "max" or None. A pair (0, white) is taken too."""
    if isinstance(data_range, tuple | list) and len(data_range) == 2 and data_range[0] == 0:
        data_range = data_range[1]
    if getattr(data_range, "ndim", None) == 0:  # as from a tensor's max()
        data_range = float(data_range)
    if data_range is None or (isinstance(data_range, str) and data_range == "max"):
        return data_range
    if isinstance(data_range, Real) and 0 < float(data_range) < np.inf:
        return float(data_range)
    raise IQAError(
        f"data_range is {data_range!r}. Give the value of white, such as 1, 255 or 4095, or max for the reference's "
        "largest value. If black is not 0, shift the values first."
    )


def white_for(stored: Stored, data_range: DataRange, name: str) -> float | None:
    """What a data_range comes to for this image."""
    if not isinstance(white := checked_range(data_range), str):
        return white
    if not 0 < (largest := float(stored.values.max())) < np.inf:
        raise IQAError(f"{name}: its largest value is {largest:g}, which cannot be white. Give data_range a number.")
    return largest


def on_255_scale(stored: Stored, data_range: float | None, name: str) -> tuple[Pixels, list[str]]:
    """uint8 if that holds the values exactly, and what there is to say about their range."""
    values, declared = stored.values, _declared_white(stored)
    if values.dtype == np.uint8 and declared == 255 and data_range in (None, 255):
        return values, []
    low, high = float(values.min()), float(values.max())
    if not np.isfinite([low, high]).all():
        raise IQAError(f"{name}: holds NaN or infinite values. Replace or mask them before scoring.")
    if data_range is None:
        white, warnings = (declared, []) if declared else _implied_white(values, low, high, name)
    else:
        white, warnings = _given_white(stored, data_range, high, name)
        if low < -_FAR_BELOW_BLACK * white:
            warnings.append(
                f"its values go down to {low:.3g}, but black was taken as 0 and white as {white:g}. "
                "If black is lower, shift the values first, as with (image + 1) / 2"
            )
    pixels = np.multiply(values, 255 / white, dtype=np.float64)
    tolerance = 0.07 if values.dtype == np.float16 else WHOLE
    strips = np.array_split(pixels, len(pixels) // 256 + 1)
    in_range = low >= -WHOLE / 255 * white and high <= (1 + WHOLE / 255) * white
    if in_range and all(np.abs(strip - np.rint(strip)).max() <= tolerance for strip in strips):
        return np.rint(pixels, out=pixels).astype(np.uint8), warnings
    return pixels, warnings


def keeps_own_range(stored: Stored, other: Stored, data_range: float) -> bool:
    """In a pair of two types, such as floats and an 8-bit file, data_range is meant for the one that it fits."""

    def kind(one: Stored) -> object:
        return _declared_white(one) or ("float" if one.values.dtype.kind == "f" else one.values.dtype.name)

    return kind(stored) != kind(other) and _fits(other, data_range) and not _fits(stored, data_range)


def _declared_white(stored: Stored) -> float | None:
    return stored.white or (255 if stored.values.dtype == np.uint8 else None)


def _fits(stored: Stored, data_range: float) -> bool:
    high = float(stored.values.max())
    if declared := _declared_white(stored):
        return data_range <= declared and high <= 2 * data_range
    looks_like_0_to_1 = stored.values.dtype.kind == "f" and 0 < high <= 2
    return high <= 2 * data_range and not (looks_like_0_to_1 and data_range >= 16)


def _given_white(stored: Stored, data_range: float, high: float, name: str) -> tuple[float, list[str]]:
    if _fits(stored, data_range):
        return data_range, []
    if declared := _declared_white(stored):
        return declared, [f"its depth makes white {declared:g}, so data_range={data_range:g} was not used for it"]
    if high > 2 * data_range:
        raise IQAError(
            f"{name}: its values reach {high:g}, far over data_range={data_range:g}. Give the value of white."
        )
    return data_range, [
        f"its values reach only {high:.3g}, so with data_range={data_range:g} it is scored as a nearly black image. "
        "If white is 1, give data_range=1 (--data-range 1)"
    ]


def _implied_white(values: Array, low: float, high: float, name: str) -> tuple[float, list[str]]:
    kind = values.dtype.kind
    if kind == "u" and values.itemsize == 2:
        return 65535, _shallow_data_warnings(values)
    if kind == "b" or (kind == "f" and low >= -1e-6 and high <= 1 + 1e-6):
        return 1, _faint_data_warnings(values, high)
    if kind == "f" and low >= -_OVERSHOOT and high <= 1 + _OVERSHOOT:
        return 1, [
            f"its values run from {low:.3g} to {high:.3g}. White was taken as 1, and nothing was clipped. "
            "To confirm that, give data_range=1 (--data-range 1)"
        ]
    if values.dtype == np.int8 and low >= 0:
        return 255, ["its type ends at 127, but white was taken as 255. If it is 127, give data_range (--data-range)"]
    if kind in "iu" and low >= 0 and high <= 255:
        return 255, []
    if kind == "u" and high > np.iinfo(values.dtype).max / 256:
        return np.iinfo(values.dtype).max, []
    likely = next((white for white in _USUAL_WHITES if white / 16 <= high <= white * (1 + _OVERSHOOT)), None)
    if likely and kind == "i":
        likely = min(likely, np.iinfo(values.dtype).max) if low >= 0 else None
    advice = "Give data_range (--data-range), the value of white."
    if likely == 1 and low < -0.5:
        advice = "If black is -1, give (image + 1) / 2. Otherwise give data_range (--data-range), the value of white."
    elif likely:
        advice = f"Give the value of white, which may be data_range={likely} (--data-range {likely})."
    raise IQAError(f"{name}: {values.dtype.name} values from {low:g} to {high:g} have no clear range. {advice}")


def _faint_data_warnings(values: Array, high: float) -> list[str]:
    """Floats in physical units, as from a scanner. Whole grey levels show that it is a dark 8-bit picture."""
    if not 0 < high < _FAINT or (high > 0.5 / 255 and np.abs((values * 255 + 0.5) % 1 - 0.5).max() < 0.02):
        return []
    return [
        f"its values stay under {10 ** np.ceil(np.log10(high)):g}, but white was taken as 1, so it is scored as "
        "nearly black. Give data_range (--data-range): the value of white, or max for each reference's largest value"
    ]


def _shallow_data_warnings(values: Array) -> list[str]:
    colour = values[..., :-1] if has_alpha(values) else values
    brightest = int(colour.max())
    if not (0 < brightest < 16384 and (colour % 257).any()):
        return []
    likely = next(white for white in _USUAL_WHITES[1:] if brightest <= white)
    depth, shade = (12, "nearly black") if likely <= 4095 else (14, "dark")
    return [
        f"16-bit values that reach only {brightest} look like {depth}-bit or shallower data, and will be "
        f"scored as a {shade} image. If so, give data_range={likely} (--data-range {likely})"
    ]
