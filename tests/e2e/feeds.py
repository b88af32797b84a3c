"""Live sources for the tests: pictures in real time, and senders that encode them onto loopback."""

import collections
import contextlib
import random
import threading
import time

from application import Application, Gst

RATE = 25
TICK = Gst.SECOND // RATE


def caps(width, height):
    return f"video/x-raw,format=I420,width={width},height={height},framerate={RATE}/1"


def live_source(name, size):
    return f"appsrc name={name} is-live=true format=time max-bytes=0 caps={caps(*size)}"


def pictures_of(path, size):
    data, length = path.read_bytes(), size[0] * size[1] * 3 // 2
    return [data[start : start + length] for start in range(0, len(data), length)]


def push(source, picture, tick):
    # new_wrapped would round its memory up to a power of two.
    buffer = Gst.Buffer.new_allocate(None, len(picture), None)
    buffer.fill(0, picture)
    buffer.pts, buffer.duration = tick * TICK, TICK
    source.emit("push-buffer", buffer)


class Sender(Application):
    """Encodes into a transport stream whose timestamps begin with its own first frame."""

    def __init__(self, size, sink, bitrate=900):
        encoder = f"x264enc tune=zerolatency speed-preset=veryfast threads=1 key-int-max=25 bitrate={bitrate}"
        super().__init__(f"{live_source('in', size)} ! {encoder} ! mpegtsmux name=mux alignment=7 ! {sink}")
        self.frames, self.loss, self.chance = 0, 0, random.Random(1)
        self.element("mux").get_static_pad("src").add_probe(Gst.PadProbeType.BUFFER_LIST, self.lose)
        self.pipeline.set_state(Gst.State.PLAYING)

    def lose(self, pad, info):
        packets = info.get_buffer_list()
        for packet in map(packets.get, range(packets.length())):
            if self.chance.random() >= self.loss:
                pad.get_peer().chain(packet)
        return Gst.PadProbeReturn.DROP

    def send(self, picture):
        push(self.element("in"), picture, self.frames)
        self.frames += 1


class Studio(contextlib.AbstractContextManager):
    """Plays pictures round and round in real time: to `reference` at once, and to `senders` after a delay."""

    def __init__(self, pictures, reference, delay):
        self.senders, self.over = [], threading.Event()
        self.thread = threading.Thread(target=self.play, args=(pictures, reference, round(delay * RATE)))
        self.thread.start()

    def play(self, pictures, reference, delay):
        began, line, tick = time.monotonic(), collections.deque(), 0
        while not self.over.wait(began + tick / RATE - time.monotonic()):
            line.append(pictures[tick % len(pictures)])
            reference(line[-1], tick)
            if len(line) > delay:
                late = line.popleft()
                for sender in self.senders:
                    sender.send(late)
            tick += 1

    def __exit__(self, *_):
        self.over.set()
        self.thread.join()
