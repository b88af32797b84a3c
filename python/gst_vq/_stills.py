"""Scores one pair of pictures at a time."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from ctypes import c_void_p
from typing import TYPE_CHECKING

from . import _native, _scorers
from ._errors import Error, warning_for
from ._maps import Grid, grid_of
from ._messages import Fields, fields_of
from ._picture import Image, as_pair, as_picture, frame_of
from ._settings import Properties, properties_of
from ._suspicions import depth_finding, has_fewer_bits

if TYPE_CHECKING:
    from ._maps import Errors


class Scores(dict[str, float]):
    """The scores by field, such as "psnr" and "psnr-y". `findings` lists what was noticed, scaled or assumed."""

    __module__ = "gst_vq"
    findings: list[Fields]


def score(reference: Image, distorted: Image, metrics: Iterable[str] | str | None = None, **settings: object) -> Scores:
    """Scores a picture against its reference.

    Each is a Picture or an sRGB array: H x W x 3 or 4, or H x W for grey, of uint8, uint16 or floats from 0 to 1.
    `metrics` are psnr and ssim by default. `settings` are vqcompare's properties, with underscores for dashes.
    A defect, such as a stretched picture, gives a FindingWarning. Bad input raises Error.
    """
    return _score(reference, distorted, properties_of(metrics, settings), 0)[0]


def error_map(reference: Image, distorted: Image, metric: str = "ssimulacra2", **settings: object) -> Errors:
    """Where a metric finds its error: H x W floats, one for each compared pixel. 0 is no error."""
    if not isinstance(metric, str) or "+" in metric or "metrics" in settings:
        raise Error('an error map is of one metric: name it as in metric="butteraugli"')
    return _enlarged(_score(reference, distorted, properties_of(metric, settings), _native.MAPS)[1])


class Reference:
    """One picture to score many others against. It takes a copy, and does the work on it that can be done once."""

    __module__ = "gst_vq"

    def __init__(self, reference: Image, metrics: Iterable[str] | str | None = None, **settings: object) -> None:
        self._picture = as_picture(reference, "reference").copy()
        self._properties = properties_of(metrics, settings)
        self._identity = object()
        _scorers.give_back(_scorers.take(self._properties, 0))

    def score(self, distorted: Image) -> Scores:
        """As gst_vq.score(). Several threads may call it at once."""
        return _score(self._picture, distorted, self._properties, 0, self._identity)[0]

    def error_map(self, distorted: Image) -> Errors:
        """As gst_vq.error_map(), for `heatmap_metric`, or else the most perceptual of the metrics."""
        return _enlarged(_score(self._picture, distorted, self._properties, _native.MAPS, self._identity)[1])


def _enlarged(grid: Grid | None) -> Errors:
    if grid is None:
        raise Error("there is no error map, since heatmap_metric is not among the metrics")
    return grid.enlarged()


def _score(
    reference: Image, distorted: Image, properties: Properties, flags: int, identity: object = None
) -> tuple[Scores, Grid | None]:
    a, b = as_pair(reference, distorted)
    message = c_void_p()
    scorer = _scorers.take(properties, flags, identity)
    call = _native.scorer_score_another if identity and scorer.reference is identity else _native.scorer_score
    scorer.reference = None  # until the call has surely been made
    try:
        _native.check(call(scorer.handle.pointer, frame_of(a), frame_of(b), message))
        scorer.reference = identity
        scores = Scores(fields_of(message))
        grid = grid_of(message) if flags & _native.MAPS else None
        scores.findings = []
        while finding := _native.scorer_finding(scorer.handle.pointer, len(scores.findings)):
            scores.findings.append(fields_of(finding))
    finally:
        _scorers.give_back(scorer)
    if has_fewer_bits(a):
        scores.findings.append(depth_finding())
    for finding in scores.findings:
        if finding["level"] != "remark":
            warnings.warn(warning_for(finding), stacklevel=3)
    return scores, grid
