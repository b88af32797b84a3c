"""Whole runs of `gst-vq compare` with its defaults, against FFmpeg on the same files."""

import contextlib
import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import peers
from footage import encode, fast_encode, image_folders, long_encode

FILTERS = {"psnr": "psnr", "ssim-fast": "ssim", "vmaf": "libvmaf=n_threads=2"}
LADDER = ["h264", "720p", "540p", "360p"]


class Jobs:
    def __init__(self, program, folder, *options):
        self.program, self.folder, self.options = program, folder, options

    def files(self, names, repeats):
        source = "tiny-source" if names == ["tiny"] else "source"
        return [encode(self.folder, name, repeats) for name in (source, *names)]

    def ours(self, metrics, names, repeats=1):
        return peers.usage(self.program, "compare", *self.files(names, repeats), "--metrics", metrics, *self.options)

    def ffmpeg(self, metric, name, repeats=1):
        """It is made to do the same job: compare at the greater depth, and at the reference's size."""
        reference, distorted = self.files([name], repeats)
        before = "[0]scale=1920:1080:flags=bicubic[d];[d][1]" if name.endswith("0p") else "[0][1]"
        if name == "av1":
            before = "[1]format=yuv420p10le[r];[0][r]"
        inputs = ["-i", distorted, "-i", reference]
        return peers.usage(
            peers.NEW_FFMPEG, "-v", "error", *inputs, "-lavfi", before + FILTERS[metric], "-f", "null", "-"
        )

    def against_ffmpeg(self, metric, name, repeats=1, rounds=7):
        runs = [(self.ours(metric, [name], repeats), self.ffmpeg(metric, name, repeats)) for _ in range(rounds)]
        row = [metric, name, 120 * repeats]
        for field in "wall", "peak":
            pairs = [(getattr(a, field), getattr(b, field)) for a, b in runs]
            row += [median(a for a, _ in pairs), median(b for _, b in pairs), median(a / b for a, b in pairs)]
        return row

    def rows(self):
        for metric in "psnr", "ssim-fast":
            for name in "h264", "av1", "540p":
                yield self.against_ffmpeg(metric, name)
        for name in "h264", "av1", "540p":
            yield self.against_ffmpeg("psnr", name, 10, 3)
        yield self.against_ffmpeg("psnr", "tiny", 100, 3)
        yield self.against_ffmpeg("vmaf", "h264", 1, 3)

    def memory_of_colorvideovdp(self):
        for height, repeats in (1080, 1), (1080, 4), (2160, 1):
            files = [fast_encode(self.folder, name, height, repeats) for name in ("source", "h264")]
            yield [f"{height}p60", 120 * repeats, peers.usage(self.program, "compare", *files, "--metrics=cvvdp").peak]

    def ladder(self):
        return self.ours("vmaf,ssimulacra2", LADDER).wall

    def rung_by_rung(self):
        return sum(self.ours("vmaf,ssimulacra2", [name]).wall for name in LADDER)

    def decoding(self, name, repeats):
        """Both files through the libavcodec that the program has, and no more."""
        inputs = [part for path in self.files([name], repeats) for part in ("-i", path)]
        outputs = [part for index in (0, 1) for part in ("-map", index, "-f", "null", "-")]
        return peers.usage("ffmpeg", "-v", "error", *inputs, *outputs).wall

    def images(self):
        return peers.usage(
            self.program, "compare", *image_folders(self.folder), "--metrics=ssimulacra2", *self.options
        ).wall

    def images_by_libjxl(self):
        """A loop on each core."""
        began = time.monotonic()
        pairs = zip(*(sorted(each.iterdir()) for each in image_folders(self.folder)), strict=True)
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            list(pool.map(lambda pair: peers.usage("ssimulacra2", *pair), pairs))
        return 1e3 * (time.monotonic() - began)

    def serial_cost(self, repeats=30):
        """CPU time in ms a frame of each reading thread, the delivering one and the main one."""
        command = [self.program, "compare", *self.files(["h264"], repeats), "--metrics=psnr", *self.options]
        spent = {}
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                with contextlib.suppress(OSError):  # A thread has ended meanwhile.
                    for task in Path(f"/proc/{process.pid}/task").iterdir():
                        name = "main" if task.name == str(process.pid) else (task / "comm").read_text().strip()
                        spent[task] = name, int((task / "schedstat").read_text().split()[0]) / 1e6 / (120 * repeats)
                time.sleep(0.02)
        assert process.returncode == 0
        readers = sorted(ms for name, ms in spent.values() if name == "vq-read")
        return [*readers, *(ms for wanted in ("vq-deliver", "main") for name, ms in spent.values() if name == wanted)]

    def shards(self, metrics, count=8):
        """CPU time of a two-minute file's shards and their merge, and of one run that goes on beside them."""
        files = [long_encode(self.folder, name) for name in ("source", "h264")]
        command = [self.program, "compare", *files, "--metrics", metrics, "--json"]
        results = [self.folder / f"shard-{index}.json" for index in range(count)]
        with ThreadPoolExecutor(1) as pool:
            single = pool.submit(peers.usage, *command, self.folder / "single.json")
            parts = [peers.usage(*command, path, f"--shard={index}/{count}") for index, path in enumerate(results)]
            parts.append(peers.usage(self.program, "merge", *results, "--json", self.folder / "merged.json"))
        whole = single.result()
        assert (self.folder / "merged.json").read_text() == (self.folder / "single.json").read_text()
        return sum(part.cpu for part in parts) / 1e3, whole.cpu / 1e3
