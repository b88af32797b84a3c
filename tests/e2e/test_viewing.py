"""Video is compared as a viewer would see it: fields, telecine, apertures, filters and HDR tags."""

import json
import re
import struct

import numpy as np
import pytest
from encodes import BIRD
from reports import decoded, pictured, report_data
from support import DIRECT, FLOWER, TOOL, compare, ffmpeg, launch, linked_ffmpeg, refusal, run, serving, succeed
from test_shards import merges_exactly

LOSSLESS = ["-c:v", "libx264", "-qp", 0, "-preset", "ultrafast"]
X264 = ["-c:v", "libx264", "-preset", "veryfast"]
FIELDS = [*X264, "-flags", "+ildct+ilme"]
X265 = ["-c:v", "libx265", "-preset", "ultrafast", "-x265-params"]


class Shop:
    """Makes files in one folder. Most come from 80 frames of a bird, at 24000/1001."""

    def __init__(self, folder):
        self.folder = folder
        self.film = folder / "film.mkv"
        graph = "trim=start_frame=60,scale=320:180,setsar=1,format=yuv420p,settb=1001/24000,setpts=N"
        ffmpeg(*BIRD, "-vf", graph, "-r", "24000/1001", "-frames:v", 80, *LOSSLESS, self.film)

    def make(self, name, graph, *options, source=None):
        if not (self.folder / name).exists():
            ffmpeg("-i", source or self.film, "-vf", graph, *(options or LOSSLESS), self.folder / name)
        return self.folder / name

    def woven(self):
        return self.make("woven.mkv", "interlace=lowpass=0,settb=1/25,setpts=N", "-r", 25, *FIELDS, "-crf", 2)

    def telecined(self):
        return self.make("telecined.mkv", "telecine,setfield=tff", *FIELDS, "-crf", 8)

    def hdr(self, name, graph="null", primaries="bt2020", curve="smpte2084", crf=12):
        """Whatever the graph does, the result gets these tags."""
        pq = "zscale=min=709:pin=709:tin=709:rin=tv:m=2020_ncl:p=2020:t=smpte2084:npl=400,format=yuv420p10le"
        tags = f"setparams=color_primaries={primaries}:color_trc={curve}:colorspace=bt2020nc"
        return self.make(name, f"trim=end_frame=16,{pq},{graph},{tags}", *X264, "-crf", crf)


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    return Shop(tmp_path_factory.mktemp("viewing"))


def scored(reference, distorted, *options, **more):
    return compare(reference, distorted, "--metrics=psnr", *options, **more)[0]


def codes(result):
    return [finding["code"] for finding in result["findings"] if finding["level"] != "remark"]


def said(result):
    return " ".join(finding["text"] for finding in result["findings"])


def luma(result, statistic="mean"):
    return result["summary"][f"psnr-y-{statistic}"]


def unsized(result):
    return [frame | {"bytes": 0} for frame in result["frames"]]


def test_an_interlaced_rung_is_scaled_by_field_and_a_smeared_one_ranks_below(shop):
    good, smeared = (
        shop.make(f"rung{n}.mp4", f"scale=214:120:interl={n}", *FIELDS, "-crf", 8, source=shop.woven()) for n in (1, 0)
    )
    restored = shop.make("restored.mkv", "scale=320:180:interl=1,setsar=1", *FIELDS, "-crf", 1, source=good)
    control = luma(scored(shop.woven(), restored))
    results = compare(shop.woven(), good, smeared, "--metrics=psnr,ssimulacra2,vmaf")
    # FFmpeg's scaler puts each field a quarter of a row amiss, which its way back undoes.
    assert luma(results[0]) > control - 0.5 and codes(results[0]) == [] and "field by field" in said(results[0])
    for field, margin in ("psnr-y-mean", 4), ("ssimulacra2-mean", 10), ("vmaf-mean", 2):
        assert results[0]["summary"][field] > results[1]["summary"][field] + margin, field
    assert float(re.search(r"psnr-y-mean=\(double\)([\d.]+)", launch(shop.woven(), good))[1]) == pytest.approx(
        control, abs=1
    )


