"""What an open wall costs the monitor's process. The browser's own time is not counted."""

import sys
import tempfile
import time
from pathlib import Path

from footage import ffmpeg, pan

sys.path.append(str(Path(__file__).resolve().parents[1] / "e2e"))

CHANNELS, WINDOW = 24, 10  # seconds


def cpu_seconds(pid):
    return sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def rounds(folder, count):
    """For each round, the cores that the process uses with the wall open, and with it closed."""
    from browser import opened
    from support import eventually
    from test_monitor import monitor_process

    clip = folder / "wall.yuv"
    ffmpeg(*pan(200, 320, 180), "-pix_fmt", "yuv420p", clip)
    line = f"multifilesrc location={clip} loop=true ! rawvideoparse width=320 height=180 framerate=25/1"
    line += " ! clocksync ! tee name=t"
    encoder = "x264enc tune=zerolatency speed-preset=ultrafast threads=1 bitrate=400"
    line += f' t. ! queue ! vqprobe encoder="{encoder}" alarms=no-signal,psnr<20 ! fakesink async=false' * CHANNELS
    with (
        monitor_process(line) as (process, url),
        tempfile.TemporaryDirectory() as profile,
        opened(url, profile, "true") as page,
    ):
        page.resize(1920, 1080)

        def load(address, pictures):
            page.call("Page.navigate", url=address)
            eventually(lambda: len(page.texts("canvas.live") or []) == pictures)
            time.sleep(1)
            before = cpu_seconds(process.pid)
            time.sleep(WINDOW)
            return (cpu_seconds(process.pid) - before) / WINDOW

        return [(load(url, CHANNELS), load("about:blank", 0)) for _ in range(count)]
