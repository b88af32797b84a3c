"""Error maps: from a metric's own grid to the picture's pixels, and over the picture."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator, MutableMapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import Array, as_array, as_image
from ._errors import Error

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Errors = np.ndarray[Any, np.dtype[np.float32]]


class Axis(NamedTuple):
    """Value i is centred on origin + i * step, where the first of the pixels has its centre at 0.5."""

    pixels: int
    origin: float
    step: float


class Grid(NamedTuple):
    """A copy of a vq_map."""

    values: Errors
    down: Axis
    across: Axis

    def enlarged(self) -> Errors:
        """One value for each pixel. It is bilinear, as the element's heatmaps are."""
        return _interpolated(_interpolated(self.values, self.across, 1), self.down, 0)


def _interpolated(values: Errors, axis: Axis, dimension: int) -> Errors:
    last = values.shape[dimension] - 1
    places = ((np.arange(axis.pixels) + 0.5 - axis.origin) / axis.step).clip(0, last)
    before = places.astype(np.intp)
    weights = np.expand_dims((places - before).astype(np.float32), 1 - dimension)
    result: Errors = values.take(before, dimension)
    if weights.any():
        result += weights * (values.take(np.minimum(before + 1, last), dimension) - result)
    return result


def grid_of(message: object) -> Grid | None:
    if not (pointer := _native.message_map(message)):
        return None
    found = pointer.contents
    memory = (ctypes.c_char * (found.stride * (found.rows - 1) + 4 * found.columns)).from_address(found.values)
    values: Errors = np.ndarray((found.rows, found.columns), np.float32, memory, strides=(found.stride, 4))
    down, across = Axis(found.height, found.origin_y, found.step_y), Axis(found.width, found.origin_x, found.step_x)
    return Grid(values.copy(), down, across)


class Maps(MutableMapping[int, Errors]):
    """Error maps by frame number. They are kept on the metric's grid, which is often far smaller than the picture."""

    def __init__(self) -> None:
        self.kept: dict[int, Grid | Errors] = {}

    def __getitem__(self, frame: int) -> Errors:
        kept = self.kept[frame]
        return kept.enlarged() if isinstance(kept, Grid) else kept

    def __setitem__(self, frame: int, errors: Errors) -> None:
        self.kept[frame] = errors

    def __delitem__(self, frame: int) -> None:
        del self.kept[frame]

    def __contains__(self, frame: object) -> bool:
        return frame in self.kept

    def __iter__(self) -> Iterator[int]:
        return iter(self.kept)

    def __len__(self) -> int:
        return len(self.kept)


def overlay(image: ArrayLike, errors: ArrayLike, *, limit: float | None = None, opacity: float = 0.7) -> Array:
    """An RGB or grey image with its error map laid over it, as H x W x 3 of uint8.

    No error leaves the image as it is. From there the colour runs through yellow to red, which it reaches at `limit`:
    by default the error that 1% of the pixels exceed. Give one limit to all the maps that are to be compared.
    """
    pixels, values = as_image(image), as_array(errors)
    if values.shape != pixels.shape[:2]:
        raise Error(
            f"the map has the shape {values.shape}, but the image has {pixels.shape[:2]}: crop or scale it alike"
        )
    if values.dtype.kind not in "fiu" or not np.isfinite(values).all():
        raise Error("the map must consist of finite numbers")
    if limit is None:
        limit = next((float(top) for top in np.percentile(values, [99, 100]) if top > 0), 1)
    if not (limit > 0 and 0 <= opacity <= 1):
        raise Error(f"limit must be above 0 and opacity from 0 to 1, not {limit} and {opacity}")
    level = (values / limit).clip(0, 1)
    colour = 255 * np.dstack([np.ones_like(level), (2 - 2 * level).clip(0, 1), np.zeros_like(level)])
    # It fades fast, so that the picture shows wherever the error is ordinary.
    cover = opacity * level[..., None] ** 3
    base = np.atleast_3d(pixels)[..., :3] / (1 if pixels.itemsize == 1 else 257)
    blended: Array = np.rint(base + cover * (colour - base))
    return blended.astype(np.uint8)