def test_interlaced_chroma_is_converted_by_field(shop):
    graph = "loop=12:1,crop=320:180:400+30*n:600,format=yuv422p,eq=saturation=2.5,interlace=lowpass=0"
    tape = shop.make("tape.mkv", graph, *FIELDS, "-crf", 1, source=FLOWER)
    good, mixed = compare(
        tape,
        *(shop.make(f"{n}.mkv", f"scale=interl={n},format=yuv420p", *FIELDS, "-crf", 1, source=tape) for n in (1, 0)),
    )
    assert good["summary"]["psnr-u-mean"] > max(40, mixed["summary"]["psnr-u-mean"] + 8)
    assert good["summary"]["ssimulacra2-mean"] > mixed["summary"]["ssimulacra2-mean"] + 15


def test_a_wrong_field_order_is_warned_of(shop):
    result = scored(shop.woven(), shop.make("bff.mkv", "setfield=bff", *FIELDS, "-crf", 10, source=shop.woven()))
    assert codes(result) == ["scan"] and "field orders differ" in said(result)


@pytest.mark.parametrize("side", ["reference", "distorted"])
def test_a_crop_from_any_row_carries_over_to_the_same_field(shop, side):
    rung = shop.make("woven-144.mkv", "scale=256:144:interl=1", *FIELDS, "-crf", 2, source=shop.woven())
    results = [scored(shop.woven(), rung, "--duration=0.4", f"--{side}-crop=200:120:20:{y}") for y in (0, 1, 2, 3, 13)]
    assert all(codes(result) == [] and luma(result) > luma(results[0]) - 1.5 for result in results), list(
        map(luma, results)
    )
    assert "-crop" not in " ".join(results[0]["remarks"])


def test_a_crop_from_an_odd_row_reverses_the_field_order(shop):
    graph = "format=yuv444p,crop=320:176:0:3,setfield="
    right, wrong = (
        shop.make(f"odd-{order}.mkv", graph + order, *FIELDS, "-crf", 8, source=shop.woven())
        for order in ("bff", "tff")
    )
    results = compare(shop.woven(), right, wrong, "--metrics=psnr", "--reference-crop=320:176:0:3")
    assert [codes(result) for result in results] == [[], ["scan"]]


def test_fields_that_a_rotation_turns_into_columns_are_warned_of(shop, tmp_path):
    ffmpeg(
        "-i",
        shop.woven(),
        "-frames:v",
        5,
        "-c",
        "copy",
        "-bsf:v",
        "h264_metadata=display_orientation=insert:rotate=90",
        tmp_path / "a.mkv",
    )
    assert "fields are columns" in said(scored(tmp_path / "a.mkv", tmp_path / "a.mkv"))


def test_bars_are_found_where_only_the_pixel_shapes_differ(shop):
    wide = shop.make("anamorphic.mkv", "trim=end_frame=12,scale=240:192,setdar=16/9")
    result = scored(wide, shop.make("boxed.mkv", "scale=240:144,pad=240:192:0:24,setdar=4/3", source=wide))
    assert (result["setup"][-1]["distorted-crop"], codes(result)) == ("240:144:0:24", []) and luma(result) > 40
    assert codes(scored(wide, shop.make("squeezed.mkv", "setdar=4/3", source=wide))) == ["aspect"]


def test_matroskas_rounded_times_make_no_freeze_of_a_higher_rate(shop):
    source = shop.make("film.y4m", "null", "-f", "yuv4mpegpipe")
    for rate in "30000/1001", "60000/1001", "25":
        rung = shop.make(f"at{rate[:2]}.mp4", "null", "-r", rate, *X264, source=source)
        assert codes(scored(shop.film, rung)) == [], rate


