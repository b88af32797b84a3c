"""Turns keyword arguments into the element's properties."""

from __future__ import annotations

import numbers
import os
import warnings
from collections.abc import Iterable, Mapping

import numpy as np

from . import _native
from ._errors import Error

# Pairs of a name and a value, as a launch line has them.
Properties = tuple[tuple[str, str], ...]
_TIMES = ("offset", "search-window", "summary-interval", "alarm-hold")


def text_of(name: str, value: object) -> str:
    """A value as a launch line has it."""
    if isinstance(value, str):
        return value
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, numbers.Real):
        # A time in nanoseconds is often written as 5e9.
        return str(int(float(value))) if isinstance(value, (float, np.floating)) and value.is_integer() else str(value)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    raise Error(f"{name} must be a text, a number, a boolean or a path, not {value!r}")


def properties_of(metrics: object, settings: Mapping[str, object]) -> Properties:
    """None leaves a property at its default."""
    properties = [
        (name.replace("_", "-"), text_of(name, value)) for name, value in settings.items() if value is not None
    ]
    if metrics is not None:
        properties.append(("metrics", _joined(metrics)))
    return tuple(properties)


def _joined(metrics: object) -> str:
    if isinstance(metrics, str):
        return metrics
    names = list(metrics) if isinstance(metrics, Iterable) else []
    if not names or not all(isinstance(name, str) for name in names):
        raise Error(f'metrics must name at least one metric, as in ["psnr", "vmaf"], not {metrics!r}')
    return "+".join(names)


def native_settings(properties: Properties) -> _native.Handle:
    settings = _native.Handle(_native.settings_new, _native.settings_free)
    for name, value in properties:
        if name in _TIMES and value.lstrip("-").isdecimal() and 0 < abs(int(value)) < 10_000:
            warnings.warn(f"{name}={value} is in nanoseconds; for seconds, write {value}e9", stacklevel=2)
        _native.check(_native.settings_set(settings.pointer, _native.encoded(name), _native.encoded(value)))
    return settings
