"""benchmark.py BUILD [SECTION...]: times the kernels, the element and the peers side by side.

Timings on a shared machine drift, so each ratio is the median of rounds in which its two sides ran back to back.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import peers
import wall
from footage import raw_clip
from jobs import Jobs

BUILD = Path(sys.argv[1]).resolve()
PROGRAMS = BUILD / "tests"
FOLDER = BUILD / "footage"
ROUNDS = 5
METRICS = ["psnr", "ssim-fast", "ssim-block", "ssim", "psnr-hvs", "ms-ssim", "ssimulacra2", "butteraugli"]
METRICS += ["xpsnr", "cambi", "vmaf-v1", "vmaf", "cvvdp"]


HEAVY = ["ssimulacra2", "vmaf", "butteraugli"]


def lines(program, *arguments, programs=PROGRAMS):
    return [
        line.split()
        for line in subprocess.check_output([programs / program, *map(str, arguments)], text=True).splitlines()
    ]


LEVELS = [level for (level,) in reversed(lines("bench-kernels"))]
NARROW_LEVEL = "avx2" if "avx2" in LEVELS else LEVELS[0]  # which most processors have
NARROW = [f"--simd={NARROW_LEVEL}"]


def kernel(clip, case, level=LEVELS[0], programs=PROGRAMS):
    return float(lines("bench-kernels", *clip.arguments, level, case, programs=programs)[0][1])


def element(clip, *arguments):
    return {name: float(value) for name, value in lines("bench-element", *clip.arguments[:2], *arguments)}


def table(title, header, rows):
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(
            "| "
            + " | ".join(f"{cell:.{3 if cell < 999 else 4}g}" if isinstance(cell, float) else str(cell) for cell in row)
            + " |",
            flush=True,
        )


def side_by_side(first, second, rounds=ROUNDS):
    """The median of each, and of their ratio."""
    pairs = [(first(), second()) for _ in range(rounds)]
    return [median(a for a, _ in pairs), median(b for _, b in pairs), median(a / b for a, b in pairs)]


def levels(clip):
    def row(metric):
        memory = float(lines("bench-kernels", *clip.arguments, LEVELS[0], metric)[0][2])
        rounds = [[kernel(clip, metric, level) for level in LEVELS] for _ in range(ROUNDS)]
        return [metric, *map(min, zip(*rounds, strict=True)), memory]

    table("ms per 1080p frame on one thread, at best", ["Metric", *LEVELS, "Working memory, MB"], map(row, METRICS))


def against_peers(clip):
    shown = LEVELS[:2] if LEVELS[0] == "avx512" else LEVELS[:1]

    def row(metric, peer, measure):
        rounds = [[measure(clip), *(kernel(clip, metric, level) for level in shown)] for _ in range(ROUNDS)]
        ratios = [median(times[0] / times[1 + i] for times in rounds) for i in range(len(shown))]
        return [metric, peer, median(times[0] for times in rounds), median(times[1] for times in rounds), *ratios]

    header = ["Metric", "Peer", "Peer, ms", "Ours, ms", *(f"Ratio, {level}" for level in shown)]
    table("Against the peers that are installed", header, (row(*peer) for peer in peers.installed()))


def sequences(clip):
    """The last column holds both sides to AVX2."""

    def row(metric, peer, measure):
        ratios = side_by_side(lambda: measure(clip, False), lambda: kernel(clip, metric))
        narrow = side_by_side(lambda: measure(clip, True), lambda: kernel(clip, metric, "avx2"), 3)
        return [metric, peer, *ratios, narrow[2]]

    header = ["Metric", "Peer", "Peer, ms", "Ours, ms", f"Ratio, {LEVELS[0]}", "Ratio, both avx2"]
    table("VMAF, CAMBI and XPSNR", header, (row(*peer) for peer in peers.for_sequences(BUILD / "models")))


def colorvideovdp(clip):
    deep = raw_clip(FOLDER, depth=10)
    cases = [(clip, "cvvdp"), (clip, "cvvdp-60"), (clip, "cvvdp-singly"), (deep, "cvvdp-pq"), (deep, "cvvdp-hlg")]

    def row(on, case):
        return [case, *side_by_side(lambda: kernel(on, case), lambda: kernel(on, "ssimulacra2"))]

    table("ColorVideoVDP", ["Case", "Ours, ms", "ssimulacra2, ms", "Ratio"], (row(*case) for case in cases))
    if python := os.environ.get("CVVDP_PYTHON"):
        times = side_by_side(lambda: peers.colorvideovdp(clip, python), lambda: kernel(clip, "cvvdp"), 3)
        table("Against its own program", ["cvvdp 0.5.7, ms", "Ours, ms", "Ratio"], [times])
    jobs = Jobs(BUILD / "tools/gst-vq/gst-vq", FOLDER)
    table("Its whole job", ["Pictures", "Frames", "Peak memory, MB"], jobs.memory_of_colorvideovdp())


def costs(clip):
    deep = raw_clip(FOLDER, depth=10)
    cases = [
        (clip, "monitor", "psnr"),
        (clip, "pairing", "ssim-fast"),
        (clip, "dead-air", "ssim-fast"),
        (clip, "diagnosis", "psnr"),
        (clip, "overlay", "ssimulacra2"),
        (clip, "vmaf+vmaf-neg", "vmaf"),
        (clip, "ssimulacra2-map", "ssimulacra2"),
        *((deep, f"ssimulacra2-{curve}", "ssimulacra2") for curve in ("pq", "hlg")),
        *((clip, f"{metric}-540p", metric) for metric in ("psnr", "ssimulacra2", "vmaf")),
    ]

    def row(on, a, b):
        return [a, b, *side_by_side(lambda: kernel(on, a), lambda: kernel(on, b), 7)]

    table("One cost against another", ["A", "B", "A, ms", "B, ms", "A / B"], (row(*case) for case in cases))


def limits(clip):
    """Vector operations for each pixel are counted from the source, loads and stores left out."""
    bounds = [("psnr", "read", 1), ("ssim-fast", "read", 1), ("ssim-block", "read", 2 / 3)]
    operations = {"ssim": 110, "psnr-hvs": 110, "ms-ssim": 215, "ssimulacra2": 300, "butteraugli": 1750}
    bounds += [(metric, "hundred-operations", count / 100) for metric, count in operations.items()]

    def row(metric, case, share):
        bound = "memory" if case == "read" else f"{operations[metric]} operations a pixel"
        return [metric, bound, *side_by_side(lambda: kernel(clip, metric), lambda: share * kernel(clip, case), 3)]

    table(
        "Distance from the limit",
        ["Metric", "Limit", "Ours, ms", "Limit, ms", "Ratio"],
        (row(*bound) for bound in bounds),
    )


def scaling(clip):
    large, deep = raw_clip(FOLDER, 3840, 2160), raw_clip(FOLDER, depth=10)

    def ratio(other, metric):
        return side_by_side(lambda: kernel(other, metric), lambda: kernel(clip, metric), 3)[2]

    rows = ([metric, ratio(large, metric) / 4, ratio(deep, metric)] for metric in ["read", *METRICS])
    table("Time per pixel, relative to 1080p at 8 bits", ["Metric", "2160p", "10 bits"], rows)


def through_element(clip):
    def row(metric):
        threads = side_by_side(lambda: element(clip, metric, 1, 0)["wall"], lambda: element(clip, metric, 2, 0)["wall"])
        return [
            metric,
            *threads,
            side_by_side(lambda: element(clip, metric, 1, 0)["cpu"], lambda: kernel(clip, metric))[2],
        ]

    header = ["Metric", "One thread, ms", "Two threads, ms", "Gain", "Process CPU / kernel"]
    table("Through the element", header, map(row, ["ssimulacra2", "butteraugli", "cvvdp"]))


def live(clip):
    def row(metric, rate):
        result = element(clip, metric, 0, rate)
        return [
            metric,
            rate,
            int(result["frames"]),
            int(result["lost"]),
            result["p99"],
            100 * result["scored"] / result["frames"],
        ]

    header = ["Metric", "Frames a second", "Frames", "Lost on src", "p99 to src, ms", "Scored, %"]
    table("Live 1080p", header, [row("butteraugli", 30), row("ssimulacra2", 60), row("vmaf", 30)])
    waits = [element(clip, "ssimulacra2", threads, 30)["wait"] for threads in (1, 2)]
    table("From a live frame to its ssimulacra2, at 30 a second", ["One thread, ms", "Two, ms"], [waits])


def monitor(_):
    rounds = wall.rounds(FOLDER, 7)
    row = [*map(median, zip(*rounds, strict=True)), median(shown / closed for shown, closed in rounds)]
    table("The monitor with 24 channels of 320x180", ["Wall open, cores", "Closed, cores", "Ratio"], [row])


def monitor_day(_):
    with tempfile.TemporaryDirectory() as folder:
        said = subprocess.run([PROGRAMS / "bench-day", folder], capture_output=True, text=True, check=True).stdout
    rows = [line.split() for line in said.splitlines()]
    table("The monitor over a simulated day", ["Hour", "Resident, MB", "Alarms", "Requests"], rows[:1] + rows[3::4])


def whole_jobs(_):
    jobs = Jobs(BUILD / "tools/gst-vq/gst-vq", FOLDER)
    header = ["Metric", "Encode", "Frames", "Ours, ms", "FFmpeg, ms", "Ratio", "Ours, MB", "FFmpeg, MB", "Ratio"]
    table("The whole job", header, jobs.rows())


def ladder(_):
    jobs = Jobs(BUILD / "tools/gst-vq/gst-vq", FOLDER, *NARROW)
    times = side_by_side(jobs.ladder, jobs.rung_by_rung)
    table("Four rungs, vmaf+ssimulacra2", ["One run, ms", "Four runs, ms", "Ratio"], [times])


def against_decoding(_):
    jobs = Jobs(BUILD / "tools/gst-vq/gst-vq", FOLDER)

    def row(name):
        return [name, *side_by_side(lambda: jobs.ours("psnr", [name], 5).wall, lambda: jobs.decoding(name, 5), 9)]

    table(
        "PSNR of 600 frames against decoding them",
        ["Encode", "Ours, ms", "Decoding, ms", "Ratio"],
        map(row, ["h264", "av1", "540p"]),
    )


def serial(_):
    jobs = Jobs(BUILD / "tools/gst-vq/gst-vq", FOLDER)
    costs = [*map(median, zip(*(jobs.serial_cost() for _ in range(3)), strict=True))]
    header = ["One reader", "The other", "Delivery", "Main", "Sum", "Most frames a second"]
    table("ms per 1080p frame on the threads that are not multiplied", header, [[*costs, sum(costs), 1e3 / max(costs)]])


def images(_):
    if shutil.which("ssimulacra2"):
        jobs = Jobs(BUILD / "tools/gst-vq/gst-vq", FOLDER, *NARROW)
        times = side_by_side(jobs.images_by_libjxl, jobs.images)
        table("200 images of 512x512, ssimulacra2", ["libjxl, ms", "Ours, ms", "Ratio"], [times])


def one_picture(_):
    """The last column is the most that there is to gain: two processes with a picture each."""
    large = raw_clip(FOLDER, 3840, 2160)

    def one_round(metric):
        one, two = (partial(kernel, large, f"{metric}-on-{count}", NARROW_LEVEL) for count in (1, 2))
        alone, divided = one(), two()
        with ThreadPoolExecutor(2) as pool:
            apart = max(pool.map(lambda _: one(), range(2)))
        return alone, divided, alone / divided, 2 * alone / apart

    rows = ([metric, *map(median, zip(*(one_round(metric) for _ in range(9)), strict=True))] for metric in HEAVY)
    table("One 2160p picture", ["Metric", "One thread, ms", "Two, ms", "Gain", "Of two processes"], rows)


def against_earlier_build(clip):
    if not (earlier := os.environ.get("EARLIER_BUILD")):
        return

    def row(metric, level):
        before = partial(kernel, clip, metric, level, Path(earlier).resolve() / "tests")
        return [metric, level, *side_by_side(before, partial(kernel, clip, metric, level), 15)]

    rows = (row(metric, level) for level in dict.fromkeys([NARROW_LEVEL, LEVELS[0]]) for metric in HEAVY)
    table("Against an earlier build", ["Metric", "Level", "Then, ms", "Now, ms", "Ratio"], rows)


def shards(_):
    jobs = Jobs(BUILD / "tools/gst-vq/gst-vq", FOLDER)

    def row(metrics):
        rounds = [jobs.shards(metrics) for _ in range(3)]
        return [metrics, *map(median, zip(*rounds, strict=True)), median(parts / whole for parts, whole in rounds)]

    header = ["Metrics", "Shards and merge, s", "One run, s", "Ratio"]
    table("Eight shards of two minutes, in CPU time", header, map(row, ["psnr+ssim+ssimulacra2", "psnr"]))


def vulkan(clip):
    if not (PROGRAMS / "bench-vulkan").exists():
        return
    device, *rows = lines("bench-vulkan", *clip.arguments[:2])
    header = ["Metric", "Dispatches", "Device memory, MB", "Bytes up", "Bytes down", "Device time, ms"]
    table(f"Per 1080p frame on {' '.join(device)}", header, rows)


def python(clip):
    """gst_vq.score, from a wheel, against the kernel alone on the same frames."""
    here, site = Path(__file__).resolve().parent, FOLDER / "site"
    wheel = subprocess.check_output([here.parents[1] / "dev/wheel", "--from", BUILD], text=True).strip()
    zipfile.ZipFile(wheel).extractall(site)
    # The first run leaves the bytecode, as pip would have.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}

    def cost(*arguments):
        command = [sys.executable, here / "python_cost.py", *arguments]
        return float(subprocess.check_output(command, env=environment | {"PYTHONPATH": str(site)}))

    def row(on, metric):
        rounds = [(cost(*on.arguments[:4], metric), kernel(on, metric)) for _ in range(7)]
        ours, bare = map(median, zip(*rounds, strict=True))
        ratio, more = median(a / b for a, b in rounds), median(1000 * (a - b) for a, b in rounds)
        return [f"{on.width}x{on.height}", metric, ours, bare, ratio, more]

    small = raw_clip(FOLDER, 64, 64)
    cases = [(clip, metric) for metric in ("butteraugli", "ssimulacra2", "ssim", "psnr")]
    cases += [(small, "ssimulacra2"), (small, "psnr")]
    header = ["Pair", "Metric", "gst_vq.score, ms", "Kernel, ms", "Ratio", "More, µs"]
    table("A pair from Python", header, (row(*case) for case in cases))
    times = side_by_side(*(partial(cost, *clip.arguments[:4], "ssimulacra2", *more) for more in (["kept"], [])), 7)
    table("ssimulacra2 through a Reference", ["Reference.score, ms", "gst_vq.score, ms", "Ratio"], [times])
    table("Importing gst_vq after NumPy", ["ms"], [[median(cost() for _ in range(7))]])


SECTIONS = {
    section.__name__: section
    for section in (
        whole_jobs,
        against_decoding,
        serial,
        ladder,
        images,
        one_picture,
        against_earlier_build,
        shards,
        levels,
        against_peers,
        sequences,
        colorvideovdp,
        costs,
        limits,
        scaling,
        through_element,
        live,
        monitor,
        monitor_day,
        python,
        vulkan,
    )
}

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    os.environ.update(GST_PLUGIN_PATH=str(BUILD / "gst"), VQ_BUILD=str(BUILD))
    for name in sys.argv[2:] or SECTIONS:
        SECTIONS[name](raw_clip(FOLDER))