@pytest.mark.parametrize(("order", "ending"), [("tff", "mp4"), ("bff", "ts"), ("tff", "hevc")])
def test_field_coded_hevc_is_woven(shop, order, ending):
    source = shop.make(f"{order}-source.mkv", f"setfield={order}", *FIELDS, "-crf", 1, source=shop.woven())
    fields = shop.make(
        f"fields.{ending}", "separatefields", *X265, f"log-level=none:interlace={order}:keyint=25:crf=8", source=source
    )
    result = scored(source, fields)
    assert (result["summary"]["scored"], result["setup"][0]["distorted-size"], codes(result)) == (40, "320x180", [])
    assert luma(result, "min") > 43
    packets = succeed("ffprobe", "-v", "error", "-show_entries", "packet=size", "-of", "default=nw=1:nk=1", fields)
    assert result["bitrate"] == pytest.approx(8 * sum(map(int, packets.split())) / 1.6, rel=0.001)
    late = scored(source, fields, "--start=0.72")
    assert [frame["psnr"] for frame in late["frames"]] == [frame["psnr"] for frame in result["frames"][18:]]


def test_whole_frames_that_hevc_calls_fields_are_left_alone(shop):
    frames = shop.make("frames.mp4", "null", *X265, "log-level=none:interlace=tff:crf=8", source=shop.woven())
    result = scored(shop.woven(), frames)
    assert result["summary"]["scored"] == 40 and luma(result, "min") > 42


def test_telecine_is_named_on_either_side_and_its_filter_undoes_it(shop):
    unflagged = shop.make("unflagged.mkv", "setfield=prog", *X264, "-crf", 24, source=shop.telecined())
    small = shop.make("small.mp4", "scale=214:120", *X264, "-crf", 26)
    assert "--reference-filter fieldmatch,decimate" in said(scored(unflagged, small))
    assert "--distorted-filter fieldmatch,decimate" in said(scored(shop.film, shop.telecined()))
    assert "fieldmatch" in launch(shop.telecined(), small)
    result = scored(shop.telecined(), shop.film, "--reference-filter=fieldmatch,decimate")
    assert (result["summary"]["scored"], codes(result)) == (80, []) and luma(result, "min") > 44
    assert result["setup"][0]["reference-filter"] == "fieldmatch,decimate"


def test_other_ways_from_five_frames_to_four_are_no_telecine(shop):
    video = shop.make("video.mkv", "settb=1001/30000,setpts=N", "-r", "30000/1001", *LOSSLESS)
    woven = shop.make("woven30.mkv", "settb=1001/30000,setpts=N", "-r", "30000/1001", *FIELDS, source=shop.woven())
    for reference, distorted in (
        (video, shop.make("thinned.mkv", "fps=24000/1001", *X264, source=video)),
        (shop.make("repeated.mkv", "fps=30000/1001", *X264), shop.film),
        (woven, shop.make("bobbed24.mkv", "bwdif,fps=24000/1001", *X264, source=woven)),
        (shop.telecined(), shop.make("again.mkv", "null", *FIELDS, source=shop.telecined())),
    ):
        assert "side is telecined" not in said(scored(reference, distorted)), distorted


def with_pulldown_flags(stream, phase):
    """Of MPEG-2 without B-frames (ISO/IEC 13818-2, 6.2.2 and 6.2.3.1)."""
    stream = bytearray(stream)
    for at in (found.end() for found in re.finditer(b"\0\0\1\xb3", stream)):
        stream[at + 3] = stream[at + 3] & 0xF0 | 4
    for at in [found.end() for found in re.finditer(b"\0\0\1\xb5", stream)]:
        if stream[at] >> 4 == 1:
            stream[at + 1] &= ~8
        elif stream[at] >> 4 == 8:
            stream[at + 3] = stream[at + 3] & ~0x82 | (0x82, 0x00, 0x02, 0x80)[phase % 4]
            phase += 1
    return bytes(stream)


