"""Keeps idle vq_scorers, so that a pair costs neither a model's reading nor fresh working memory.

A scorer is taken out of the list while it is in use, so no two threads share one. Each change of the list is a single
operation, and so there is no lock that a fork could find held.
"""

from __future__ import annotations

import os

from . import _native
from ._settings import Properties, native_settings

_MOST_IDLE = max(4, len(os.sched_getaffinity(0)))


class Scorer:
    def __init__(self, properties: Properties, flags: int, key: object) -> None:
        settings = native_settings(properties)
        self.handle = _native.Handle(_native.scorer_new, _native.scorer_free, settings.pointer, flags)
        self.key = key
        self.reference: object = None  # stands for that of its last pair, if that was a Reference


_idle: list[Scorer] = []  # the most recently used is the last


def take(properties: Properties, flags: int, reference: object = None) -> Scorer:
    key = (properties, flags, _model_source(properties))
    for scorer in sorted(_idle[::-1], key=lambda idle: idle.reference is not reference):
        if scorer.key == key:
            try:
                _idle.remove(scorer)
            except ValueError:
                continue  # Another thread was quicker.
            return scorer
    return Scorer(properties, flags, key)


def give_back(scorer: Scorer) -> None:
    _idle.append(scorer)
    del _idle[:-_MOST_IDLE]


def clear_cache() -> None:
    """Frees the working memory that score(), error_map() and Reference keep from one call to the next."""
    _idle.clear()


def _model_source(properties: Properties) -> object:
    """Changes when the same properties would load another model or display."""
    files = [
        os.stat(value) for name, value in properties if name in ("vmaf-model", "display") and os.path.isfile(value)
    ]
    return os.environ.get("GST_VQ_MODELS"), [
        (file.st_dev, file.st_ino, file.st_size, file.st_mtime_ns) for file in files
    ]


# A scorer that uses Vulkan does not survive a fork.
os.register_at_fork(after_in_child=clear_cache)
