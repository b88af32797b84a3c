"""The declarations of vq.h, for ctypes."""

from __future__ import annotations

import ctypes
import os
from ctypes import POINTER, c_char_p, c_double, c_int, c_int64, c_size_t, c_ssize_t, c_uint, c_void_p
from typing import Any, Callable

from ._errors import Error

NO_MEMORY = 3  # of vq_status
INTEGER, NUMBER, BOOLEAN, TEXT = 1, 2, 3, 4  # of vq_type
MAPS, CALLER_THREAD = 1, 2  # flags


class Map(ctypes.Structure):
    _fields_ = (
        ("values", c_void_p),
        ("stride", c_ssize_t),
        *((name, c_int) for name in ("columns", "rows", "width", "height")),
        *((name, c_double) for name in ("origin_x", "origin_y", "step_x", "step_y")),
    )


class PlaneShape(ctypes.Structure):
    _fields_ = tuple((name, c_int) for name in ("width", "height", "samples", "sample_bytes"))


class Plane(ctypes.Structure):
    _fields_ = (("data", c_void_p), ("stride", c_ssize_t), ("step", c_ssize_t))


# The owner of a frame is a number here, and not an address.
Release = ctypes.CFUNCTYPE(None, c_size_t)


class Frame(ctypes.Structure):
    _fields_ = (
        ("format", c_void_p),
        ("planes", Plane * 4),
        ("time", c_int64),
        ("duration", c_int64),
        ("release", Release),
        ("owner", c_size_t),
    )


_PATH = os.path.join(os.path.dirname(__file__), "lib", "libvq.so")
try:
    # Calls that work or wait release the GIL. Those that only look something up keep it, since getting it back
    # from a busy thread takes far longer than they do.
    _slow, _quick = ctypes.CDLL(_PATH), ctypes.PyDLL(_PATH)
except OSError as error:
    raise ImportError(f"gst_vq cannot load its library. Build and install it here, with pip: {error}") from None


def _declare(library: ctypes.CDLL, name: str, result: Any, *arguments: Any) -> Callable[..., Any]:
    function = library["vq_" + name]
    function.restype, function.argtypes = result, arguments
    return function


_Out = POINTER(c_void_p)
version = _declare(_quick, "version", c_char_p)
last_error = _declare(_quick, "last_error", c_char_p)
message_name = _declare(_quick, "message_name", c_char_p, c_void_p)
message_field = _declare(_quick, "message_field", c_char_p, c_void_p, c_size_t)
message_type = _declare(_quick, "message_type", c_int, c_void_p, c_char_p)
message_number = _declare(_quick, "message_number", c_double, c_void_p, c_char_p)
message_integer = _declare(_quick, "message_integer", c_int64, c_void_p, c_char_p)
message_text = _declare(_quick, "message_text", c_char_p, c_void_p, c_char_p)
message_map = _declare(_quick, "message_map", POINTER(Map), c_void_p)
metric = _declare(_quick, "metric", c_void_p, c_size_t)
settings_new = _declare(_quick, "settings_new", c_int, _Out)
settings_free = _declare(_quick, "settings_free", None, c_void_p)
settings_set = _declare(_slow, "settings_set", c_int, c_void_p, c_char_p, c_char_p)
format_new = _declare(_quick, "format_new", c_int, c_char_p, c_int, c_int, _Out)
format_free = _declare(_quick, "format_free", None, c_void_p)
format_set = _declare(_quick, "format_set", c_int, c_void_p, c_char_p, c_char_p)
format_plane = _declare(_quick, "format_plane", PlaneShape, c_void_p, c_size_t)
scorer_new = _declare(_slow, "scorer_new", c_int, c_void_p, c_uint, _Out)
scorer_free = _declare(_slow, "scorer_free", None, c_void_p)
scorer_score = _declare(_slow, "scorer_score", c_int, c_void_p, POINTER(Frame), POINTER(Frame), _Out)
scorer_score_another = _declare(_slow, "scorer_score_another", c_int, c_void_p, POINTER(Frame), POINTER(Frame), _Out)
scorer_finding = _declare(_quick, "scorer_finding", c_void_p, c_void_p, c_size_t)
comparison_new = _declare(_slow, "comparison_new", c_int, c_void_p, c_uint, _Out)
comparison_free = _declare(_slow, "comparison_free", None, c_void_p)
comparison_add_reference = _declare(_slow, "comparison_add_reference", c_int, c_void_p, POINTER(Frame))
comparison_add_distorted = _declare(_slow, "comparison_add_distorted", c_int, c_void_p, POINTER(Frame))
comparison_end_reference = _declare(_slow, "comparison_end_reference", c_int, c_void_p)
comparison_end_distorted = _declare(_slow, "comparison_end_distorted", c_int, c_void_p)
comparison_finish = _declare(_slow, "comparison_finish", c_int, c_void_p)
comparison_next = _declare(_slow, "comparison_next", c_void_p, c_void_p)
comparison_summary = _declare(_slow, "comparison_summary", c_int, c_void_p, _Out)


def check(status: int) -> None:
    """Raises what a vq_status stands for."""
    if status:
        cause = last_error().decode(errors="replace")
        raise MemoryError(cause) if status == NO_MEMORY else Error(cause)


def encoded(text: str) -> bytes:
    if "\0" in text:
        raise Error(f"{text!r} contains a null character")
    return os.fsencode(text)


class Handle:
    """Owns what a vq_*_new function makes, and frees it when it is no longer referred to."""

    def __init__(self, new: Callable[..., int], free: Callable[[int], None], *arguments: object) -> None:
        self.pointer = c_void_p()
        self.needs: object = None  # what the library may use until the handle is freed
        self._free = free
        self._process = os.getpid()
        check(new(*arguments, self.pointer))

    # The default keeps the function within reach while the interpreter shuts down.
    def is_inherited(self, current_process: Callable[[], int] = os.getpid) -> bool:
        """Whether it was made before a fork, of which this process is the child."""
        return self._process != current_process()

    def free(self) -> None:
        """Calling it again does nothing."""
        address, self.pointer.value = self.pointer.value, None
        # One of the parent's threads may have been in the middle of changing an inherited one.
        if address and not self.is_inherited():
            self._free(address)

    def __del__(self) -> None:
        self.free()