@pytest.mark.parametrize(("ending", "phase"), [("m2v", 0), ("vob", 1), ("ts", 0), ("mkv", 0), ("mp4", 1)])
def test_soft_telecine_has_the_films_rate_and_bitrate(shop, tmp_path, ending, phase):
    plain = shop.make("plain.m2v", "null", "-q:v", 3, "-g", 12)
    (tmp_path / "a.m2v").write_bytes(with_pulldown_flags(plain.read_bytes(), phase))
    if ending != "m2v":
        ffmpeg("-fflags", "+genpts", "-i", tmp_path / "a.m2v", "-c", "copy", tmp_path / f"a.{ending}")
    expected, result = compare(shop.film, plain, tmp_path / f"a.{ending}", "--metrics=psnr")
    assert result["findings"] == [] and result["bitrate"] == pytest.approx(expected["bitrate"], rel=0.001)
    assert [frame["psnr"] for frame in result["frames"]] == [frame["psnr"] for frame in expected["frames"]]
    times = [frame["stream-time"] / 1e9 for frame in result["frames"]]
    assert times == pytest.approx([n * 1001 / 24000 for n in range(80)], abs=1e-6)


def test_an_orientation_in_the_bitstream_holds_for_all_frames(shop):
    sei = "h264_metadata=display_orientation=insert:rotate=90"
    turned = shop.make("turned.h264", "transpose=clock", *LOSSLESS, "-g", 30, "-bsf:v", sei)
    summary = scored(shop.film, turned)["summary"]
    assert (summary["scored"], summary["psnr-min"]) == (80, 60)


def with_clean_aperture(movie, width, height, x, y):
    """Of a 320x180 file whose index is at its end."""
    box = struct.pack(">I4s8i", 40, b"clap", width, 1, height, 1, 2 * x + width - 320, 2, 2 * y + height - 180, 2)
    movie = bytearray(movie)
    at = movie.rindex(b"moov") - 1
    for name in b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1":
        at = movie.index(name, at)
        movie[at - 4 : at] = (int.from_bytes(movie[at - 4 : at]) + len(box)).to_bytes(4)
    return bytes(movie[: at + 82] + box + movie[at + 82 :])


def test_a_clean_aperture_is_applied_unless_a_crop_is_given(shop, tmp_path):
    movie = tmp_path / "a.mov"
    movie.write_bytes(with_clean_aperture(shop.make("short.mov", "trim=end_frame=6").read_bytes(), 300, 170, 14, 2))
    shown = shop.make("shown.mkv", "trim=end_frame=6,crop=300:170:14:2")
    result = scored(movie, shown)
    assert (luma(result, "min"), codes(result)) == (60, []) and "aperture, 300:170:14:2" in said(result)
    assert luma(scored(movie, shown, "--reference-crop=300:170:14:2"), "min") == 60
    assert luma(scored(movie, shown, "--reference-filter=null"), "min") == 60
    with serving(tmp_path) as (address, _):
        small = tmp_path / "small.mov"
        small.write_bytes(
            with_clean_aperture(shop.make("one.mov", "trim=end_frame=1", *X264).read_bytes(), 300, 170, 14, 2)
        )
        assert scored(shown, f"{address}/small.mov", env=DIRECT)["setup"][0]["distorted-size"] == "300x170"
    piped = succeed("sh", "-c", 'cat "$2" | "$0" compare "$1" - --json -', TOOL, shown, small)
    assert json.loads(piped)["results"][0]["setup"][0]["distorted-size"] == "300x170"
    # The crop that it prints can be pasted.
    assert "--reference-crop 300:120:14:22" in said(
        scored(movie, shop.make("part.mkv", "trim=end_frame=6,crop=300:120:14:22"))
    )


