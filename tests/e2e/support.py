"""What the end-to-end tests share."""

import contextlib
import functools
import http.server
import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TOOL = Path(os.environ.get("VQ_BUILD", ROOT / "build")) / "tools/gst-vq/gst-vq"
FLOWER = "/usr/share/libjxl-testdata/jxl/flower/flower.png"
DIRECT = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open


def sample(cases, every, first=0):
    """Of a long sweep. With VQ_SWEEP set, as dev/check-release has it, that is all of it."""
    return list(cases) if os.environ.get("VQ_SWEEP") else list(cases)[first % every :: every]


def run(*command, **options):
    return subprocess.run(
        [str(part) for part in command], capture_output=True, text=True, timeout=120, check=False, **options
    )


def succeed(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


def ffmpeg(*arguments):
    succeed("ffmpeg", "-v", "error", "-y", *arguments)


def linked_ffmpeg():
    """The program that comes with the libraries that gst-vq was built with, which need not be the one on the PATH."""
    return Path(succeed("pkg-config", "--variable=prefix", "libavcodec").strip(), "bin/ffmpeg")


def pan(frames):
    steps = f"scale=1134:756,loop={frames}:1,crop=320:180:'400+380*sin(n/90)':'280+250*cos(n/70)',settb=1/25,setpts=N"
    return ["-i", FLOWER, "-vf", steps, "-r", 25, "-frames:v", frames, "-pix_fmt", "yuv420p"]


def encode(source, target, *options):
    ffmpeg("-i", source, "-preset", "veryfast", *options, target)
    return target


def compare(*arguments, **options):
    """The results of `gst-vq compare`, one for each distorted file."""
    return json.loads(succeed(TOOL, "compare", *arguments, "--json", "-", **options))["results"]


def launch(reference, distorted, *properties):
    """All that a launch line says about two files."""
    sides = []
    for path, pad in (reference, "reference"), (distorted, "distorted"):
        # GStreamer 1.28's decodebin now and then hangs on a Y4M file, or ends it before its first frame.
        decoder = "y4mdec" if Path(path).suffix == ".y4m" else "decodebin"
        sides += ["filesrc", f"location={path}", "!", decoder, "!", "video/x-raw", "!", f"vq.{pad}"]
    done = run("gst-launch-1.0", "-m", "vqcompare", "name=vq", "metrics=psnr", *properties, "!", "fakesink", *sides)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


@contextlib.contextmanager
def serving(folder):
    """Gives the address, and the list of paths that were asked for."""
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=folder))
    server.handle_error = lambda *_: None
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}", asked
    server.shutdown()


def fetch_text(url):
    return fetch(url, timeout=30).read().decode()


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(attempt):
    deadline = time.monotonic() + 60
    while True:
        try:
            if result := attempt():
                return result
        except OSError:
            pass
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)


def code_blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


def peak_memory(*command, **options):
    """In MB, of a command that succeeds."""
    script = "import os,sys;_,s,u=os.wait4(os.spawnvp(os.P_NOWAIT,sys.argv[1],sys.argv[1:]),0);print(s,u.ru_maxrss)"
    status, kilobytes = succeed(sys.executable, "-c", script, *command, **options).split()[-2:]
    assert status == "0"
    return int(kilobytes) / 1000


def refusal(*arguments, **options):
    """The one line with which gst-vq gives up."""
    done = run(TOOL, *arguments, **options)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    return done.stderr
