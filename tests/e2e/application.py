"""A pipeline as an application holds it."""

import contextlib
import time

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

Gst.init(None)
PATIENCE = 30  # seconds
Seek = Gst.SeekFlags


class Application(contextlib.AbstractContextManager):
    """Keeps all that the pipeline posts. A decodebin's pads go to the elements NAME_video and NAME_audio."""

    def __init__(self, line):
        self.pipeline = Gst.parse_launch_full(line, None, Gst.ParseFlags.FATAL_ERRORS)
        self.element = self.pipeline.get_by_name
        self.posted = {}
        for child in self.pipeline.children:
            if child.get_factory().name == "decodebin":
                child.connect("pad-added", self.link)

    def __exit__(self, *_):
        self.pipeline.set_state(Gst.State.NULL)

    def link(self, decoder, pad):
        if target := self.element(f"{decoder.name}_{pad.query_caps(None).to_string()[:5]}"):
            pad.link(target.get_static_pad("sink"))

    def all(self, kind):
        while message := self.pipeline.get_bus().pop():
            assert message.type != Gst.MessageType.ERROR, message.parse_error()
            name, fields = Gst.message_type_get_name(message.type), {}
            if name == "warning":
                fields = message.parse_warning()[0].message if message.src.name == "vq" else ""
            elif name == "element" and (name := (data := message.get_structure()).get_name()).startswith("vq-"):
                fields = {key: data.get_value(key) for key in map(data.nth_field_name, range(data.n_fields()))}
            self.posted.setdefault(name, []).append(fields)
        return self.posted.get(kind, [])

    def wait_for(self, condition, what, seconds=PATIENCE):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, f"no {what} within {seconds} s"
            time.sleep(0.005)

    def reach(self, kind, count=1):
        self.wait_for(lambda: len(self.all(kind)) >= count, kind)

    def change(self, state):
        self.pipeline.set_state(state)
        assert self.pipeline.get_state(PATIENCE * Gst.SECOND)[:2] in (
            (Gst.StateChangeReturn.SUCCESS, state),
            (Gst.StateChangeReturn.NO_PREROLL, state),
        ), self.all("warning")

    def seek(self, flags, start, stop=None, rate=1.0):
        end = -1 if stop is None else round(stop * Gst.SECOND)
        bounds = Gst.SeekType.SET, round(start * Gst.SECOND), Gst.SeekType.SET, end
        assert self.pipeline.seek(rate, Gst.Format.TIME, flags, *bounds)

    def summary(self):
        self.pipeline.set_state(Gst.State.PLAYING)
        self.reach("eos")
        return self.all("vq-summary")[-1]