def test_matroskas_crop_is_applied(shop, tmp_path):
    source = shop.make("six.mkv", "trim=end_frame=6")
    ffmpeg("-i", source, "-c", "copy", "-write_crc32", 0, "-aspect", "2", tmp_path / "a.mkv")
    # The display size gives way to a crop of the same length.
    data, count = re.subn(
        b"\x54\xb0.{1,4}\x54\xb2\x81\x03|\x54\xb0\x81.\x54\xba\x81.",
        b"\x54\xbb\x81\x04\x54\xdd\x81\x08",
        (tmp_path / "a.mkv").read_bytes(),
        count=1,
    )
    (tmp_path / "a.mkv").write_bytes(data)
    result = scored(tmp_path / "a.mkv", shop.make("six-shown.mkv", "trim=end_frame=6,crop=312:176:0:4"))
    assert count == 1 and result["setup"][0]["reference-size"] == "312x176" and luma(result, "min") == 60


@pytest.mark.parametrize("crop", ["320:140:0:20", "160:90:80:44", "306:167:7:9"])
@pytest.mark.parametrize("align", ["auto", "time"])
def test_a_crop_carries_over_to_a_scaled_copy_alone(shop, crop, align):
    source = shop.make("twelve.mkv", "trim=end_frame=12")
    options = [f"--reference-crop={crop}", f"--align={align}"]
    rung = shop.make("twelve-small.mkv", "zscale=228:128", source=source)
    restored = shop.make("twelve-back.mkv", "zscale=320:180:filter=bicubic:param_a=0:param_b=0.6,setsar=1", source=rung)
    small, large = compare(source, rung, restored, "--metrics=psnr", *options)
    assert [result["setup"][-1]["distorted-crop-from"] for result in (small, large)] == ["carried"] * 2
    assert large["setup"][-1]["distorted-crop"] == crop and codes(small) == codes(large) == []
    # So the corners, which lie between the rung's pixels, are exact.
    assert luma(small) == pytest.approx(luma(large), abs=0.1)

    part = shop.make(f"part{crop[:3]}.mkv", f"format=yuv444p,crop={crop},scale=iw*2:ih*2", source=source)
    result = scored(source, part, *options)
    assert result["setup"][-1]["distorted-crop-from"] == "none" and luma(result) > 45


def test_a_carried_crop_is_known_after_black_and_in_the_report_and_shards(shop, tmp_path):
    source = shop.make("fading.mkv", "fade=in:8:8")
    rung = shop.make("fading-small.mkv", "scale=228:128", *X264, "-g", 12, source=source)
    result, _ = merges_exactly(tmp_path, 2, source, rung, "--metrics=psnr", "--reference-crop=160:90:81:45")
    assert [setup["distorted-crop-from"] for setup in result["setup"]] == ["carried"]
    result = scored(source, rung, "--distorted-crop=200:100:10:10", "--report", tmp_path / "r.html")
    assert result["setup"][-1]["reference-crop-from"] == "carried" and luma(result) > 36
    assert {"picture" in frame["views"][0] for frame in pictured(tmp_path / "r.html")} == {True}


@pytest.mark.parametrize("size", ["480x270", "160x90"])
def test_compare_size_is_scaling_both_beforehand(shop, size):
    source = shop.make("six.mkv", "trim=end_frame=6")
    rung = shop.make("six-small.mp4", "scale=214:120", *X264, source=source)
    graph = f"zscale=s={size}:filter=bicubic:param_a=0:param_b=0.6:dither=none,setsar=1"
    metrics = "--metrics=psnr,vmaf,xpsnr"
    result = compare(source, rung, metrics, f"--compare-size={size}")[0]
    control = compare(*(shop.make(f"{size}-{path.stem}.mkv", graph, source=path) for path in (source, rung)), metrics)[
        0
    ]
    for field in "psnr-y-mean", "vmaf-mean", "xpsnr-y-mean":
        assert result["summary"][field] == pytest.approx(control["summary"][field], abs=0.02), field
    assert result["setup"][0]["compare-size"] == size and "compare-size=1920x1080" in said(result)


