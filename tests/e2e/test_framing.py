"""Framing, colour, and the faults that are diagnosed, on real encodes."""

import random
import re

import numpy as np
import pytest
from encodes import BIRD, ENCODERS
from support import FLOWER, TOOL, compare, encode, ffmpeg, launch, run, sample

LOSSLESS = ["-qp", 0, "-preset", "ultrafast"]


@pytest.fixture(scope="module")
def bird(tmp_path_factory):
    path = tmp_path_factory.mktemp("framing") / "bird.mkv"
    ffmpeg(
        *BIRD,
        "-vf",
        "scale=640:360,trim=start_frame=100,setpts=N/25/TB",
        "-frames:v",
        40,
        "-pix_fmt",
        "yuv420p",
        *LOSSLESS,
        path,
    )
    return path


def psnr(reference, distorted, *options):
    return compare(reference, distorted, "--metrics=psnr", *options)[0]


def crops(result):
    setup = result["setup"][-1]
    return tuple(
        setup[f"{side}-crop"] if setup[f"{side}-crop-from"] != "none" else None for side in ("reference", "distorted")
    )


@pytest.mark.parametrize(
    ("to_reference", "to_distorted", "expected"),
    [
        ("null", "pad=640:368", (None, "640:360:0:0")),
        ("pad=656:368:0:0:green", "null", ("640:360:0:0", None)),
        ("null", "crop=640:352", ("640:352:0:4", None)),
        ("null", "crop=638:360:0:0", ("638:360:0:0", None)),
        ("null", "crop=400:300:200:10", ("400:300:200:10", None)),
        ("null", "crop=480:270:20:60", ("480:270:20:60", None)),
        ("pad=640:480:0:60", "null", ("640:360:0:60", None)),
        ("pad=640:480:0:58", "scale=426:240", ("640:360:0:58", None)),
        ("null", "scale=320:180,pad=320:240:0:30", (None, "320:180:0:30")),
        ("null", "scale=480:270,pad=640:270:80:0", (None, "480:270:80:0")),
        ("null", "crop=480:360:100:0,scale=320:240", ("480:360:100:0", None)),
        ("null", "crop=560:300:30:40,scale=280:150", ("560:300:30:40", None)),
        ("pad=640:400:0:20", "scale=480:270,pad=480:360:0:44", (None, "480:300:0:29")),
        ("pad=640:404:0:22", "scale=480:270,pad=480:360:0:44", ("640:360:0:22", "480:270:0:44")),
        ("null", "pad=640:400:0:20,scale=480:300", (None, "480:270:0:15")),
        ("scale=641:361,format=yuv444p", "scale=641:361,crop=640:360:0:0", ("640:360:0:0", None)),
        ("null", "scale=632:354", (None, None)),
        ("null", "scale=640:368,setsar=46/45", (None, None)),
        ("null", "scale=160:90:flags=neighbor", (None, None)),
        ("null", "scale=1280:720:flags=fast_bilinear", (None, None)),
        ("drawbox=h=60:t=fill:c=black", "drawbox=h=60:t=fill:c=black,scale=320:180", (None, None)),
        ("pad=640:480:0:60", "pad=640:480:0:60,scale=320:240", (None, None)),
    ],
)
@pytest.mark.parametrize("crf", sample([34, 18], 2))
def test_the_framing_is_found_to_the_pixel(bird, tmp_path, to_reference, to_distorted, expected, crf):
    reference = encode(bird, tmp_path / "a.mkv", "-vf", to_reference, *LOSSLESS)
    distorted = encode(bird, tmp_path / "b.mkv", "-vf", to_distorted, "-crf", crf)
    result = psnr(reference, distorted)
    assert crops(result) == expected
    assert [frame["reference-frame"] for frame in result["frames"]] == list(range(40))
    assert [text for text in result["warnings"] if "neighbor" not in to_distorted or "shift" not in text] == []
    pasted = re.findall(r"--\w+-crop \S+", " ".join(result["remarks"]))
    assert len(pasted) == sum(crop is not None for crop in expected)
    assert psnr(reference, distorted, "--framing=scale", *" ".join(pasted).split())["frames"] == result["frames"]


def test_random_crops_of_a_photograph_are_found(tmp_path):
    chance = random.Random(3)
    ffmpeg("-i", FLOWER, "-vf", "scale=756:504", tmp_path / "a.png")
    for _ in range(8):
        width, height = chance.randint(420, 756), chance.randint(300, 504)
        crop = f"{width}:{height}:{chance.randint(0, 756 - width)}:{chance.randint(0, 504 - height)}"
        ffmpeg("-i", tmp_path / "a.png", "-vf", f"crop={crop}", tmp_path / "b.png")
        result = psnr(tmp_path / "a.png", tmp_path / "b.png")
        assert (crops(result), result["summary"]["psnr-min"]) == ((crop, None), 60)


