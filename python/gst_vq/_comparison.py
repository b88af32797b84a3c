"""Compares two videos, frame by frame."""

from __future__ import annotations

import atexit
import numbers
import threading
import warnings
import weakref
from collections.abc import Iterable, MutableMapping
from typing import TYPE_CHECKING, Callable, NoReturn, Union

from . import _native
from ._errors import Error, warning_for
from ._maps import Errors, Maps, grid_of
from ._messages import Fields, fields_of
from ._picture import Image, as_pair, as_picture, frame_of
from ._session import Session
from ._settings import properties_of
from ._suspicions import depth_finding, has_fewer_bits

if TYPE_CHECKING:
    from fractions import Fraction

Seconds = Union[float, "Fraction"]


class Comparison:
    """Takes the frames of a video and of its reference, pairs them and scores them on threads of its own.

        with Comparison(metrics=["vmaf"], rate=25) as comparison:
            for a, b in pairs:
                comparison.add(a, b)
        print(comparison.summary["vmaf-mean"])

    Frames are read where they are, also after add() has returned, so they must not change. If you fill one buffer
    again and again, say `copy=True`. `rate` is in frames a second, and `maps=True` keeps each frame's error map.
    `settings` are vqcompare's properties, with underscores for dashes.

    The results grow as frames are scored, and are whole after finish(), which the end of the `with` block calls.
    """

    __module__ = "gst_vq"

    def __init__(
        self,
        metrics: Iterable[str] | str | None = None,
        *,
        rate: float | Fraction | str = 25,
        copy: bool = False,
        maps: bool = False,
        **settings: object,
    ) -> None:
        #: The fields of each vq-frame.
        self.frames: list[Fields] = []
        #: The fields of each vq-finding.
        self.findings: list[Fields] = []
        #: All messages by name, such as "vq-setup", "vq-align" and "vq-alarm". A name that never came is absent.
        self.messages: dict[str, list[Fields]] = {"vq-frame": self.frames, "vq-finding": self.findings}
        self._maps = Maps()
        self._rate = _frame_rate(rate)
        self._summary: Fields = {}
        self._finished = False
        self._broken_pair = ""  # why add() may have added one frame of two
        self._has_fewer_bits: bool | None = None  # every reference frame so far
        self._lock = threading.RLock()
        self._session: Session | None = Session(properties_of(metrics, settings), _native.MAPS if maps else 0, copy)
        _open.add(self)

    def add(self, reference: Image, distorted: Image) -> None:
        """Adds the next frame of both sides. It waits while scoring is behind."""
        a, b = as_pair(reference, distorted)
        frames = self._frame(a, "reference"), self._frame(b, "distorted")
        self._work(self._add_pair, *frames)

    def add_reference(self, picture: Image, time: Seconds | None = None, duration: Seconds | None = None) -> None:
        """Adds the next reference frame. Keep the two sides in step, since frames wait for their partners.

        `time` and `duration` are in seconds. By default a frame follows the one before, and lasts 1 / rate.
        """
        self._work(Session.add, "reference", self._frame(picture, "reference", time, duration))

    def add_distorted(self, picture: Image, time: Seconds | None = None, duration: Seconds | None = None) -> None:
        """Adds the next distorted frame, as add_reference() does."""
        self._work(Session.add, "distorted", self._frame(picture, "distorted", time, duration))

    def end_reference(self) -> None:
        """Says that the reference has no more frames, so that the rest of a longer video is not held for partners."""
        self._work(Session.end, "reference")

    def end_distorted(self) -> None:
        """The same for the distorted side."""
        self._work(Session.end, "distorted")

    def finish(self) -> Fields:
        """Waits for all scores, closes the comparison, and returns the summary. Calling it again does no more."""
        with self._own_lock():
            try:
                if not self._finished:
                    self._work(Session.finish)
                    self._summary = self.messages["vq-summary"][-1]
                    self._finished = True
                    if self._has_fewer_bits:
                        self._warn(depth_finding(), 2)
            finally:
                self.close()
        return self._summary

    def close(self) -> None:
        """Drops what has not been scored, and lets go of all frames. The results so far stay."""
        if self._is_inherited():
            return
        with self._lock:
            if self._session is not None:
                try:
                    if not self._finished:
                        self._read_messages(self._session)
                        self._summary = self._session.summary()
                finally:
                    session, self._session = self._session, None
                    session.free()

    @property
    def summary(self) -> Fields:
        """The fields of vq-summary. Until finish() they cover the frames scored so far, and `final` is False."""
        if self._session is None:
            return self._summary
        with self._own_lock():
            return self._summary if self._session is None else self._session.summary()

    @property
    def maps(self) -> MutableMapping[int, Errors]:
        """With maps=True, each scored frame's error map by its `frame` number. Pop or delete them to save memory."""
        return self._maps

    def __enter__(self) -> Comparison:
        return self

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        if raised is None and self._session is not None:
            self.finish()
        else:
            self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Comparison cannot be pickled or copied, but its frames, summary, findings and maps can")

    def _frame(self, image: Image, side: str, time: object = None, duration: object = None) -> _native.Frame:
        picture = as_picture(image, side)
        frame = frame_of(picture, (("framerate", str(self._rate)),))
        if time is not None:
            frame.time = _nanoseconds("time", time)
            frame.duration = _nanoseconds("duration", 1 / self._rate if duration is None else duration)
            if frame.duration == 0:
                raise Error("duration must be above 0")
        elif duration is not None:
            raise Error("a frame with a duration needs a time too")
        if side == "reference" and self._has_fewer_bits is not False and (fewer := has_fewer_bits(picture)) is not None:
            self._has_fewer_bits = fewer
        return frame

    def _warn(self, finding: Fields, stacklevel: int) -> None:
        self.findings.append(finding)
        warnings.warn(warning_for(finding), stacklevel=stacklevel + 1)

    def _is_inherited(self) -> bool:
        session = self._session
        return session is not None and session.is_inherited()

    def _own_lock(self) -> threading.RLock:
        # This comes first, since one of the parent's threads may have held the lock at the fork.
        if self._is_inherited():
            raise Error("this comparison was begun before a fork, and only the parent process can go on with it")
        return self._lock

    def _work(self, step: Callable[..., None], *arguments: object) -> None:
        with self._own_lock():
            if (session := self._session) is None:
                raise Error(f"the comparison is {'finished' if self._finished else 'closed'}")
            try:
                step(session, *arguments)
            finally:
                self._read_messages(session)

    def _add_pair(self, session: Session, reference: _native.Frame, distorted: _native.Frame) -> None:
        if self._broken_pair:
            raise Error(self._broken_pair)
        self._broken_pair = "an earlier add() was interrupted, so the sides may be out of step: call finish()"
        try:
            session.add("reference", reference)
            session.add("distorted", distorted)
        except (Error, MemoryError) as error:
            self._broken_pair = f"an earlier add() failed: {error}"
            raise
        self._broken_pair = ""

    def _read_messages(self, session: Session) -> None:
        while message := session.next_message():
            name, fields = _native.message_name(message).decode(), fields_of(message)
            if grid := grid_of(message):
                self._maps.kept[fields["frame"]] = grid
            self.messages.setdefault(name, []).append(fields)


def _frame_rate(rate: float | Fraction | str) -> Fraction:
    from fractions import Fraction  # slow to import

    try:
        exact = Fraction(str(rate))
    except (ValueError, ZeroDivisionError):
        exact = Fraction(0)
    if not 0.001 <= exact <= 1_000_000:
        raise Error(f'rate must be in frames a second, such as 25 or "30000/1001", not {rate!r}')
    # This finds the fraction again in a float such as 30000 / 1001.
    return exact.limit_denominator(1001 if exact > 1000 else 100_000)


def _nanoseconds(name: str, seconds: object) -> int:
    if not isinstance(seconds, numbers.Real) or not 0 <= float(seconds) < 1e9:
        raise Error(f"{name} must be in seconds, from 0 on, not {seconds!r}")
    return round(float(seconds) * 1e9)


_open: weakref.WeakSet[Comparison] = weakref.WeakSet()


@atexit.register
def _close_all() -> None:
    """The library's threads must have stopped reading the frames before the interpreter frees them."""
    for comparison in list(_open):
        comparison.close()