def test_ignored_parts_count_as_equal_and_the_rest_still_counts(shop):
    source = shop.make("six.mkv", "trim=end_frame=6")
    boxes = "drawbox=240:10:60:30:red:fill,drawbox=11:141:31:21:blue:fill"
    branded = shop.make("branded.mkv", boxes, source=source)
    ignore = ["--ignore=64:34:238:8+36:26:8:138", "--metrics=psnr,ssimulacra2,butteraugli,vmaf"]
    same, result = compare(source, source, ignore[1]) + compare(source, branded, *ignore)
    assert unsized(result) == unsized(same)
    assert luma(compare(source, branded, *ignore, "--reference-crop=280:160:20:14")[0], "min") == 60
    assert luma(scored(source, branded, "--ignore=64:34:238:8")) < 35

    for index, graph in enumerate(["scale=214:120", "format=yuv444p10le,scale=out_range=pc"]):
        clean, logo = (
            shop.make(f"{index}-{path.name}", graph, "-c:v", "ffv1", source=path) for path in (source, branded)
        )
        first, second = compare(source, clean, logo, "--ignore=80:50:230:0+56:46:0:128", ignore[1])
        assert unsized(first) == unsized(second)
    assert "does not fit in the 320x180 reference" in refusal("compare", source, branded, "--ignore=64:34:300:8")
    assert "is not W:H:X:Y" in refusal("compare", source, branded, "--ignore=64:34:30:8+")


@pytest.mark.parametrize("case", ["drops", "adds", "keeps"])
def test_a_filter_gives_the_same_frames_in_a_range_a_shard_and_the_report(shop, tmp_path, case):
    source, graph, count = {
        "drops": (shop.telecined, "fieldmatch,decimate", 80),
        "adds": (shop.woven, "bwdif=1", 80),
        "keeps": (lambda: shop.make("keyed.mkv", "null", *LOSSLESS, "-g", 10), "hflip", 80),
    }[case]
    arguments = [
        source(),
        shop.make(f"{case}.mp4", graph, *X264, "-g", 20, source=source()),
        f"--reference-filter={graph}",
    ]
    whole, _ = merges_exactly(tmp_path, 3, *arguments, "--metrics=psnr")
    assert [frame["reference-frame"] for frame in whole["frames"]] == list(range(count)) and codes(whole) == []
    part = scored(*arguments, "--start=1.001", "--duration=0.3", "--report", tmp_path / "r.html")
    first = 50 if case == "adds" else 24
    assert [frame["psnr"] for frame in part["frames"][:6]] == [frame["psnr"] for frame in whole["frames"][first:][:6]]
    assert "picture" in pictured(tmp_path / "r.html")[0]["views"][0]

    flipped = scored(arguments[1], source(), f"--distorted-filter={graph}")
    assert flipped["bitrate"] == pytest.approx(scored(source(), source())["bitrate"], rel=0.005)


def test_a_filter_reads_raw_frames_and_follows_a_change_of_size(shop, tmp_path):
    raw = shop.make("woven.yuv", "null", "-f", "rawvideo", source=shop.woven())
    bobbed = shop.make("bobbed.mkv", "yadif=1", source=shop.woven())
    result = scored(raw, bobbed, "--size=320x180", "--reference-filter=yadif=1:tff")
    assert (result["summary"]["scored"], luma(result, "min"), codes(result)) == (80, 60, [])

    halves = [
        shop.make("first.h264", "trim=end_frame=40"),
        shop.make("second.h264", "trim=start_frame=40,scale=256:144", "-fps_mode", "passthrough", *LOSSLESS),
    ]
    (tmp_path / "both.h264").write_bytes(b"".join(half.read_bytes() for half in halves))
    for graph in "atadenoise", "setpts=PTS-STARTPTS":
        result = scored(shop.film, tmp_path / "both.h264", f"--distorted-filter={graph}")
        assert (result["summary"]["scored"], codes(result)) == (80, [])
        assert result["frames"][-1]["stream-time"] / 1e9 == pytest.approx(79 * 1001 / 24000, abs=0.001)


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        ("bwdiff", "No such filter"),
        ("crop=9000", "Invalid"),
        ("split", "one video"),
        ("anull", "one video"),
        ("select=0", "no frame"),
        ("scale=20000:2", "16384"),
    ],
)
def test_a_bad_filter_is_refused_by_name(shop, graph, words):
    assert re.search(
        f"--reference-filter fails: .*{words}", refusal("compare", shop.film, shop.film, f"--reference-filter={graph}")
    )