@pytest.mark.parametrize("align", ["time", "index", "content", "auto"])
def test_a_launch_line_gains_as_much(bird, tmp_path, align):
    boxed = encode(bird, tmp_path / "boxed.mkv", "-vf", "pad=640:480:0:60", *LOSSLESS)
    said = launch(boxed, bird, f"align={align}", "threads=4")
    assert re.search(r"vq-summary.* scored=\(guint64\)40,.* psnr-min=\(double\)60,", said)
    assert (said.count("vq-setup"), said.index("vq-setup") < said.index("vq-frame")) == (1, True)
    assert ("reference-crop=640:360:0:60" in said, "WARNING" in said) == (True, False)
    assert "aspect" in launch(boxed, bird, "framing=scale")


def test_a_stretched_picture_keeps_its_warning(bird, tmp_path):
    result = psnr(bird, encode(bird, tmp_path / "a.mkv", "-vf", "scale=480:360,setsar=1"))
    assert (crops(result), ["aspect" in text for text in result["warnings"]]) == ((None, None), [True])


def test_frames_before_the_choice_are_scored_under_it(bird, tmp_path):
    fading = encode(bird, tmp_path / "fading.mkv", "-vf", "fade=in:10:25", *LOSSLESS)
    boxed = encode(fading, tmp_path / "boxed.mkv", "-vf", "pad=640:480:0:60", *LOSSLESS)
    for files in ((boxed, fading), (fading, boxed)):
        result = psnr(*files, "--heatmap", tmp_path / "map.mp4", "--report", tmp_path / "report.html")
        assert (result["summary"]["scored"], result["summary"]["psnr-min"], result["warnings"]) == (40, 60, [])
        assert (len(result["setup"]), "640:360:0:60" in crops(result)) == (1, True)
        assert "data:image/png" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("start", [50, 200])
def test_bars_and_an_offset_together(tmp_path, start):
    ffmpeg(*BIRD, "-vf", "scale=320:180,pad=320:240:0:30", "-pix_fmt", "yuv420p", *LOSSLESS, tmp_path / "film.mkv")
    edit = f"trim=start_frame={start},setpts=N/25/TB,fps=25,crop=320:180"
    result = psnr(tmp_path / "film.mkv", encode(tmp_path / "film.mkv", tmp_path / "part.mp4", "-vf", edit, "-t", 2))
    assert [frame["reference-frame"] for frame in result["frames"]] == list(range(start, start + 50))
    assert (crops(result), result["warnings"]) == (("320:180:0:30", None), [])


def test_a_change_of_size_is_framed_anew(bird, tmp_path):
    for name, filters in (
        ("a", "trim=end_frame=20,crop=480:360"),
        ("b", "trim=start_frame=20,setpts=N/25/TB,scale=320:180"),
    ):
        encode(bird, tmp_path / f"{name}.h264", "-vf", filters, "-crf", 15, "-bf", 0)
    (tmp_path / "both.h264").write_bytes((tmp_path / "a.h264").read_bytes() + (tmp_path / "b.h264").read_bytes())
    result = psnr(bird, tmp_path / "both.h264")
    assert [(setup["frame"], setup["reference-crop"]) for setup in result["setup"]] == [
        (0, "480:360:80:0"),
        (20, "640:360:0:0"),
    ]
    assert (result["summary"]["scored"], result["summary"]["psnr-y-min"] > 35) == (40, True)


def test_untagged_video_has_limited_range_and_follows_rgb_to_srgb(bird, tmp_path):
    full = encode(bird, tmp_path / "full.mp4", "-vf", "scale=out_range=pc,format=yuvj420p", *LOSSLESS)
    ffmpeg("-i", bird, tmp_path / "untagged.yuv")
    bird, raw = tmp_path / "untagged.yuv", "--size=640x360"
    for files in ((bird, full), (full, bird)):
        assert psnr(*files, raw)["summary"]["psnr-y-min"] > 50
    assert "range" in psnr(bird, full, raw)["setup"][0]["reference-assumed"]
    ffmpeg("-i", full, "-frames:v", 2, "-pix_fmt", "rgb24", "-c:v", "png", tmp_path / "rgb.mov")
    encode(tmp_path / "rgb.mov", tmp_path / "yuv.mp4", "-sws_flags", "accurate_rnd", "-pix_fmt", "yuv444p", *LOSSLESS)
    assert compare(tmp_path / "rgb.mov", tmp_path / "yuv.mp4")[0]["summary"]["ssimulacra2-min"] > 90


