"""Draws docs/images/ with the built plugin. GST_PLUGIN_PATH must name it."""

import tempfile
import time
from pathlib import Path

from browser import opened
from support import FLOWER, ROOT, compare, encode, ffmpeg, succeed
from test_monitor import monitor

IMAGES = ROOT / "docs/images"
MODES = {
    "overlay": "",
    "map": "palette=inferno",
    "difference": "amplify=8 palette=inferno",
    "split": "zoom=3 pan-x=0.72 pan-y=0.35",
    "side-by-side": "zoom=2",
    "flicker": "",
}


def publish(picture, name):
    ffmpeg("-i", picture, "-pix_fmt", "yuvj444p", "-q", 4, IMAGES / f"{name}.jpg")


def main(folder):
    source = folder / "source.mkv"
    steps = "scale=1700:-2:out_color_matrix=bt709,loop=240:1,"
    steps += "crop=1280:720:'210+200*sin(n/23)':'200+190*cos(n/37)',settb=1/25,setpts=N"
    ffmpeg(
        "-i", FLOWER, "-vf", steps, "-frames:v", 240, "-pix_fmt", "yuv420p", "-qp", 0, "-preset", "ultrafast", source
    )
    high = encode(source, folder / "720p.mp4", *"-tune zerolatency -g 56 -b:v 900k -maxrate 900k -bufsize 230k".split())
    encode(
        source,
        folder / "360p.mp4",
        "-vf",
        "select='not(between(n,120,122))',settb=1/25,setpts=N,scale=640:360",
        "-crf",
        24,
    )
    for mode, settings in MODES.items():
        line = f"""vqcompare name=vq metrics=psnr+ssim+ssimulacra2 heatmap-mode={mode} {settings}
            vq.heatmap ! video/x-raw,format=BGRx ! multifilesink location={folder}/frame.raw
            filesrc location={source} ! decodebin ! vq.reference filesrc location={high} ! decodebin ! vq.distorted"""
        succeed("gst-launch-1.0", *line.split())
        ffmpeg("-f", "rawvideo", "-pix_fmt", "bgr0", "-s", "1280x720", "-i", folder / "frame.raw", folder / "frame.png")
        publish(folder / "frame.png", mode)

    compare("source.mkv", "720p.mp4", "360p.mp4", "--metrics=psnr+ssimulacra2", "--report=report.html", cwd=folder)
    with opened((folder / "report.html").as_uri(), folder / "profile") as page:
        page.value("document.querySelectorAll('button')[1].click()")
        page.screenshot(folder / "page.png", 2140)
    publish(folder / "page.png", "report")

    words = ["source.mkv", "--metrics=vmaf+ssimulacra2", "--report=curves.html", "--duration=3"]
    for name, options in (("720p", "-preset veryfast"), ("720p-fast", "-preset ultrafast"), ("360p", "-s 640x360")):
        crfs = (12, 17, 22, 28) if name == "360p" else (20, 25, 30, 36)
        files = [encode(source, folder / f"{name}-{crf}.mp4", "-t", 3, *options.split(), "-crf", crf) for crf in crfs]
        words += ["--series", name, *(path.name for path in files)]
    compare(*words, cwd=folder)
    with opened((folder / "curves.html").as_uri(), folder / "profile") as page:
        page.screenshot(folder / "page.png", 700)
    publish(folder / "page.png", "curves")

    line = f"filesrc location={source} ! decodebin ! videorate rate=0.25 ! video/x-raw,framerate=10/1"
    line += " ! videoscale ! video/x-raw,width=640,height=360 ! tee name=t"
    for name, bitrate in (("high", 900), ("low", 60)):
        line += f" t. ! queue ! vqprobe name=news-{name}"
        line += f' encoder="x264enc tune=zerolatency speed-preset=veryfast bitrate={bitrate}"'
        line += " metrics=psnr+ssim+ssimulacra2 alarms=ssimulacra2<60,lost ! fakesink sync=true"
    line += " videotestsrc is-live=true num-buffers=100 horizontal-speed=2 ! video/x-raw,format=I420,framerate=10/1"
    line += ' ! vqprobe name=sport encoder="x264enc tune=zerolatency bitrate=100" metrics=psnr+ssim+ssimulacra2'
    line += " alarms=no-signal ! fakesink"
    with monitor(line) as url, opened(url, folder / "profile") as page:
        time.sleep(25)
        page.screenshot(folder / "page.png", 1260)
    publish(folder / "page.png", "dashboard")


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