def test_a_run_loads_only_the_libraries_that_it_needs(shop):
    loaded = run(TOOL, "compare", shop.film, shop.film, "--duration=0.1", env=DIRECT | {"LD_DEBUG": "files"}).stderr
    assert "libavcodec" in loaded and "libavfilter" not in loaded and "libheif" not in loaded


@pytest.mark.parametrize("crf", [14, 30])
def test_wrong_hdr_tags_are_a_defect_and_a_true_conversion_is_not(shop, crf):
    source = shop.hdr("pq.mp4")
    as_pq = "zscale=tin=smpte2084:pin=2020:min=2020_ncl:npl=1000"
    wrong = [{"curve": "arib-std-b67"}, {"primaries": "bt709"}, {"primaries": "smpte432"}]
    files = [shop.hdr(f"tagged{crf}-{i}.mp4", crf=crf, **tags) for i, tags in enumerate(wrong)]
    graphs = [f"{as_pq}:t=arib-std-b67", f"{as_pq}:p=709", f"{as_pq}:p=smpte432"]
    files += [shop.hdr(f"true{crf}-{i}.mp4", graphs[i], crf=crf, **tags) for i, tags in enumerate(wrong)]
    results = compare(source, *files, shop.hdr(f"same{crf}.mp4", crf=crf))
    assert [codes(result) for result in results] == [["colour-tags"]] * 3 + [["conversion"]] * 3 + [[]]
    assert "PQ with BT.709 primaries" in results[1]["warnings"][0]
    assert "metrics in linear light" in results[3]["warnings"][0]
    assert codes(compare(source, files[3], "--metrics=ssimulacra2")[0]) == []


def test_an_encode_that_has_lost_its_hdr_tags_is_warned_of_and_raw_video_is_not(shop):
    source = shop.hdr("pq.mp4")
    raw = shop.make("pq.y4m", "null", "-strict", -1, source=source)
    encode = shop.make("untagged.mp4", "null", *X264, source=raw)
    assert [codes(result) for result in compare(source, raw, encode, "--metrics=psnr")] == [[], ["doubt"]]
    assert codes(scored(source, encode, "--distorted-colorimetry=bt2100-pq")) == []


def test_wrong_hdr_tags_are_found_after_a_black_opening_and_by_the_element(shop):
    black = "drawbox=t=fill:c=black:enable='lt(n,12)'"
    assert "colour-tags" in codes(scored(shop.hdr("black.mp4", black), shop.hdr("black-709.mp4", black, "bt709")))
    assert "colour-tags" in launch(shop.hdr("pq.mp4"), shop.hdr("hlg.mp4", curve="arib-std-b67"))


