"""Draws docs/images/ with the built plugin. GST_PLUGIN_PATH must name it."""

import tempfile
import time
from pathlib import Path

from browser import opened
from PIL import Image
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


def picture_sections(page, heading, path, from_top=False):
    """The report's section with that heading, or all down to its end."""
    found = f"[...document.querySelectorAll('h2')].find((each) => each.innerText === '{heading}')"
    box = page.value(f"{found}.closest('section').getBoundingClientRect().toJSON()")
    page.screenshot(path, box["bottom"] + 10)
    whole = Image.open(path)
    whole.crop((0, 0 if from_top else box["top"] - 10, whole.width, whole.height)).save(path)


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
        picture_sections(page, "Pictures", folder / "page.png", from_top=True)
    publish(folder / "page.png", "report")

    words = ["source.mkv", "--metrics=vmaf+ssimulacra2", "--report=curves.html", "--duration=3"]
    for name, options in (("720p", "-preset veryfast"), ("720p-fast", "-preset ultrafast"), ("360p", "-s 640x360")):
        crfs = (12, 17, 22, 28) if name == "360p" else (20, 25, 30, 36)
        files = [encode(source, folder / f"{name}-{crf}.mp4", "-t", 3, *options.split(), "-crf", crf) for crf in crfs]
        words += ["--series", name, *(path.name for path in files)]
    compare(*words, cwd=folder)
    with opened((folder / "curves.html").as_uri(), folder / "profile") as page:
        picture_sections(page, "Quality against bitrate", folder / "page.png")
    publish(folder / "page.png", "curves")

    control_room(folder)


def control_room(folder):
    """Six programmes in four rungs each. One rung is starved, one has stopped, and one programme has noisy spells."""
    line = ""
    for number, name in enumerate(["news", "nature", "films", "arts", "sport", "kids"]):
        filters = f"scale={500 + 150 * number}:-2,format=yuv444p,loop=200:1,settb=1/25,setpts=N"
        filters += f",crop=320:180:'90+{100 * number}+80*sin(n*PI/50)':'70+{60 * number}+60*cos(n*PI/100)'"
        filters += ",noise=alls=30:allf=t:enable='between(n,100,150)'" * (name == "kids")
        ffmpeg("-i", FLOWER, "-vf", filters, "-frames:v", 200, "-pix_fmt", "yuv420p", folder / f"{name}.yuv")
        line += f" multifilesrc location={folder / name}.yuv loop=true"
        line += f" ! rawvideoparse width=320 height=180 framerate=10/1 ! clocksync ! tee name={name}"
        for rung, bitrate in enumerate((900, 600, 400, 12 if name == "sport" else 150), 1):
            stop = "valve drop=true !" * ((name, rung) == ("arts", 2))
            encoder = f"x264enc tune=zerolatency speed-preset=veryfast threads=1 bitrate={bitrate}"
            line += f' {name}. ! queue ! {stop} vqprobe name={name}-{rung} encoder="{encoder}" metrics=psnr+ssimulacra2'
            line += " overload=wait alarms=ssimulacra2<40,no-signal,black ! fakesink async=false"
    with monitor(line) as url, opened(url, folder / "profile", "true") as page:
        page.resize(1920, 1080)
        time.sleep(65)
        page.screenshot(folder / "page.png", 1080)
        publish(folder / "page.png", "wall")
        page.resize(1200, 1500)
        page.click(".tile", "kids-4")
        time.sleep(4)
        page.screenshot(folder / "page.png", 1300)
    publish(folder / "page.png", "channel")


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
