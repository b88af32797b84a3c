"""The Python package, installed from a wheel of this build."""

import concurrent.futures
import gc
import importlib
import json
import os
import pickle
import re
import shutil
import sys
import tarfile
import tracemalloc
import warnings
import weakref
import zipfile
from fractions import Fraction

import cvvdp
import numpy as np
import photos
import PIL.Image
import pytest
import sequences
import stills
from encodes import BIRD
from support import ROOT, TOOL, code_blocks, compare, encode, ffmpeg, run, succeed
from test_answers import tolerance as photo_tolerance
from test_sequences import tolerance as sequence_tolerance

pytestmark = pytest.mark.filterwarnings("error")
WIDTH, HEIGHT, FRAMES = 192, 108, 90


def hatch(target, folder, **variables):
    environment = os.environ | {"VQ_WHEEL_FROM": str(TOOL.parents[2])} | variables
    return run(sys.executable, "-B", "-m", "hatchling", "build", "-t", target, "-d", folder, cwd=ROOT, env=environment)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    done = hatch("wheel", folder)
    assert done.returncode == 0, done.stderr
    (wheel,) = folder.glob("*.whl")
    return wheel


@pytest.fixture(scope="module")
def vq(wheel):
    """The package. The programs that the tests start find it too, and no models but its own."""
    site = wheel.with_name("site")
    succeed(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(site)
        patch.setenv("PYTHONPATH", str(site))
        patch.setenv("PATH", str(TOOL.parent), prepend=":")
        patch.delenv("GST_VQ_MODELS", raising=False)
        yield importlib.import_module("gst_vq")


@pytest.fixture(scope="module")
def pair():
    photo = photos.load("astronaut", 200)[:184].copy()
    return photo, photos.blocks(photo.astype(int)).clip(0, 255).astype(np.uint8)


@pytest.fixture(scope="module")
def videos(tmp_path_factory):
    """A source, its encode, and an encode that drops frames 20 to 27 and freezes over 50 to 69. Each also as raw."""
    folder = tmp_path_factory.mktemp("videos")
    ffmpeg(*BIRD, "-frames:v", FRAMES, "-s", f"{WIDTH}x{HEIGHT}", "-pix_fmt", "yuv420p", folder / "source.yuv")
    frames = np.fromfile(folder / "source.yuv", np.uint8).reshape(FRAMES, -1)
    frames[[*range(20), *range(28, 50), *[49] * 20, *range(70, FRAMES)]].tofile(folder / "script.yuv")
    for raw, name, crf in ("source", "source", 0), ("source", "encode", 30), ("script", "edited", 24):
        ffmpeg("-s", f"{WIDTH}x{HEIGHT}", "-i", folder / f"{raw}.yuv", "-crf", crf, folder / f"{name}.mp4")
        ffmpeg("-i", folder / f"{name}.mp4", folder / f"{name}.yuv")
    return folder


def read_raw(vq, path, width=WIDTH, height=HEIGHT, pixels="yuv420p"):
    frames = np.fromfile(path, np.uint8).reshape(-1, width * height * 3 // (2 if pixels == "yuv420p" else 1))
    return [vq.Picture.from_buffer(frame, pixels, width=width, height=height) for frame in frames]


@pytest.fixture(scope="module")
def video_pairs(vq, videos):
    return list(zip(read_raw(vq, videos / "source.yuv"), read_raw(vq, videos / "encode.yuv"), strict=True))


def compared(vq, pairs, **settings):
    with vq.Comparison(**settings) as comparison:
        for a, b in pairs:
            comparison.add(a, b)
    return comparison


def script(text, **options):
    """What a program prints that has the package, and a pair of pictures in a and b. It must end in silence."""
    start = """
import gst_vq, numpy as np
a = np.random.default_rng(1).integers(9, 250, (192, 192, 3), np.uint8)
b = a ^ 3
"""
    done = run(sys.executable, "-c", start + text, **options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


# The wheel


def test_the_wheel_holds_all_that_it_needs(vq, wheel):
    assert re.fullmatch(rf"gst_vq-{vq.__version__}-py3-none-linux_\w+\.whl", wheel.name)
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
        metadata = archive.read(f"gst_vq-{vq.__version__}.dist-info/METADATA").decode()
    inside = ["py.typed", "models/LICENSE", "models/vmaf_4k_v0.6.1.json", "lib/licences/highway", "lib/licences/zimg"]
    assert {f"gst_vq/{name}" for name in inside} <= names
    assert re.findall(r"^Requires-Dist: (\w+)", metadata, re.MULTILINE) == ["numpy"]
    library = wheel.with_name("site") / "gst_vq/lib/libvq.so"
    loaded = re.findall(r"lib([\w+]+)\S* => (\S+)", succeed("ldd", library))
    # Libraries that were built for an older glibc name its parts.
    everywhere = {"c", "m", "dl", "rt", "pthread", "gcc_s", "stdc++"}
    assert {name for name, path in loaded if not path.startswith(str(library.parent))} <= everywhere
    assert "GLIBCXX" not in succeed("objdump", "-T", library)


def test_no_wheel_is_made_without_the_models(tmp_path):
    done = hatch("wheel", tmp_path, GST_VQ_MODELS=str(tmp_path))
    assert done.returncode != 0 and "lacks LICENSE, vmaf_v0.6.1.json" in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_the_source_distribution_has_what_the_build_reads(tmp_path):
    assert hatch("sdist", tmp_path).returncode == 0
    with tarfile.open(next(tmp_path.iterdir())) as archive:
        names = {name.split("/", 1)[1] for name in archive.getnames()}
    assert {"meson.build", "lib/vq.h", "kernels/meson.build", "python/wheel_hook.py", "dev/fetch-models"} <= names
    assert not any(name.startswith("build/") for name in names)


def test_the_metrics_are_the_manuals(vq):
    table = (ROOT / "docs/metrics.md").read_text().split("\n## ")[0]
    assert set(vq.metrics()) == set(re.findall(r"^\| `([\w-]+)` \|", table, re.MULTILINE))
    assert vq.metrics()["vmaf"]["higher-is-better"] is True and not vq.metrics()["butteraugli"]["higher-is-better"]


# Scores


@pytest.mark.parametrize("case", photos.CASES)
def test_photographs_match_the_reference_programs(vq, case):
    name, side, distort = photos.CASES[case]
    photo = photos.load(name, side)
    images = photo, distort(photo.astype(int)).clip(0, 255).astype(np.uint8)
    scores = vq.score(*images, metrics=["ssimulacra2", "butteraugli"])
    frames = (vq.Picture(photos.to_yuv(image), format="yuv420p") for image in images)
    scores |= vq.score(*frames, metrics="psnr+ssim+ssim-fast+ms-ssim+psnr-hvs")
    for field, answer in json.loads(photos.ANSWERS.read_text())[case].items():
        assert scores[field] == pytest.approx(answer, abs=photo_tolerance(field, answer)), field


@pytest.mark.parametrize("case", ["blurred", "sharpened", "noisy"])
def test_clips_match_the_reference_programs(vq, case, tmp_path):
    width, height, _, _, rate, _, model = sequences.CASES[case]
    *paths, _, pixels, _ = sequences.write_case(case, tmp_path)
    pairs = zip(*(read_raw(vq, path, width, height, pixels.split("=")[1]) for path in paths), strict=True)
    result = compared(vq, pairs, metrics=["vmaf", "vmaf-neg", "vmaf-v1", "cambi", "xpsnr"], rate=rate, vmaf_model=model)
    answers = json.loads(sequences.ANSWERS.read_text())[case]
    del answers["features"]
    for field, value in answers.pop("summary").items():
        assert result.summary[field] == pytest.approx(value, abs=sequence_tolerance(field)), field
    for field, values in answers.items():
        assert [frame[field] for frame in result.frames] == pytest.approx(values, abs=sequence_tolerance(field)), field


@pytest.mark.parametrize("name", ["sdr-60", "pq", "still"])
def test_clips_match_colorvideovdp(vq, name, tmp_path):
    case, answers = cvvdp.CASES[name], json.loads(cvvdp.ANSWERS.read_text())[name]
    pixels = "yuv444p" if case.depth == 8 else "yuv444p10le"
    pairs = [
        [vq.Picture(list(planes), format=pixels, colorimetry=case.colorimetry) for planes in pair]
        for pair in zip(*cvvdp.planes_of(case, tmp_path), strict=True)
    ]
    result = compared(vq, pairs, metrics="cvvdp", rate=Fraction(case.rate), display=case.display)
    assert [frame["cvvdp"] for frame in result.frames] == pytest.approx(answers["frames"], abs=0.002)
    assert result.summary["cvvdp-global"] == pytest.approx(answers["global"], abs=0.002)
    if case.frames == 1:
        assert vq.score(*pairs[0], "cvvdp", display=case.display)["cvvdp"] == result.summary["cvvdp-global"]


def test_images_score_as_their_files_do(vq, pair, tmp_path):
    metrics = list(vq.metrics())
    for images in pair, [image[..., 1] for image in pair]:
        for name, image in zip("ab", images, strict=True):
            PIL.Image.fromarray(image).save(tmp_path / f"{name}.png")
        (frame,) = compare(tmp_path / "a.png", tmp_path / "b.png", "--metrics=" + "+".join(metrics))[0]["frames"]
        scores = vq.score(*images, metrics=metrics)
        assert set(metrics) <= set(scores) and scores == {field: frame[field] for field in scores}
        assert vq.Reference(images[0], metrics).score(PIL.Image.fromarray(images[1])) == scores


@pytest.mark.parametrize(("name", "align"), [("encode", "time"), ("edited", "auto")])
def test_a_comparison_gives_the_programs_frames_summary_and_findings(vq, videos, name, align):
    paths = videos / "source.yuv", videos / f"{name}.yuv"
    (expected,) = compare(*paths, f"--size={WIDTH}x{HEIGHT}", "--metrics=psnr+vmaf", f"--align={align}")
    reference, distorted = (read_raw(vq, path) for path in paths)
    with vq.Comparison(["psnr", "vmaf"], align=align) as comparison:
        for index, picture in enumerate(reference):
            comparison.add_reference(picture)
            if index < len(distorted):
                comparison.add_distorted(distorted[index])
    assert comparison.frames == expected["frames"]
    assert comparison.summary == expected["summary"]
    assert comparison.messages.get("vq-align", []) == expected["alignment"]

    def defects(findings):
        return sorted((each["code"], each["frame"], each["count"]) for each in findings if each["level"] != "remark")

    assert defects(comparison.findings) == defects(expected["findings"])
    assert defects(comparison.findings) == ([("dropped", 20, 8), ("freeze", 42, 20)] if name == "edited" else [])


def test_times_and_rates_decide_the_pairs(vq, video_pairs):
    with vq.Comparison("psnr", rate=30000 / 1001) as comparison:
        for index, (a, b) in enumerate(video_pairs[:12]):
            comparison.add_reference(a)
            if index % 3 == 0:
                comparison.add_distorted(b, time=Fraction(1001 * index, 30000), duration=0.1001)
    assert [frame["reference-frame"] for frame in comparison.frames] == [0, 3, 6, 9]
    assert [frame["timestamp"] for frame in comparison.frames] == [0, 100_100_000, 200_200_000, 300_300_000]
    assert [frame["psnr"] for frame in comparison.frames] == [vq.score(*each)["psnr"] for each in video_pairs[:12:3]]


def test_settings_reach_the_engine(vq, pair, video_pairs, tmp_path):
    cut = [image[8:108, 16:136] for image in pair]
    assert vq.score(*pair, reference_crop="120:100:16:8", distorted_crop="120:100:16:8") == vq.score(*cut)
    settings = {"log_file": tmp_path / "log.csv", "summary_interval": 2e8, "frame_messages": False, "interval": None}
    result = compared(vq, video_pairs[:10], **settings)
    assert result.frames == [] and (tmp_path / "log.csv").read_text().count("\n") == 11
    assert [summary["final"] for summary in result.messages["vq-summary"]][-2:] == [False, True]


def test_a_model_that_changes_on_disk_is_read_again(vq, pair, tmp_path):
    for name in "vmaf_v0.6.1", "vmaf_4k_v0.6.1":
        shutil.copy(ROOT / f"build/models/{name}.json", tmp_path / "mine.json")
        assert vq.score(*pair, "vmaf", vmaf_model=tmp_path / "mine.json") == vq.score(*pair, "vmaf", vmaf_model=name)


# Arrays


def scattered(array, random):
    """The same samples, with the axes in any order and direction, gaps between them, and any byte order or address."""
    order, steps = random.permutation(array.ndim), random.choice([1, 1, 1, 2, 3, -1, -2], array.ndim)
    shape = [array.shape[axis] * abs(step) + random.integers(3) for axis, step in zip(order, steps, strict=True)]
    kind = array.dtype.newbyteorder(random.choice(["<", "<", "<", ">"]))
    memory = random.integers(0, 256, np.prod(shape) * kind.itemsize + 1, np.uint8)
    room = np.ndarray(shape, kind, memory, offset=int(random.random() < 0.2))
    view = room[tuple(slice(None, None, step) for step in steps)].transpose(np.argsort(order))
    view = view[tuple(map(slice, array.shape))]
    view[...] = array
    view.flags.writeable = False
    return view


def random_pair(random, shape, depth):
    a = random.integers(0, 1 << depth, shape)
    b = (a + random.integers(-9, 10, shape) * (1 << depth - 8)).clip(0, (1 << depth) - 1)
    return [side.astype(np.uint8 if depth == 8 else np.uint16) for side in (a, b)]


def psnr(a, b, depth):
    error = np.mean((a.astype(float) - b) ** 2)
    return pytest.approx(min(10 * np.log10(((1 << depth) - 1) ** 2 / max(error, 1e-9)), 6 * depth + 12), abs=1e-4)


def test_any_image_in_any_layout_scores_as_its_plain_copy(vq):
    for seed in range(150):
        random = np.random.default_rng(seed)
        size, depth = random.integers(1, 70, 2), random.choice([8, 16])
        a, b = random_pair(random, (*size, *[(3,), (3,), (1,), ()][seed % 4]), depth)
        metrics = ["psnr", "ssim-block"] + ["ssim", "ssimulacra2", "butteraugli"] * int(min(size) >= 11)
        plain = vq.score(a, b, metrics)
        assert vq.score(scattered(a, random), scattered(b, random), metrics) == plain, seed
        assert plain["psnr"] == psnr(a, b, depth), seed
        if seed % 4 < 2:
            assert [plain[f"psnr-{name}"] for name in "rgb"] == [psnr(a[..., c], b[..., c], depth) for c in range(3)]


def test_any_planes_in_any_layout_give_numpys_psnr(vq):
    for seed in range(150):
        random = np.random.default_rng(seed)
        (height, width), depth = random.integers(1, 70, 2), int(random.choice([8, 8, 9, 10, 12, 14, 16]))
        layout, down, across = [("420", 2, 2), ("422", 1, 2), ("444", 1, 1)][seed % 3]
        name = f"yuv{layout}p" + (f"{depth}le" if depth > 8 else "")
        shapes = [(height, width), *[(-(-height // down), -(-width // across))] * 2]
        planes = [random_pair(random, shape, depth) for shape in shapes]
        sides = [list(side) for side in zip(*planes, strict=True)]
        if depth == 8 and seed % 2:
            name, sides[1][1:] = (
                (name, {"420": "nv12", "422": "nv16", "444": "nv24"}[layout]),
                [np.dstack(sides[1][1:])],
            )
        names = name if isinstance(name, tuple) else (name, name)
        a, b = (vq.Picture([scattered(each, random) for each in sides[i]], names[i]) for i in (0, 1))
        for scores in vq.score(a, b, "psnr"), compared(vq, [(a, b)], metrics="psnr", copy=seed % 5 == 0).frames[0]:
            assert [scores[f"psnr-{plane}"] for plane in "yuv"] == [psnr(*each, depth) for each in planes], (seed, name)


def test_every_format_of_the_manual_reads_ffmpegs_frames(vq, pair, tmp_path):
    table = (ROOT / "docs/library.md").read_text().split("## Pixel formats")[1].split("\n## ")[0]
    names = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|[^|]*\|([^|]*)\|", table, re.MULTILINE)))
    assert len(names) > 25
    image = pair[0][:90, :120]
    image.tofile(tmp_path / "image.rgb")
    outputs = [word for name in names for word in ("-f", "rawvideo", "-pix_fmt", name, tmp_path / name)]
    # FFmpeg 5.1 cannot convert to NV16.
    outputs = ["yuv422p" if word == "nv16" else word for word in outputs]
    ffmpeg("-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "120x90", "-i", tmp_path / "image.rgb", *outputs)
    for name in names:
        data = (tmp_path / name).read_bytes()
        if name == "nv16":
            y, u, v = vq.Picture.from_buffer(data, "yuv422p", width=120, height=90).planes
            data = y.tobytes() + np.dstack([u, v]).tobytes()
        picture = vq.Picture.from_buffer(data, name, width=120, height=90)
        original = np.asarray(PIL.Image.fromarray(image).convert("L")) if name.startswith("gray") else image
        assert vq.score(original, picture, "psnr")["psnr"] > 35, name


def test_other_kinds_of_array_score_alike(vq, pair):
    def scores(form_a, form_b):
        return vq.score(form_a(pair[0]), form_b(pair[1]), ["psnr", "ssimulacra2"])

    forms = [
        lambda image: image,
        lambda image: image / 255,
        lambda image: (image / 255).astype(np.float32),
        lambda image: image.astype(np.uint16) * 257,
        lambda image: np.dstack([image, np.full(image.shape[:2], 255, np.uint8)]),
        lambda image: np.dstack([image / 255, np.ones(image.shape[:2])]),
    ]
    for form in forms:
        for other in form, forms[0]:
            assert scores(form, other) == pytest.approx(scores(forms[0], forms[0]), abs=0.01)
            assert scores(other, form) == pytest.approx(scores(forms[0], forms[0]), abs=0.01)
    halves = [(image / 255).astype(np.float16) for image in pair]
    assert vq.score(*halves) == vq.score(*(half.astype(float) for half in halves))
    for part in pair[1][:1], pair[1][:, :1], pair[1][..., :1]:
        spread = np.broadcast_to(part, pair[0].shape)
        assert vq.score(pair[0], spread) == vq.score(pair[0], spread.copy())


def test_what_can_be_read_in_place_is_not_copied(vq, pair):
    large = [np.tile(image, (4, 4, 1)) for image in pair]
    views = [large, [image[::-1, ::2, ::-1] for image in large], [np.asfortranarray(image) for image in large]]
    tracemalloc.start()
    for view in views:
        vq.score(*view, "psnr")
        compared(vq, [view], metrics="psnr")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large[0].nbytes / 8


def test_a_reference_keeps_its_picture(vq, pair):
    image = pair[0].copy()
    reference = vq.Reference(image)
    image[:] = 0
    assert reference.score(pair[1]) == vq.score(*pair)


def test_references_that_take_turns_score_as_single_pairs_do(vq, pair):
    a, b = pair
    # They differ in too little for a spot check to see.
    twin = a.copy()
    twin[5, 5] ^= 128
    first, second = (vq.Reference(image, "ssimulacra2") for image in (a, twin))
    expected = [[vq.score(image, other, "ssimulacra2") for other in (b, a, b)] for image in (a, twin)]
    assert expected[0] != expected[1]
    for reference, scores in [
        (first, expected[0]),
        (second, expected[1]),
        (pickle.loads(pickle.dumps(first)), expected[0]),
    ]:
        assert [reference.score(other) for other in (b, a, b)] == scores


def test_a_large_pair_scores_the_same_on_any_number_of_threads(vq, pair):
    large = [np.tile(image, (1100 // image.shape[0] + 1, 1200 // image.shape[1] + 1, 1)) for image in pair]
    metrics = ["vmaf", "ssimulacra2", "butteraugli", "psnr"]
    alone = vq.score(*large, metrics, threads=1)
    assert [vq.score(*large, metrics, threads=count) for count in (0, 3, 16)] == [alone] * 3


# Findings and errors


def test_defects_warn_at_the_callers_line_and_remarks_do_not(vq, pair):
    for _ in range(2):
        with pytest.warns(vq.FindingWarning, match="aspect") as caught:
            scores = vq.score(pair[0], pair[0][::2], framing="scale")
        assert [(each.filename, each.message.finding) for each in caught] == [(__file__, scores.findings[0])]
    assert "scaled" in [
        finding["code"] for finding in vq.score(pair[0], photos.blur(pair[0] / 1)[::2, ::2] / 255).findings
    ]
    assert vq.score(*pair).findings == []


def test_transparency_warns(vq, pair):
    image = np.dstack([pair[1], np.full(pair[1].shape[:2], 255, np.uint8)])
    image[77, 33, 3] = 200
    pictures = [vq.Picture(image, "rgba"), vq.Picture(np.roll(image, 1, 2), "argb")]
    for distorted in image, image / 255, np.asfortranarray(image), image.astype(np.uint16) * 257, *pictures:
        with pytest.warns(vq.FindingWarning, match="distorted picture is partly transparent"):
            vq.score(pair[0], distorted)
    assert [finding["code"] for finding in compared(vq, [(pair[0], image)] * 3).findings] == ["alpha"]


def test_two_images_with_alpha_are_laid_over_grey(vq, pair):
    first, second = map(stills.cut_out, pair)
    assert vq.score(first, second) == vq.score(stills.over_grey(first), stills.over_grey(second))
    assert vq.score(first, vq.Picture(np.roll(second, 1, 2), "argb")) == vq.score(first, second)
    assert vq.score(first, second, alpha="ignore") == vq.score(*pair)


def test_samples_with_fewer_bits_than_their_type_warn(vq, pair, video_pairs):
    for slip in (lambda x: x.astype("u2"), lambda x: x.astype("u2") * 4, lambda x: x / 255 / 255):
        with pytest.warns(vq.FindingWarning, match="all but black"):
            vq.score(*map(slip, pair))

    def deepened(picture, gain):
        return vq.Picture([plane.astype("u2") * gain for plane in picture.planes], "yuv420p10le")

    with pytest.warns(vq.FindingWarning, match="all but black"):
        compared(vq, [[deepened(picture, 1) for picture in each] for each in video_pairs[:3]])
    assert compared(vq, [[deepened(picture, 4) for picture in each] for each in video_pairs[:3]]).findings == []
    fade = [[image.astype("u2") * gain for image in pair] for gain in (0, 1, 16, 257, 1)]
    assert [finding for finding in compared(vq, fade).findings if finding["level"] != "remark"] == []


def test_a_time_that_looks_like_seconds_warns(vq):
    with pytest.warns(UserWarning, match="search-window=10 is in nanoseconds"):
        vq.Comparison(search_window=10).close()


def test_a_side_can_end_before_the_other(vq, video_pairs):
    with vq.Comparison("psnr", max_memory=8 * WIDTH * HEIGHT * 3 // 2) as comparison:
        for index, (a, b) in enumerate(video_pairs):
            comparison.add_reference(a)
            comparison.add_distorted(b) if index < 10 else comparison.end_distorted()
    assert len(video_pairs) > 30 and comparison.summary["scored"] == 10
    assert [finding["code"] for finding in comparison.findings] == ["early-end"]


def test_bad_images_are_refused_by_cause(vq, pair):
    a, b = pair
    one_nan = b / 255
    one_nan[5, 5, 1] = np.nan
    for bad, cause in [
        (one_nan, "NaN"),
        (b * 1.0, "divide them by 255"),
        (b / 255 - 0.01, "from 0 to 1"),
        (np.full(b.shape, np.inf), "from 0 to 1"),
        (b.astype(int), "int64"),
        (b > 9, "bool"),
        (b.astype(complex), "complex"),
        (b.transpose(2, 0, 1), "channels seem to come first"),
        (b[..., :2], "its shape is"),
        (b[None], "its shape is"),
        (b[:0], "no pixels"),
        (np.zeros((1, 16385), np.uint8), "16384"),
        (np.ma.masked_less(b, 99), "masked"),
        (PIL.Image.fromarray(b).convert("P"), "mode P"),
        ("b.png", "compare"),
        (None, "its shape is"),
    ]:
        with pytest.raises(vq.Error, match=f"^distorted: .*{cause}"):
            vq.score(a, bad)
    assert issubclass(vq.Error, ValueError)


def test_bad_planes_are_refused_by_cause(vq, pair):
    y, u, v = photos.to_yuv(pair[0])
    deep = [plane.astype(np.uint16) * 4 for plane in (y, u, v)]
    deep[2][-1, -1] = 1024
    for planes, name, tags, cause in [
        ([y, u], "yuv420p", {}, "has 3 planes"),
        (y, "yuv420p", {}, "has 3 planes"),
        (5, "yuv420p", {}, "has 3 planes"),
        ([y, u, v], "yuv444p", {}, r"plane 1 .* \(184, 200\), not \(92, 100\)"),
        ([y, u, v[:-1]], "yuv420p", {}, "plane 2"),
        ([y.ravel(), u, v], "yuv420p", {}, "rows and columns"),
        ([y, u, v], "yuv420p10le", {}, "uint16, not of uint8"),
        (deep, "yuv420p", {}, "uint8, not of uint16"),
        (deep, "yuv420p10le", {}, "plane 2 .* sample of 1024"),
        (deep, "I420_10LE", {}, "sample of 1024"),
        ([y, u, v], "yuv421p", {}, "yuv421p"),
        ([y, u, v], "yuv420p\0", {}, "null character"),
        ([y, u, v], "yuv420p", {"colorimetry": "bt710"}, "bt710"),
        ([y, u, v], "yuv420p", {"chroma_site": "middle"}, "middle"),
    ]:
        with pytest.raises(vq.Error, match=cause):
            vq.Picture(planes, name, **tags)
    with pytest.raises(vq.Error, match="has 24 bytes, but this one has 23"):
        vq.Picture.from_buffer(bytes(23), "yuv420p", width=4, height=4)


def test_bad_settings_are_refused_by_cause(vq, pair):
    for settings, cause in [
        ({"metrics": ["psnr", "lpips"]}, "lpips"),
        ({"metrics": []}, "at least one"),
        ({"metrics": 3}, "at least one"),
        ({"scalar": "lanczos"}, "scalar"),
        ({"scaler": "nearest"}, "nearest"),
        ({"analysis_size": (64, 64)}, "analysis_size must be"),
        ({"intensity_target": float("nan")}, "intensity-target"),
        ({"metrics": "vmaf", "vmaf_model": "tablet"}, "tablet"),
    ]:
        for begin in (
            vq.Comparison,
            lambda **given: vq.score(*pair, **given),
            lambda **given: vq.Reference(pair[0], **given),
        ):
            with pytest.raises(vq.Error, match=cause):
                begin(**settings)
    for rate in 0, -25, "fast", "1/0", float("nan"), None:
        with pytest.raises(vq.Error, match="rate must be"):
            vq.Comparison(rate=rate)
    for times in {"time": -1}, {"time": float("nan")}, {"time": 1, "duration": 0}, {"duration": 1}, {"time": "1"}:
        with pytest.raises(vq.Error, match="time|duration"):
            vq.Comparison().add_reference(pair[0], **times)


def test_pairs_that_cannot_be_compared_fail_and_spoil_nothing(vq, pair):
    before = vq.score(*pair, "ms-ssim")
    with pytest.raises(vq.Error, match="ms-ssim"):
        vq.score(pair[0][:99], pair[1][:99], "ms-ssim")
    deep = [plane.astype(np.uint16) * 4 for plane in photos.to_yuv(pair[0])]
    sides = [vq.Picture(deep, "yuv420p10le", colorimetry=tag) for tag in ("bt2100-pq", "bt709")]
    with pytest.raises(vq.Error, match="HDR"):
        vq.score(*sides, "ms-ssim")
    with pytest.raises(vq.Error, match="HDR"):
        compared(vq, [sides] * 3)
    assert vq.score(*pair, "ms-ssim") == before


# A comparison's life


def test_a_comparison_can_be_used_only_while_it_is_open(vq, pair):
    with vq.Comparison() as comparison:
        comparison.add(*pair)
        with pytest.raises(vq.Error, match="NaN"):
            comparison.add(pair[0], pair[1] * np.nan)
        assert comparison.summary["final"] is False
        comparison.add(*pair)
    assert comparison.finish() == comparison.summary and (comparison.summary["scored"], len(comparison.frames)) == (
        2,
        2,
    )
    with pytest.raises(vq.Error, match="is finished"):
        comparison.add(*pair)

    with pytest.raises(KeyError), vq.Comparison() as comparison:
        comparison.add(*pair)
        raise KeyError
    assert comparison.summary["final"] is False
    for use in comparison.finish, lambda: comparison.add_distorted(pair[0]):
        with pytest.raises(vq.Error, match="is closed"):
            use()
    with pytest.raises(vq.Error, match="frame"):
        compared(vq, [])


def test_a_reused_buffer_needs_copy(vq, video_pairs):
    def reusing():
        buffers = [picture.copy() for picture in video_pairs[0]]
        for pictures in video_pairs[:20]:
            for buffer, picture in zip(buffers, pictures, strict=True):
                for to, plane in zip(buffer.planes, picture.planes, strict=True):
                    to[:] = plane
            yield buffers

    with pytest.raises(vq.Error, match="copy=True"):
        compared(vq, reusing(), metrics="vmaf")
    assert (
        compared(vq, reusing(), metrics="vmaf", copy=True).frames
        == compared(vq, video_pairs[:20], metrics="vmaf").frames
    )


def test_frames_are_held_only_while_they_are_needed(vq, pair):
    comparison, watched, most = vq.Comparison("vmaf", threads=2), [], 0
    for _ in range(80):
        frames = [image.copy() for image in pair]
        watched += map(weakref.ref, frames)
        comparison.add(*frames)
        most = max(most, sum(frame() is not None for frame in watched))
    del frames
    assert any(frame() is not None for frame in watched) and most < 80
    comparison.cycle = comparison
    del comparison
    gc.collect()
    assert all(frame() is None for frame in watched)


def test_one_side_far_ahead_is_an_error_and_no_hang(vq, pair):
    with pytest.raises(vq.Error, match="max-memory"), vq.Comparison(max_memory=2_000_000) as comparison:
        for _ in range(200):
            comparison.add_reference(pair[0])


def test_ctrl_c_is_never_lost_and_an_unfinished_comparison_lets_python_end(vq):
    text = """
import itertools, signal, threading
signal.signal(signal.SIGALRM, signal.default_int_handler)
for turn in range(30):
    try:
        with gst_vq.Comparison("ssimulacra2") as comparison:
            comparison.add(a, b)
            signal.setitimer(signal.ITIMER_REAL, 0.002 + turn / 3000)
            while True:
                comparison.add(a.copy(), b.copy())
    except KeyboardInterrupt:
        print(int(comparison.summary["final"]), end="")

def feed(comparison):
    try:
        while True:
            comparison.add(a.copy(), b.copy())
    except gst_vq.Error:
        pass

left, busy = gst_vq.Comparison("vmaf"), gst_vq.Comparison("butteraugli")
threading.Thread(target=feed, args=[busy], daemon=True).start()
for _ in range(9):
    left.add(a.copy(), b.copy())
"""
    assert script(text) == "0" * 30


# Threads and processes


def test_threads_get_their_own_scores(vq, video_pairs):
    jobs = [(*pair, ["psnr", "ssim", "ssimulacra2"][index % 3]) for index, pair in enumerate(video_pairs)]
    reference, shared = vq.Reference(video_pairs[0][0], "ssim-fast"), vq.Comparison("psnr")
    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        assert list(pool.map(lambda job: vq.score(*job), jobs)) == [vq.score(*job) for job in jobs]
        others = [b for _, b in video_pairs[:1] * 30]
        assert list(pool.map(reference.score, others)) == list(map(reference.score, others))
        list(pool.map(lambda pair: shared.add(*pair), video_pairs))
    shared.finish()
    assert sorted(frame["psnr"] for frame in shared.frames) == sorted(vq.score(*pair)["psnr"] for pair in video_pairs)


def test_other_threads_run_while_a_pair_is_scored(vq):
    # With this interval, the second thread gets to run only if the first gives up the GIL of its own accord.
    text = """
import sys, threading
sys.setswitchinterval(1000)
gst_vq.score(a, b)
go, ran = threading.Event(), []
threading.Thread(target=lambda: go.wait() and ran.append(True)).start()
go.set()
print(any(gst_vq.score(a, b) and ran for _ in range(5000)))
"""
    assert script(text) == "True"


def test_a_pool_can_be_forked_while_threads_score(vq):
    text = """
import multiprocessing, threading

def both(_):
    with gst_vq.Comparison("vmaf") as comparison:
        for _ in range(3):
            comparison.add(a, b)
    return gst_vq.score(a, b, "vmaf"), reference.score(b), comparison.frames

def go_on():
    try:
        begun.add(a, b)
    except gst_vq.Error as error:
        begun.close()
        return "fork" in str(error)

def keep_busy(work):
    while not stop.is_set():
        work()

reference, begun, stop = gst_vq.Reference(a), gst_vq.Comparison("vmaf"), threading.Event()
expected = both(0)
threads = [threading.Thread(target=keep_busy, args=[work]) for work in (lambda: both(0), lambda: begun.add(a, b))]
for thread in threads:
    thread.start()
for _ in range(6):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map(both, range(2)) == [expected] * 2 and pool.apply(go_on)
stop.set()
for thread in threads:
    thread.join()
print(begun.finish()["final"])
"""
    assert script(text, env=os.environ | {"PYTHONWARNINGS": "ignore::DeprecationWarning"}) == "True"


def test_results_and_inputs_can_be_pickled(vq, pair, video_pairs):
    def sent(value):
        return pickle.loads(pickle.dumps(value))

    scores = vq.score(pair[0], pair[1][::2, ::2], "vmaf")
    assert (sent(scores), sent(scores).findings) == (scores, scores.findings) and json.loads(
        json.dumps(scores)
    ) == scores
    tagged = [vq.Picture(picture.planes, picture.format, colorimetry="bt2020") for picture in video_pairs[0]]
    assert vq.score(*sent(tagged), "ssimulacra2") == vq.score(*tagged, "ssimulacra2")
    assert sent(vq.Reference(pair[0], "ssim")).score(pair[1]) == vq.score(*pair, "ssim")
    result = compared(vq, video_pairs[:2], maps=True)
    assert sent([result.frames, result.summary, result.findings]) == [result.frames, result.summary, result.findings]
    assert np.array_equal(sent(result.maps)[1], result.maps[1])
    with pytest.raises(TypeError, match="cannot be pickled"):
        sent(result)


def test_the_cache_of_scorers_is_bounded(vq):
    text = """
def resident():
    return int(open("/proc/self/statm").read().split()[1])

def score_many(targets):
    for target in targets:
        gst_vq.score(a, b, "butteraugli", intensity_target=target)

import os
many = 4 + os.cpu_count()
gst_vq.score(a, b)
start = resident()
score_many(range(80, 80 + many))
full = resident()
score_many(range(500, 500 + 5 * many))
print(resident() - full < full - start)
"""
    assert script(text) == "True"


# Maps


def test_every_metrics_map_points_at_the_damage(vq):
    a = photos.load("flower", 256)[:200]
    b = a.copy()
    b[32:80, 160:224] = photos.noise(photos.blur(photos.blur(a.astype(int)))).clip(0, 255)[32:80, 160:224]
    # CAMBI looks for bands, and not for differences.
    for metric in set(vq.metrics()) - {"cambi"}:
        errors = vq.error_map(a, b, metric=metric)
        assert (type(errors), errors.shape, errors.dtype) == (np.ndarray, (200, 256), np.float32)
        assert errors[32:80, 160:224].mean() > 10 * errors[130:].mean() >= 0, metric
    assert vq.error_map(a, b, "cambi").shape == (200, 256)
    assert np.array_equal(
        vq.Reference(a, ["psnr", "butteraugli"], heatmap_metric="psnr").error_map(b), vq.error_map(a, b, "psnr")
    )
    assert vq.error_map(a, b, "butteraugli").max() == pytest.approx(vq.score(a, b, "butteraugli")["butteraugli"])

    errors = vq.error_map(a, b, "psnr")
    rows, columns = np.nonzero(errors)
    assert (rows.min(), rows.max(), columns.min(), columns.max()) == (30, 81, 158, 225)
    shown = vq.overlay(b, errors, opacity=1)
    assert np.array_equal(shown[errors == 0], b[errors == 0]) and list(shown[errors == errors.max()][0]) == [255, 0, 0]
    assert np.array_equal(vq.overlay(a[..., 0] / 255, vq.error_map(a, a, "psnr")), a[..., [0, 0, 0]])
    with pytest.raises(vq.Error, match="shape"):
        vq.overlay(b[1:], errors)


def test_an_overlay_tints_the_worst_errors(vq):
    black, errors = np.zeros((1, 101), np.uint8), np.arange(101.0)[None]
    tinted = vq.overlay(black, 100 + errors, opacity=1)[0]
    assert not tinted[:76].any() and tinted[76:, 0].all() and list(tinted[99]) == [255, 0, 0]
    tinted = vq.overlay(black, errors, limit=80, opacity=1)[0]
    assert not tinted[:21].any() and [list(tinted[50]), list(tinted[80])] == [[255, 255, 0], [255, 0, 0]]
    assert list(vq.overlay(black, 0 * errors + 3, opacity=1)[0, 0]) == [255, 0, 0]


def test_a_comparison_keeps_maps_if_asked(vq, video_pairs):
    result = compared(vq, video_pairs[:4], metrics=["psnr", "ssim"], heatmap_metric="ssim", maps=True)
    assert list(result.maps) == [0, 1, 2, 3]
    assert vq.overlay(video_pairs[0][1], result.maps[0]).shape == (HEIGHT, WIDTH, 3)
    assert np.array_equal(result.maps.pop(2), vq.error_map(*video_pairs[2], "ssim")) and 2 not in result.maps
    assert len(compared(vq, video_pairs[:4]).maps) == 0


# Files


def test_compare_gives_the_programs_result_whatever_the_names(vq, videos, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = "--help", "-a b;$(touch c).mp4"
    for name, source in zip(names, ("source.mp4", "edited.mp4"), strict=True):
        shutil.copy(videos / source, name)
    (expected,) = compare(videos / "source.mp4", videos / "edited.mp4", "--metrics=psnr", "--search-window=2s")
    result = vq.compare(*names, metrics=["psnr"], search_window="2s")
    assert result["distorted"] == names[1] and sorted(os.listdir()) == sorted(names)
    assert [result[key] for key in ("summary", "frames")] == [expected[key] for key in ("summary", "frames")]
    with pytest.raises(vq.GateError, match="defect") as failure:
        vq.compare(*names, "psnr", fail_if="defect")
    assert pickle.loads(pickle.dumps(failure.value)).result["findings"][0]["level"] == "defect"


def test_compare_tells_why_it_cannot(vq, videos, monkeypatch):
    files = videos / "source.mp4", videos / "encode.mp4"
    for arguments, options, cause in [
        ((files[0], videos / "absent.mp4"), {}, "absent.mp4.*No such file"),
        (files, {"colour": "red"}, "colour"),
        (files, {"json": "out.json"}, "standard output"),
        (files, {"program": "true"}, "gave no result"),
        ((files[0], np.zeros((9, 9))), {}, "paths or URLs"),
    ]:
        with pytest.raises(vq.Error, match=cause):
            vq.compare(*arguments, **options)
    monkeypatch.setenv("PATH", str(videos))
    with pytest.raises(vq.Error, match="needs the gst-vq program"):
        vq.compare(*files)


# The manual


def test_the_manuals_code_runs(vq, pair, videos, video_pairs, monkeypatch, capsys):
    monkeypatch.chdir(videos)
    shutil.copy("encode.mp4", "encode.mkv")
    for name, image in zip(("original.png", "small.jpg"), pair, strict=True):
        PIL.Image.fromarray(image).save(name)
    y, u, v = (plane.astype(np.uint16) * 4 for plane in video_pairs[0][0].planes)
    names = {"y": y, "u": u, "v": v, "pairs": video_pairs[:30], "candidates": [pair[1]], "data": bytes(1920 * 1620)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResourceWarning)
        for block in code_blocks("docs/python.md", "python"):
            exec(block, names)
    assert names["comparison"].summary["scored"] == 30 and names["result"]["summary"]["scored"] == FRAMES
    assert "ssimulacra2" in capsys.readouterr().out


def test_the_notebook_plots_rising_scores(vq, pair, tmp_path):
    PIL.Image.fromarray(pair[0]).save(tmp_path / "photo.png")
    said = succeed(sys.executable, ROOT / "docs/examples/notebook.py", tmp_path / "photo.png", tmp_path / "plot.png")
    scores = [float(line.split()[-1]) for line in said.splitlines()]
    assert len(scores) == 7 and scores == sorted(scores) and scores[-1] > 80
    with PIL.Image.open(tmp_path / "plot.png") as plot:
        assert plot.width > 1000 and len(plot.getcolors(1 << 24)) > 1000


def test_the_search_finds_the_highest_crf_that_reaches_the_target(vq, videos, tmp_path):
    source = encode(videos / "source.mp4", tmp_path / "source.mp4", "-frames:v", 12, "-qp", 0)
    command = sys.executable, ROOT / "docs/examples/crf_search.py", source, tmp_path / "found.mp4", "--preset=veryfast"
    crf = int(re.search(r"CRF (\d+) is the highest", succeed(*command, "--target=85"))[1])
    files = tmp_path / "found.mp4", encode(source, tmp_path / "next.mp4", "-crf", crf + 1)
    found, beyond = (result["summary"]["vmaf-mean"] for result in compare(source, *files, "--metrics=vmaf"))
    assert found >= 85 > beyond
    assert "exists already" in run(*command).stderr