def test_dolby_vision_5_and_ipt_are_hdr_and_named(shop, tmp_path):
    plain = shop.make("ten.mp4", "trim=end_frame=16,format=yuv420p10le", "-tag:v", "hvc1", *X265, "log-level=none")
    (tmp_path / "a.mp4").write_bytes(plain.read_bytes().replace(b"hvc1", b"dvh1"))
    ictcp = shop.make("ictcp.mp4", "trim=end_frame=16,format=yuv420p10le,setparams=colorspace=ictcp", *X264)
    for path, name in (tmp_path / "a.mp4", "Dolby Vision profile 5"), (ictcp, "ICtCp"):
        done = run(TOOL, "compare", path, shop.film)
        assert done.returncode == 2 and name in done.stderr and "HDR cannot be compared with SDR" in done.stderr
        result = scored(shop.hdr("pq.mp4"), path)
        assert "unsupported" in codes(result) and name in said(result)


def test_hdr_is_said_to_be_uncalibrated_and_its_highlights_are_shown(shop, tmp_path):
    # Steps from 100 to 4000 cd/m2.
    steps = "trim=end_frame=1,format=yuv420p10le,geq=lum=510+68*floor(X/64):cb=512:cr=512"
    path = shop.make("steps.mkv", f"{steps},setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc")
    table = succeed(TOOL, "compare", path, path, "--report", tmp_path / "r.html")
    assert "Not calibrated for HDR: PSNR, SSIM and SSIMULACRA2." in table
    file = report_data(tmp_path / "r.html")["titles"][0]["files"][0]
    assert "uncalibrated" in [finding["code"] for finding in file["findings"]]
    (shown,) = map(decoded, pictured(tmp_path / "r.html")[0]["references"].values())
    assert min(np.diff(shown[90, 32::64, 1].astype(int))) >= 10
    assert "calibrated" not in succeed(TOOL, "compare", shop.film, shop.film, "--duration=0.1")


def test_a_tone_mapper_makes_hdr_comparable_with_sdr(shop, tmp_path):
    graph = "zscale=t=linear:npl=400,format=gbrpf32le,zscale=p=709,tonemap=hable,zscale=t=709:m=709:r=tv,format=yuv420p"
    if " zscale " not in succeed(linked_ffmpeg(), "-hide_banner", "-filters"):
        graph = "scale=out_transfer=bt709:out_primaries=bt709:out_color_matrix=bt709,format=yuv420p"
    sdr = tmp_path / "mapped.mkv"
    succeed(linked_ffmpeg(), "-i", shop.hdr("pq.mp4"), "-vf", graph, "-c:v", "ffv1", sdr)
    assert luma(scored(shop.hdr("pq.mp4"), sdr, f"--reference-filter={graph}"), "min") == 60


def test_what_cannot_be_read_gets_the_way_out(shop, tmp_path):
    (tmp_path / "a.vpy").write_text("clip.set_output()\n")
    assert "vspipe -c y4m" in refusal("compare", shop.film, tmp_path / "a.vpy")

    whole = shop.make(
        "fragments.mp4", "null", *X264, "-g", 10, "-movflags", "frag_keyframe+empty_moov+default_base_moof"
    ).read_bytes()
    (tmp_path / "a.m4s").write_bytes(whole[whole.index(b"moof") - 4 :])
    assert "without its init file" in refusal("compare", shop.film, tmp_path / "a.m4s")
    with serving(tmp_path) as (address, _):
        assert "without its init file" in refusal("compare", shop.film, f"{address}/a.m4s", env=DIRECT)

    if " vvc " in succeed(linked_ffmpeg(), "-hide_banner", "-decoders"):
        return
    (tmp_path / "a.266").write_bytes(b"\0\0\0\1\0\x79" + bytes(64))
    (tmp_path / "a.mp4").write_bytes(shop.make("x.mp4", "null", *X264).read_bytes().replace(b"avc1", b"vvc1"))
    (tmp_path / "a.mkv").write_bytes(shop.film.read_bytes().replace(b"V_MPEG4/ISO/AVC", b"V_MPEGI/ISO/VVC"))
    for name in "a.266", "a.mp4", "a.mkv":
        assert re.search("VVC.*yuv4mpegpipe", refusal("compare", shop.film, tmp_path / name)), name
