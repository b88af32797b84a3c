"""Checks the arrays that users give, and converts those that the library cannot read in place."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from ._errors import Error

Array = np.ndarray[Any, np.dtype[Any]]

# Pillow's other modes have arrays that look like grey or RGB, and are not.
_PILLOW_MODES = ("L", "RGB", "RGBA", "RGBX", "F", "I;16", "I;16L", "I;16B")


def as_array(given: object) -> Array:
    if type(given) is np.ndarray:
        return given
    if isinstance(given, (str, os.PathLike)):
        raise Error(f"a picture must be an array, not {given!r}. For files there is gst_vq.compare()")
    if (
        isinstance(mode := getattr(given, "mode", None), str)
        and hasattr(given, "getbands")
        and mode not in _PILLOW_MODES
    ):
        raise Error(f'an image of mode {mode} is neither RGB nor grey: give image.convert("RGB")')
    if isinstance(given, np.ndarray) and np.any(getattr(given, "mask", False)):
        raise Error("a masked array cannot be scored: fill the masked samples first")
    try:
        return np.asarray(given)
    except (TypeError, ValueError, RuntimeError) as error:
        raise Error(f"a picture must be an array, and this {type(given).__name__} gives none: {error}") from error


def as_image(given: object) -> Array:
    """H x W, or H x W x 3 or 4, of uint8 or uint16. Floats are rounded to 16 bits."""
    image = as_array(given)
    if getattr(given, "mode", None) == "RGBX":
        image = image[..., :3]
    if image.ndim == 3 and image.shape[2] == 1:
        image = image[..., 0]
    if image.ndim != 2 and (image.ndim != 3 or image.shape[2] not in (3, 4)):
        channels_first = image.ndim == 3 and image.shape[0] in (1, 3, 4)
        advice = ". Its channels seem to come first: give array.transpose(1, 2, 0)" if channels_first else ""
        raise Error(f"an image must be H x W x 3, H x W x 4 or H x W, but its shape is {image.shape}{advice}")
    if image.size == 0:
        raise Error(f"the image has no pixels: its shape is {image.shape}")
    if image.dtype.kind == "f":
        return _as_words(image)
    if image.dtype.kind != "u" or image.itemsize > 2:
        raise Error(f"an image must be of uint8, uint16 or floats from 0 to 1, not of {image.dtype}")
    return image


def _as_words(floats: Array) -> Array:
    low, high = float(floats.min()), float(floats.max())
    if np.isnan(low):
        raise Error("the image contains NaN")
    # Arithmetic leaves values a hair outside the range. They round to its ends.
    slack = 0.25 / 65535
    if low < -slack or high > 1 + slack:
        advice = "divide them by 255" if low >= 0 and 2 < high <= 255 else "scale or clip them"
        raise Error(f"floats must lie from 0 to 1, but these run from {low:g} to {high:g}: {advice}")
    scaled: Array = np.multiply(floats, 65535, dtype=np.float32)
    np.rint(scaled, out=scaled)
    return scaled.astype(np.uint16)


def readable(plane: Array) -> Array:
    """A view of the same samples if a vq_plane can describe them, and else a copy."""
    in_place = (
        plane.dtype.isnative
        and plane.flags.aligned
        # A broadcast array has a stride of 0, but a step of 0 tells the library that the pixels follow each other.
        and 0 not in plane.strides
        and (plane.ndim == 2 or plane.strides[2] == plane.itemsize)
    )
    return plane.view() if in_place else np.array(plane, plane.dtype.newbyteorder("="), order="C")
