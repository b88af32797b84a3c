"""Findings on input that is valid, but would be scored too kindly."""

from __future__ import annotations

from ._messages import Fields
from ._picture import Picture


def _warning(code: str, text: str) -> Fields:
    return {"code": code, "level": "warning", "frame": 0, "count": 0, "text": text}


def has_fewer_bits(picture: Picture) -> bool | None:
    """Whether its samples would fit a smaller depth, as those of 8 bits in uint16 do. None if they are all 0."""
    planes = picture._planes[:3]
    if planes[0].itemsize == 1:
        return False
    largest = picture._format.largest_sample
    limit = 4095 if largest is None else largest >> 2
    # A few samples settle it for nearly every picture. Chroma is high also in a dark one.
    if planes[-1][:: picture.height // 8 + 1, :: picture.width // 8 + 1].max() > limit:
        return False
    peak = max(int(plane.max()) for plane in planes)
    return peak <= limit if peak > 0 else None


def depth_finding() -> Fields:
    return _warning(
        "doubt",
        "The reference is all but black for its depth, which hides any damage. If its samples have fewer bits than "
        "their type or format says, or its floats were divided twice, scale them to the whole range.",
    )
