"""Pixel formats: the shapes of their planes, and what their names say about the samples."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

from . import _native
from ._errors import Error
from ._settings import Properties

_LONGEST_SIDE = 16384


class PlaneShape(NamedTuple):
    height: int
    width: int
    samples: int  # in each pixel
    sample_bytes: int

    @property
    def array_shape(self) -> tuple[int, ...]:
        return self[:2] if self.samples == 1 else self[:3]

    @property
    def bytes(self) -> int:
        return self.height * self.width * self.samples * self.sample_bytes


class Format:
    """A vq_format. It never changes, so threads and pictures share it."""

    def __init__(self, name: str, width: int, height: int, tags: Properties) -> None:
        if not (1 <= width <= _LONGEST_SIDE and 1 <= height <= _LONGEST_SIDE):
            raise Error(f"a picture needs 1 to {_LONGEST_SIDE} pixels on each side, but this one is {width}x{height}")
        self.name, self.width, self.height, self.tags = name, width, height, tags
        self.handle = _native.Handle(_native.format_new, _native.format_free, _native.encoded(name), width, height)
        for tag, value in tags:
            _native.check(_native.format_set(self.handle.pointer, tag.encode(), _native.encoded(value)))
        shapes = (_native.format_plane(self.handle.pointer, index) for index in range(4))
        self.planes = [PlaneShape(s.height, s.width, s.samples, s.sample_bytes) for s in shapes if s.samples]
        self.largest_sample = _largest_sample(name.lower())


format_for = functools.lru_cache(maxsize=256)(Format)


def _largest_sample(name: str) -> int | None:
    """None if every byte or word is a valid sample. P010 and its kin keep theirs in the high bits."""
    depth = re.search(r"(?:p|gray|_)(9|10|12|14)(?:le|_le16)?$", name)
    return (1 << int(depth[1])) - 1 if depth and not re.match(r"p\d", name) else None