def test_untagged_video_is_hdr_only_with_ten_bits(bird, tmp_path):
    deep = encode(bird, tmp_path / "deep.mkv", "-frames:v", 2, "-pix_fmt", "yuv420p10le", *LOSSLESS)
    tags = "-color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc".split()
    ffmpeg("-i", deep, "-c", "copy", *tags, tmp_path / "pq.mkv")
    (result,) = compare(deep, tmp_path / "pq.mkv")
    assert (result["summary"]["ssimulacra2-min"], result["warnings"]) == (100, [])
    assert "read as HDR" in result["remarks"][0]
    refused = run(TOOL, "compare", bird, tmp_path / "pq.mkv")
    assert (refused.returncode, "untagged, with 8 bits" in refused.stderr) == (2, True)


EXPAND = "lutyuv=y='(val-16)*255/219':u='(val-128)*255/224+128':v='(val-128)*255/224+128'"
SQUEEZE = "lutyuv=y='val*219/255+16':u='(val-128)*224/255+128':v='(val-128)*224/255+128'"


@pytest.mark.parametrize(
    ("filters", "words"),
    [
        (EXPAND, "wrong range"),
        (SQUEEZE, "wrong range"),
        (f"{EXPAND},scale=160:90", "wrong range"),
        ("colormatrix=bt709:bt601", "wrong matrix"),
        ("colormatrix=bt601:bt709", "wrong matrix"),
    ],
)
def test_a_misread_side_is_named_and_the_remedy_works(clips, tmp_path, filters, words):
    source = encode(clips / "source.mkv", tmp_path / "a.mkv", "-frames:v", 10, "-vf", "eq=saturation=1.5", *LOSSLESS)
    distorted = encode(source, tmp_path / "b.mkv", "-vf", filters, "-crf", 22)
    result = psnr(source, distorted)
    (warning,) = result["warnings"]
    assert words in warning
    mended = psnr(source, distorted, *(f"--{setting}" for setting in re.findall(r"\w+-colorimetry=[\w:-]+", warning)))
    assert (mended["warnings"], mended["summary"]["psnr-mean"] > result["summary"]["psnr-mean"]) == ([], True)


@pytest.mark.parametrize(
    ("filters", "words"),
    [
        ("crop=638:360:0:0,pad=640:360:2:0", "lies 2 pixels to the right\\."),
        ("format=yuv444p,crop=636:359:4:0,pad=640:360:0:1,format=yuv420p", "4 pixels to the left and 1 pixel lower"),
        ("hflip", "method=horizontal-flip"),
        ("hflip,vflip", "method=rotate-180"),
        ("transpose=clock", "90 degrees clockwise.*method=counterclockwise"),
        ("transpose=cclock,scale=180:320", "method=clockwise"),
    ],
)
@pytest.mark.parametrize("align", ["auto", "time"])
def test_a_shift_or_a_turn_gets_one_warning(bird, tmp_path, filters, words, align):
    distorted = encode(bird, tmp_path / "a.mkv", "-vf", filters, "-crf", 20)
    done = run(TOOL, "compare", bird, distorted, "--metrics=psnr", f"--align={align}")
    assert [bool(re.search(words, line)) for line in done.stderr.splitlines() if "warning" in line] == [
        True
    ], done.stderr


def test_rotation_tags_that_differ_get_one_warning(bird, tmp_path):
    turned = encode(bird, tmp_path / "phone.mp4", "-vf", "hflip,vflip", *LOSSLESS)
    data = bytearray(turned.read_bytes())
    at = data.index(b"tkhd", data.rindex(b"moov")) + 44
    data[at : at + 20] = np.array([-65536, 0, 0, 0, -65536], ">i4").tobytes()
    turned.write_bytes(data)
    said = launch(bird, turned)
    assert (said.count("WARNING: from"), "rotate-180 for the distorted side" in said) == (1, True)


def test_bad_encodes_and_mild_grades_are_not_diagnosed(clips, bird, tmp_path):
    grades = [
        "eq=contrast=1.08",
        "eq=brightness=0.03",
        "eq=saturation=1.2",
        "eq=gamma=1.1",
        "hue=h=5",
        "unsharp",
        "gblur=sigma=2",
    ]
    for source in (bird, clips / "source.mkv"):
        files = [encode(source, tmp_path / f"{i}.mkv", "-t", 1.5, "-vf", grade) for i, grade in enumerate(grades)]
        for name, (options, qualities) in ENCODERS.items():
            for size in ("iw:ih", "iw/2:ih/2"):
                files.append(tmp_path / f"{name}{len(size)}.mkv")
                ffmpeg("-i", source, "-t", 1.5, "-vf", f"scale={size}", *options.split(), qualities[-1], files[-1])
        for result in compare(source, *files, "--metrics=psnr"):
            assert (result["warnings"], crops(result)) == ([], (None, None)), result["distorted"]
