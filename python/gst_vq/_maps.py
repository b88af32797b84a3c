"""Error maps: from a metric's own grid to the picture's pixels, and over the picture."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator, MutableMapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import Array, as_array, as_image
from ._errors import Error
from ._picture import Image, Picture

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


def _background(image: Image) -> Array:
    """Its RGB or grey values from 0 to 255, with a third axis."""
    if not isinstance(image, Picture):
        pixels = as_image(image)
        return np.atleast_3d(pixels)[..., :3] / (1 if pixels.itemsize == 1 else 257)
    first = image.planes[0]
    if first.ndim != 2:
        raise Error(f"overlay() takes arrays and planar pictures, and not {image.format}")
    return first[..., None] * (255 / (image._format.largest_sample or np.iinfo(first.dtype).max))


def _worst_errors(values: Array) -> tuple[float, float]:
    """Where the tint begins and where it is red, such that the picture shows wherever the error is ordinary."""
    ordinary, *tops = (float(each) for each in np.percentile(values, [75, 99, 100]))
    limit = next((top for top in tops if top > 0), 1)
    return ordinary if 0 <= ordinary < limit else limit / 4, limit


def overlay(image: Image, errors: ArrayLike, *, limit: float | None = None, opacity: float = 0.7) -> Array:
    """An RGB or grey image with its error map laid over it, as H x W x 3 of uint8. A Picture is shown in grey.

    The tint begins yellow at a quarter of `limit` and is red at `limit`. Give one limit to all the maps that are to be
    compared. Without one, only the worst quarter of the pixels is tinted, and the worst 1% is red.
    """
    base, values = _background(image), as_array(errors)
    if values.shape != base.shape[:2]:
        raise Error(f"the map has the shape {values.shape}, but the image has {base.shape[:2]}: crop or scale it alike")
    if values.dtype.kind not in "fiu" or not np.isfinite(values).all():
        raise Error("the map must consist of finite numbers")
    if not ((limit is None or limit > 0) and 0 <= opacity <= 1):
        raise Error(f"limit must be above 0 and opacity from 0 to 1, not {limit} and {opacity}")
    first, last = _worst_errors(values) if limit is None else (limit / 4, limit)
    level = ((values - first) / (last - first)).clip(0, 1)
    colour = 255 * np.dstack([np.ones_like(level), (2 - 2 * level).clip(0, 1), np.zeros_like(level)])
    cover = opacity * (2 * level[..., None]).clip(0, 1)
    blended: Array = np.rint(base + cover * (colour - base))
    return blended.astype(np.uint8)
