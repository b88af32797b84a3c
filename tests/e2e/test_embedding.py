"""The elements in an application, on real files with sound: seeks, loops, pauses, restarts and joins.

The files are lossless, so that any score below the cap is that of a wrong pair.
"""

import faulthandler
import os
import random
import time

import pytest
from application import Application, Gst, Seek
from encodes import BIRD
from support import ffmpeg

SECONDS = 5
LOSSLESS = "-c:v libx264 -preset ultrafast -qp 0"
FILES = {
    "source.mp4": f"{LOSSLESS} -g 7 -c:a aac",
    "long.mp4": f"{LOSSLESS} -g 50 -c:a aac",
    "silent.mp4": f"{LOSSLESS} -g 23 -an",
    "rounded.mkv": f"{LOSSLESS} -g 31 -c:a flac",
    "half.mp4": f"{LOSSLESS} -g 20 -c:a aac -filter:v select=not(mod(n\\,2)) -r 15000/1001",
    "first.mp4": f"{LOSSLESS} -an -frames:v 40",
    "second.mp4": f"{LOSSLESS} -an -frames:v 40 -filter:v trim=start_frame=90,setpts=PTS-STARTPTS",
    "larger.mp4": f"{LOSSLESS} -an -frames:v 40 -filter:v trim=start_frame=50,setpts=PTS-STARTPTS,scale=256:144",
    "slower.mp4": f"{LOSSLESS} -an -frames:v 40 -filter:v trim=start_frame=90,settb=1/25,setpts=N -r 25",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("embedding")
    moving = "scale=160:96,setsar=1,format=yuv420p,settb=1001/30000,setpts=N,fps=30000/1001"
    ffmpeg(*BIRD, "-vf", moving, "-t", SECONDS, folder / "master.y4m")
    outputs = [word for name, options in FILES.items() for word in (*options.split(), folder / name)]
    ffmpeg("-i", folder / "master.y4m", "-f", "lavfi", "-i", f"sine=d={SECONDS}", *outputs)
    return folder


@pytest.fixture(autouse=True)
def a_hang_ends_the_run():
    faulthandler.dump_traceback_later(200, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


def video(path, name):
    return f"filesrc location={path} ! decodebin name={name} identity name={name}_video"


def sound(path, name):
    return "" if path.name == "silent.mp4" else f"queue name={name}_audio ! fakesink"


def comparison(reference, distorted, settings="", order=(0, 1, 2), sink="fakesink"):
    # A bin gives a seek first to the sink that was added last.
    sinks = [f"vqcompare name=vq metrics=psnr {settings} ! {sink}", sound(reference, "a"), sound(distorted, "b")]
    sides = f"{video(reference, 'a')} ! vq.reference {video(distorted, 'b')} ! vq.distorted"
    return Application(" ".join([sides, *(sinks[i] for i in order)]))


def wrong_pairs(app):
    frames = app.all("vq-frame")
    return [(each["stream-time"], each["reference-stream-time"]) for each in frames if each["psnr"] < 60]


def scored_times(app, since):
    return [each["stream-time"] / Gst.SECOND for each in app.all("vq-frame")[since:]]


def seek_somewhere(app, chance):
    flags = chance.choice([Seek.NONE, Seek.ACCURATE, Seek.KEY_UNIT, Seek.KEY_UNIT | Seek.SNAP_AFTER])
    start, rate = chance.uniform(0, 3), chance.choice([1, 1, 1, 0.5, 2.5, -1])
    if chance.random() < 0.1:
        flags = Seek.TRICKMODE | Seek.TRICKMODE_KEY_UNITS
    app.seek(Seek.FLUSH | flags, start, SECONDS - 0.2 if rate < 0 else None, rate)


def loop(app, chance):
    app.change(Gst.State.PAUSED)
    app.seek(Seek.FLUSH | Seek.SEGMENT | Seek.ACCURATE, 1, 2)
    for _ in range(chance.randrange(1, 4)):
        app.pipeline.set_state(Gst.State.PLAYING)
        app.reach("segment-done")
        app.posted["segment-done"].clear()
        start = chance.uniform(0, 3)
        app.seek(Seek.SEGMENT | Seek.ACCURATE, start, start + chance.uniform(0.3, 1.5))
    app.reach("segment-done")
    app.posted["segment-done"].clear()
    # No sink can preroll at the end of a segment.
    seek_somewhere(app, chance)


def restart(app, chance):
    app.change(chance.choice([Gst.State.READY, Gst.State.NULL]))
    app.change(Gst.State.PAUSED)


@pytest.mark.parametrize("seed", range(int(os.environ.get("VQ_SEEDS", "24"))))
def test_random_seeks_loops_pauses_and_restarts_give_no_false_score(folder, seed):
    chance = random.Random(seed)
    name = ["long.mp4", "silent.mp4", "rounded.mkv", "half.mp4"][seed % 4]
    align = chance.choice(["time", "time", "auto"] + ([] if name == "half.mp4" else ["index", "content"]))
    sink = chance.choice(["fakesink", "fakesink vq.heatmap ! fakesink"])
    order = chance.sample(range(3), 3)
    with comparison(folder / "source.mp4", folder / name, f"align={align}", order, sink) as app:
        app.change(Gst.State.PAUSED)
        for _ in range(12):
            chance.choice([seek_somewhere, seek_somewhere, seek_somewhere, loop, restart])(app, chance)
            app.change(Gst.State.PAUSED)
            if chance.random() < 0.7:
                app.pipeline.set_state(Gst.State.PLAYING)
            time.sleep(chance.choice([0, 0.002, 0.02, 0.1]))
        app.change(Gst.State.PAUSED)
        # A few pairs are scored while the sinks preroll.
        since = len(app.all("vq-frame"))
        app.seek(Seek.FLUSH | Seek.ACCURATE, 3.5)
        app.all("eos").clear()
        app.summary()
        assert not wrong_pairs(app)
        numbers = {round(time * 30000 / 1001) for time in scored_times(app, since)}
        assert numbers >= set(range(108, 148, 2 if name == "half.mp4" else 1))


@pytest.mark.parametrize("align", ["time", "index", "content", "auto"])
@pytest.mark.parametrize("rate", [1, 2])
def test_each_round_of_a_loop_is_scored_to_its_end(folder, align, rate):
    with comparison(folder / "source.mp4", folder / "silent.mp4", f"align={align}") as app:
        app.change(Gst.State.PAUSED)
        for count, flush in enumerate([Seek.FLUSH, Seek.NONE, Seek.NONE], 1):
            app.seek(flush | Seek.SEGMENT | Seek.ACCURATE, 4.004, None, rate)
            app.pipeline.set_state(Gst.State.PLAYING)
            app.reach("segment-done", count)
            app.wait_for(lambda n=count: sum(time > 4 for time in scored_times(app, 0)) == 30 * n, "whole round")
        assert not wrong_pairs(app)


def test_frames_that_play_backwards_are_counted_as_skipped(folder):
    with comparison(folder / "source.mp4", folder / "long.mp4") as app:
        app.change(Gst.State.PAUSED)
        app.seek(Seek.FLUSH | Seek.ACCURATE, 0, 2.002, -1)
        summary = app.summary()
        assert summary["scored"] <= 1
        assert (summary["frames"] - 1, summary["unmatched"]) == (60, 0)


def test_a_sink_that_finds_the_frames_late_loses_none_of_them(folder):
    late = "fakevideosink ts-offset=-10000000000"
    with comparison(folder / "silent.mp4", folder / "silent.mp4", sink=late) as app:
        assert app.summary()["scored"] == 150


ENCODERS = {
    "x264": "x264enc pass=quant quantizer=1 bframes=3 b-adapt=false option-string=scenecut=0",
    "x265": "x265enc qp=2 speed-preset=ultrafast option-string=pools=none:log-level=none",
    "vp9": "vp9enc deadline=1 cpu-used=8 min-quantizer=0 max-quantizer=1",
    "vp8": "vp8enc deadline=1 min-quantizer=0 max-quantizer=1",
    "halved": "videorate ! video/x-raw,framerate=15000/1001 ! x264enc pass=quant quantizer=1",
}


def transcode(folder, encoder, join):
    """Gives the application, when it has ended, and the buffers that were encoded since the last flush."""
    first = video(folder / "first.mp4", "a")
    second = video(folder / {"resize": "larger.mp4", "rate": "slower.mp4"}.get(join, "second.mp4"), "b")
    source = first if join == "loop" else f"{first} ! queue ! join. {second} ! queue ! join. concat name=join"
    with Application(f"{source} ! {encoder} ! fakesink name=sink") as app:
        encoded = []
        pad = app.element("sink").get_static_pad("sink")
        pad.add_probe(Gst.PadProbeType.BUFFER, lambda *_: encoded.append(1) or Gst.PadProbeReturn.OK)
        if join == "loop":
            app.change(Gst.State.PAUSED)
            encoded.clear()
            for count, flags in enumerate([Seek.FLUSH | Seek.SEGMENT, Seek.SEGMENT, Seek.NONE]):
                app.reach("segment-done", count)
                app.seek(flags | Seek.ACCURATE, 0.5)
                app.pipeline.set_state(Gst.State.PLAYING)
        app.pipeline.set_state(Gst.State.PLAYING)
        app.reach("eos")
        return app, len(encoded)


@pytest.mark.parametrize("join", ["concat", "loop", "resize", "rate"])
@pytest.mark.parametrize("encoder", ENCODERS)
def test_a_probe_scores_every_frame_across_a_join(folder, encoder, join):
    app, encoded = transcode(folder, f'vqprobe name=vq metrics=psnr encoder="{ENCODERS[encoder]}"', join)
    frames = app.all("vq-frame")
    assert min(each["psnr"] for each in frames) > 45
    # These two make frames with times at which the input has none.
    assert len(frames) + (2 if encoder in ("halved", "vp9") else 0) >= encoded >= 35
    if encoder.startswith("x26"):
        assert all(each["stream-time"] == each["reference-stream-time"] for each in frames)
    assert not any(app.all("warning"))


@pytest.mark.parametrize(
    ("encoder", "join"),
    [
        ("av1enc cpu-used=8 usage-profile=realtime max-quantizer=2", "loop"),
        ("avenc_mpeg4 max-bframes=2 quantizer=1 pass=quant", "resize"),
    ],
)
def test_a_probe_outlasts_an_encoder_without_key_frames_or_timestamps(folder, encoder, join):
    app, encoded = transcode(folder, f'vqprobe name=vq metrics=psnr encoder="{encoder}"', join)
    scores = [each["psnr"] for each in app.all("vq-frame")]
    assert min(scores, default=60) > 40
    assert len(scores) > 70 or any("key frame" in text or "no timestamps" in text for text in app.all("warning"))
    assert encoded == transcode(folder, encoder, join)[1]


def test_the_heatmap_prerolls_though_the_sound_holds_back_what_pairing_needs(folder):
    # Unlike decodebin's, these queues do not grow. The search wants seconds of the reference.
    reference = f"filesrc location={folder}/source.mp4 ! qtdemux name=a a.audio_0 ! queue ! fakesink a.video_0 ! queue"
    line = f"{reference} ! avdec_h264 ! vq.reference {video(folder / 'silent.mp4', 'b')} ! vq.distorted"
    with Application(f"{line} vqcompare name=vq metrics=psnr align=content ! fakesink vq.heatmap ! fakesink") as app:
        app.change(Gst.State.PAUSED)
        assert app.summary()["scored"] == 150
        assert not wrong_pairs(app)
