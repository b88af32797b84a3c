"""A vq_comparison, and the frames that it is still reading."""

from __future__ import annotations

import ctypes
import itertools

from . import _native
from ._errors import Error
from ._messages import Fields, fields_of
from ._settings import Properties, native_settings

_ADD = {"reference": _native.comparison_add_reference, "distorted": _native.comparison_add_distorted}
_END = {"reference": _native.comparison_end_reference, "distorted": _native.comparison_end_distorted}


class Session:
    """It is used by one thread at a time."""

    def __init__(self, properties: Properties, flags: int, copy: bool) -> None:
        self._copy = copy
        self._numbers = itertools.count(1)
        self._held: dict[int, _native.Frame] = {}
        self._released: list[int] = []
        # A callback written in Python would run the handler of a pending Ctrl-C, and ctypes would swallow what that
        # raises. A list's own method runs no handlers.
        self._release = _native.Release(self._released.append)
        settings = native_settings(properties)
        self._handle = _native.Handle(_native.comparison_new, _native.comparison_free, settings.pointer, flags)
        self._handle.needs = (self._held, self._release)

    def is_inherited(self) -> bool:
        return self._handle.is_inherited()

    def add(self, side: str, frame: _native.Frame) -> None:
        if not self._copy:
            frame.release, frame.owner = self._release, next(self._numbers)
            self._held[frame.owner] = frame
        self._check(_ADD[side](self._handle.pointer, frame))

    def end(self, side: str) -> None:
        self._check(_END[side](self._handle.pointer))

    def finish(self) -> None:
        self._check(_native.comparison_finish(self._handle.pointer))

    def next_message(self) -> int | None:
        """It holds until the next call."""
        message: int | None = _native.comparison_next(self._handle.pointer)
        return message

    def summary(self) -> Fields:
        message = ctypes.c_void_p()
        self._check(_native.comparison_summary(self._handle.pointer, message))
        return fields_of(message)

    def free(self) -> None:
        self._handle.free()
        self._held.clear()

    def _check(self, status: int) -> None:
        try:
            _native.check(status)
        except Error as error:
            if "before its release" not in str(error):
                raise
            advice = "In Python, that is Comparison(copy=True): without it, frames are read after add() has returned."
            raise Error(f"{str(error).rstrip('.')}. {advice}") from None
        finally:
            while self._released:
                del self._held[self._released.pop()]
