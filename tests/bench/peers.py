"""User CPU time of the other programs, in ms per frame on one thread, less their start-up and reading."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from footage import FRAMES, ffmpeg

NEW_FFMPEG = os.environ.get("NEW_FFMPEG", "ffmpeg")


class Usage(NamedTuple):
    user: float  # ms
    cpu: float  # ms, with the system's
    wall: float  # ms
    peak: float  # MB


def usage(*command):
    began = time.monotonic()
    process = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Usage(
        1e3 * used.ru_utime,
        1e3 * (used.ru_utime + used.ru_stime),
        1e3 * (time.monotonic() - began),
        used.ru_maxrss * 1024 / 1e6,
    )


def ffmpeg_filter(clip, name, program="ffmpeg", options=(), loops=40):
    """The frames are looped in memory, as ours are."""
    inputs = [*clip.ffmpeg_input(clip.distorted), *clip.ffmpeg_input(clip.reference)]

    def run(last_step):
        graph = f"[0]loop={loops - 1}:{FRAMES}[a];[1]loop={loops - 1}:{FRAMES}[b];{last_step}"
        return usage(
            program, *options, "-v", "error", "-filter_complex_threads", 1, *inputs, "-lavfi", graph, "-f", "null", "-"
        ).user

    return (run(f"[a][b]{name}") - run("[a]null;[b]nullsink")) / (loops * FRAMES)


def libvmaf(clip, feature, *options):
    """Without a feature, the options name a model."""
    command = ["vmaf", "-q", "-r", clip.reference, "-d", clip.distorted]
    command += ["-w", clip.width, "-h", clip.height, "-p", 420, "-b", 8]
    work = [*command, *options, *(["-n", "--feature", feature] if feature else [])]
    runs = 20 if feature == "psnr" else 1
    return sum(usage(*work).user - usage(*command, "-n").user for _ in range(runs)) / (runs * FRAMES)


def for_sequences(models):
    """(metric, peer, measure) for each peer that is there. A measure takes the clip, and whether to keep to AVX2."""

    def vmaf(feature, *options):
        return lambda clip, narrow: libvmaf(clip, feature, *options, *(["--cpumask", 48] if narrow else []))

    def xpsnr(clip, narrow):
        return ffmpeg_filter(clip, "xpsnr", NEW_FFMPEG, ["-cpuflags", "-avx512-avx512icl"] if narrow else [], loops=5)

    found = []
    if shutil.which("vmaf"):
        found += [
            ("vmaf", "libvmaf", vmaf("", "-m", f"path={models}/vmaf_v0.6.1.json")),
            ("vmaf-v1", "libvmaf", vmaf("", "-m", f"path={models}/vmaf_v1.0.16_3d0h.json")),
            ("cambi", "libvmaf", vmaf("cambi")),
        ]
    if b" xpsnr " in subprocess.check_output([NEW_FFMPEG, "-v", "error", "-filters"]):
        found.append(("xpsnr", "FFmpeg", xpsnr))
    return found


def libjxl(clip, program, *options):
    """Given RGB, so it has no chroma to upsample and no matrix to apply."""
    times = []
    for size in (f"{clip.width}x{clip.height}", "16x16"):
        images = [path.with_suffix(f".{size}.ppm") for path in (clip.reference, clip.distorted)]
        for raw, image in zip((clip.reference, clip.distorted), images, strict=True):
            if not image.exists():
                ffmpeg(*clip.ffmpeg_input(raw), "-frames:v", 1, "-s", size, "-update", 1, image)
        times.append(usage(program, *images, *options).user)
    return times[0] - times[1]


def vszip(clip):
    script = Path(__file__).with_name("vszip.py")
    return float(subprocess.check_output([vapoursynth_python(), script, *clip.arguments]))


def vapoursynth_python():
    return os.environ.get("VAPOURSYNTH_PYTHON", sys.executable)


def installed():
    """(metric, peer, measure) for each peer that is there."""
    peers = [
        ("ssimulacra2", "libjxl", "ssimulacra2", lambda clip: libjxl(clip, "ssimulacra2")),
        ("butteraugli", "libjxl", "butteraugli_main", lambda clip: libjxl(clip, "butteraugli_main")),
        ("psnr-hvs", "libvmaf", "vmaf", lambda clip: libvmaf(clip, "psnr_hvs")),
        ("ssim", "libvmaf", "vmaf", lambda clip: libvmaf(clip, "float_ssim=scale=1")),
        ("ms-ssim", "libvmaf", "vmaf", lambda clip: libvmaf(clip, "float_ms_ssim")),
        ("ssim-fast", "FFmpeg", "ffmpeg", lambda clip: ffmpeg_filter(clip, "ssim")),
        ("ssim-block", "FFmpeg ssim", "ffmpeg", lambda clip: ffmpeg_filter(clip, "ssim")),
        ("psnr", "FFmpeg", "ffmpeg", lambda clip: ffmpeg_filter(clip, "psnr")),
        ("psnr", "libvmaf", "vmaf", lambda clip: libvmaf(clip, "psnr")),
    ]
    found = [(metric, peer, measure) for metric, peer, program, measure in peers if shutil.which(program)]
    probe = [vapoursynth_python(), "-c", "import vapoursynth; vapoursynth.core.vszip"]
    if subprocess.run(probe, capture_output=True, check=False).returncode == 0:
        found.insert(1, ("ssimulacra2", "vszip", vszip))
    return found


def colorvideovdp(clip, python):
    """Its metric alone, on one thread, from R'G'B' in memory: two frames more than a first two."""
    script = f"""
import time, numpy, pycvvdp, torch
torch.set_num_threads(1)
paths = {[str(clip.distorted), str(clip.reference)]}
sides = [numpy.fromfile(path, numpy.uint8).reshape(-1, 1, {clip.height * 3 // 2}, {clip.width}) for path in paths]
metric = pycvvdp.cvvdp(quiet=True)
def cost(frames):
    pair = [side[:frames, :, :{clip.height}].repeat(3, 1) for side in sides]
    began = time.process_time()
    metric.predict(*pair, "FCHW", 30)
    return time.process_time() - began
print((-cost(2) + cost(4)) / 2 * 1e3)
"""
    return float(subprocess.check_output([python, "-c", script], env=os.environ | {"OMP_NUM_THREADS": "1"}))
