"""A live encode comes back over loopback RTP: late, with losses, and with timestamps of its own."""

import heapq
import random
import socket
import threading
import time

import gi
from support import ffmpeg, free_port, pan

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

DELAY = 1.5
FRAMES = 200


def relay(inlet, port, sent, stop):
    """Delays every packet, and loses those of some frames. `sent` gets the numbers of the frames that pass."""
    chance = random.Random(4)
    frames, waiting = {}, []
    inlet.settimeout(0.002)
    while not stop.is_set():
        try:
            packet = inlet.recv(65536)
            if packet[4:8] not in frames:
                number = len(frames)
                frames[packet[4:8]] = number < 5 or chance.random() > 0.06
                sent += [number] * frames[packet[4:8]]
            if frames[packet[4:8]]:
                heapq.heappush(waiting, (time.monotonic() + DELAY + 0.01 * chance.random(), packet))
        except TimeoutError:
            pass
        while waiting and waiting[0][0] < time.monotonic():
            inlet.sendto(heapq.heappop(waiting)[1], ("127.0.0.1", port))


def test_content_pairing_follows_a_feed_over_rtp(tmp_path):
    Gst.init(None)
    ffmpeg(*pan(FRAMES), tmp_path / "source.yuv")
    with socket.socket(type=socket.SOCK_DGRAM) as inlet:
        inlet.bind(("127.0.0.1", 0))
        port, sent, stop = free_port(socket.SOCK_DGRAM), [], threading.Event()
        # Every frame is a key frame, so that a lost one spoils no other and the right answer is known.
        pipeline = Gst.parse_launch(f"""
            filesrc location={tmp_path}/source.yuv ! rawvideoparse width=320 height=180 ! clocksync
               ! tee name=t ! vq.reference
            t. ! queue ! x264enc tune=zerolatency speed-preset=ultrafast key-int-max=1 bitrate=800
               ! rtph264pay config-interval=-1
               ! udpsink host=127.0.0.1 port={inlet.getsockname()[1]} bind-address=127.0.0.1 sync=false async=false
            udpsrc name=network address=127.0.0.1 port={port}
               caps=application/x-rtp,media=video,encoding-name=H264,clock-rate=90000
               ! rtpjitterbuffer latency=400 ! rtph264depay ! avdec_h264 max-threads=1 ! vq.distorted
            vqcompare name=vq align=content overload=wait ! fakesink sync=false async=false""")
        thread = threading.Thread(target=relay, args=(inlet, port, sent, stop))
        thread.start()
        try:
            pipeline.set_state(Gst.State.PLAYING)
            time.sleep(FRAMES / 25 + DELAY + 1.5)
            pipeline.get_by_name("network").send_event(Gst.Event.new_eos())
            said = []
            while not said or said[-1].get_name() != "vq-summary":
                message = pipeline.get_bus().timed_pop_filtered(
                    30 * Gst.SECOND, Gst.MessageType.ELEMENT | Gst.MessageType.ERROR
                )
                assert message.type == Gst.MessageType.ELEMENT, message.parse_error()
                said.append(message.get_structure().copy())
        finally:
            pipeline.set_state(Gst.State.NULL)
            stop.set()
            thread.join()

    def column(name, field):
        return [fields.get_value(field) for fields in said if fields.get_name() == name]

    lost = sent[-1] + 1 - len(sent)
    assert lost > 5
    # The jitter buffer may lose the very first frame, whose packets it gets out of order.
    (arrived,) = column("vq-summary", "frames")
    assert arrived >= len(sent) - 1
    assert column("vq-frame", "reference-frame") == sent[-arrived:]
    assert column("vq-summary", "missing") == [lost]
    assert sum(column("vq-align", "count")) == 1 + lost
    assert column("vq-align", "offset")[0] < -DELAY * Gst.SECOND * 0.9
