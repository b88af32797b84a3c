"""Images are compared as a browser shows them: with their profiles, their orientation and their alpha."""

import random
import struct

import numpy as np
import pytest
from PIL import Image, ImageOps
from stills import ADOBE, P3, PROPHOTO, SRGB, add_chunk, cut_out, flower, over_grey, profile, recoloured, save
from support import DIRECT, TOOL, compare, ffmpeg, refusal, run, serving, succeed

RGB = flower()
RGBA = cut_out(RGB)
LOSSLESS = {"png": {}, "webp": {"lossless": True}, "tiff": {}}


@pytest.fixture
def plain(tmp_path):
    return save(tmp_path / "plain.png", RGB)


def scores(reference, distorted, *options, **more):
    """PSNR, SSIMULACRA2, and the codes of all findings but the remarks."""
    result = compare(reference, distorted, *options, **more)[0]
    codes = [finding["code"] for finding in result["findings"] if finding["level"] != "remark"]
    return result["summary"]["psnr-mean"], result["summary"]["ssimulacra2-mean"], codes


def avif(source, target, *options):
    succeed("avifenc", "--speed", 10, *(options or ["--lossless"]), source, target)
    return target


FINE = ["--min", 0, "--max", 0, "--minalpha", 0, "--maxalpha", 0]


@pytest.mark.parametrize(("primaries", "gamma"), [(P3, None), (ADOBE, 563 / 256), (PROPHOTO, 461 / 256), (SRGB, 1.5)])
def test_a_right_conversion_ranks_above_a_stripped_profile(plain, tmp_path, primaries, gamma):
    pixels, icc = recoloured(RGB, primaries, gamma), profile(primaries, gamma)
    tagged = [save(tmp_path / f"tagged.{kind}", pixels, icc_profile=icc, **how) for kind, how in LOSSLESS.items()]
    tagged.append(avif(tagged[0], tmp_path / "tagged.avif"))
    for path in tagged:
        assert scores(tagged[0], path)[1:] == (100, []), path
    right = [scores(tagged[0], plain), scores(plain, tagged[0])]
    wrong = scores(tagged[0], save(tmp_path / "stripped.png", pixels))
    for psnr, ssimulacra2, codes in right:
        assert (psnr > 47, ssimulacra2 > 89, codes) == (True, True, []), right
        assert wrong[0] < psnr - 8 and wrong[1] < ssimulacra2 - 3, (right, wrong)
    assert wrong[2] == scores(tmp_path / "stripped.png", tagged[0])[2] == ["colour-tags"]

    jpeg = save(tmp_path / "tagged.jpg", pixels, icc_profile=icc, quality=100, subsampling=0)
    psnr, ssimulacra2, codes = scores(plain, jpeg)
    assert (psnr > 42, ssimulacra2 > 85, codes) == (True, True, []), (psnr, ssimulacra2)
    # What the user states overrules the profile.
    assert scores(tagged[0], tmp_path / "stripped.png", "--reference-colorimetry=sRGB") == (60, 100, [])


def test_a_profile_that_says_srgb_changes_nothing(plain, tmp_path):
    assert scores(plain, save(tmp_path / "a.png", RGB, icc_profile=profile(SRGB, None))) == (60, 100, [])


def test_a_grey_profile_is_applied(tmp_path):
    grey = np.dstack([RGB[..., 1]] * 3)
    tagged = save(tmp_path / "a.png", recoloured(grey, SRGB, 1.5)[..., 0], icc_profile=profile(None, 1.5))
    psnr, _, codes = scores(save(tmp_path / "b.png", grey[..., 0]), tagged)
    assert psnr > 50 and codes == []
    assert scores(tagged, save(tmp_path / "c.png", np.asarray(Image.open(tagged))))[2] == ["colour-tags"]


def test_a_png_may_name_its_colours_in_other_chunks(plain, tmp_path):
    points = struct.pack(">8I", *(round(1e5 * value) for value in (*P3[6:], *P3[:6])))
    for path in (
        add_chunk(save(tmp_path / "cicp.png", recoloured(RGB, P3, None)), b"cICP", bytes([12, 13, 0, 1])),
        add_chunk(save(tmp_path / "chrm.png", recoloured(RGB, P3, None)), b"cHRM", points),
        add_chunk(save(tmp_path / "gama.png", recoloured(RGB, SRGB, 1.6)), b"gAMA", struct.pack(">I", 62500)),
        add_chunk(save(tmp_path / "usual.png", RGB), b"gAMA", struct.pack(">I", 45455)),
    ):
        assert scores(plain, path)[0] > 48, path


def test_a_profile_that_cannot_be_used_is_warned_of(plain, tmp_path):
    good = profile(PROPHOTO, 1.8)
    for icc, words in (good[:150], "is damaged"), (good.replace(b"RGB ", b"CMYK"), "is for CMYK"):
        done = run(TOOL, "compare", plain, save(tmp_path / "a.png", RGB, icc_profile=icc))
        assert done.returncode == 0 and f"Its ICC profile {words}, and is ignored" in done.stderr


@pytest.mark.parametrize("orientation", range(2, 9))
def test_exif_orientation_is_applied(tmp_path, orientation):
    exif = Image.Exif()
    exif[0x112] = orientation
    paths = [save(tmp_path / f"a.{kind}", RGBA, exif=exif, **how) for kind, how in LOSSLESS.items()]
    ImageOps.exif_transpose(Image.open(paths[0])).save(tmp_path / "upright.png", exif=b"")
    for result in compare(tmp_path / "upright.png", *paths, "--metrics=psnr"):
        assert result["summary"]["psnr-mean"] == 60, result["distorted"]


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ("--irot 1 -y 422", np.rot90(RGB)),
        ("--irot 2 -y 420 -d 10", np.rot90(RGB, 2)),
        ("--imir 0 -d 12", RGB[::-1]),
        ("--irot 3 --imir 1 -d 10", np.rot90(RGB, 3)[:, ::-1]),
        ("--irot 1 --imir 0 --crop 10,20,150,90", np.rot90(RGB[20:110, 10:160])[::-1]),
        ("--grid 3x2 --irot 1", np.rot90(RGB)),
        ("--grid 2x2 -d 10 -y 420 -r limited --cicp 1/13/1", RGB),
        ("--grid 2x2 --cicp 1/13/0", RGB),
    ],
)
def test_avif_is_cropped_turned_and_joined(plain, tmp_path, options, shown):
    psnr, _, codes = scores(
        save(tmp_path / "shown.png", shown), avif(plain, tmp_path / "a.avif", *FINE, *options.split())
    )
    assert (psnr > (29 if "-y" in options else 50), codes) == (True, []), psnr


@pytest.mark.parametrize("levels", ["limited", "full"])
def test_grey_tiles_keep_their_range(tmp_path, levels):
    grey = save(tmp_path / "grey.png", RGB[..., 1])
    psnr, _, codes = scores(grey, avif(grey, tmp_path / "a.avif", *FINE, "--grid", "2x2", "-y", 400, "-r", levels))
    assert psnr > 50 and codes == []


def test_an_animated_webp_gets_the_way_out(plain, tmp_path):
    animated = save(tmp_path / "a.webp", RGB, save_all=True, append_images=[Image.fromarray(255 - RGB)])
    assert "animated WebP" in refusal("compare", plain, animated)


def test_a_lossless_avif_of_yuv_keeps_its_samples(plain, tmp_path):
    ffmpeg("-i", plain, "-pix_fmt", "yuv420p", tmp_path / "a.y4m")
    assert scores(tmp_path / "a.y4m", avif(tmp_path / "a.y4m", tmp_path / "a.avif", *FINE)) == (60, 100, [])


def test_heic_and_avif_come_from_files_pipes_urls_and_sequences(plain, tmp_path):
    succeed("heif-enc", "-q", 90, "-p", "chroma=444", "-o", tmp_path / "a.heic", plain)
    expected = scores(plain, tmp_path / "a.heic")
    assert expected[0] > 45 and expected[2] == []
    with open(tmp_path / "a.heic", "rb") as file:
        assert scores(plain, "-", stdin=file) == expected
    with serving(tmp_path) as (address, _):
        assert scores(plain, f"{address}/a.heic", env=DIRECT) == expected

    for number in range(3):
        avif(save(tmp_path / f"{number}.png", np.roll(RGB, 9 * number, 1)), tmp_path / f"{number}.avif")
    summary = compare(tmp_path / "%d.png", tmp_path / "%d.avif", "--start=0.04")[0]["summary"]
    assert (summary["scored"], summary["psnr-min"]) == (2, 60)

    (tmp_path / "cut.heic").write_bytes((tmp_path / "a.heic").read_bytes()[:2000])
    assert "truncated" in refusal("compare", plain, tmp_path / "cut.heic")


def test_what_transparency_hides_does_not_count(tmp_path):
    source = save(tmp_path / "source.png", RGBA)
    hidden = np.where(RGBA[..., 3:] == 0, RGBA * [0, 1, 0, 0], RGBA).astype(np.uint8)
    for path in (
        save(tmp_path / "hidden.png", hidden),
        save(tmp_path / "a.webp", RGBA, lossless=True),
        avif(tmp_path / "hidden.png", tmp_path / "a.avif"),
    ):
        assert scores(source, path) == (60, 100, []), path
    for options in "-d 10", "-d 12 -y 420", "--premultiply", "--grid 2x2":
        psnr, _, codes = scores(source, avif(source, tmp_path / "b.avif", *FINE, *options.split()))
        assert (psnr > (35 if "420" in options else 48), codes) == (True, []), (options, psnr)
    assert scores(source, tmp_path / "hidden.png", "--alpha=ignore")[1] < 0


def test_both_are_scored_as_they_look_over_grey(tmp_path):
    damaged = np.dstack([RGBA[..., :3] // 8 * 8, RGBA[..., 3] // 2])
    actual = scores(save(tmp_path / "a.png", RGBA), save(tmp_path / "b.png", damaged))
    assert (
        actual[:2]
        == scores(save(tmp_path / "c.png", over_grey(RGBA)), save(tmp_path / "d.png", over_grey(damaged)))[:2]
    )

    palette = Image.fromarray(RGBA).quantize(64)
    palette.save(tmp_path / "palette.png")
    palette.convert("RGBA").save(tmp_path / "spelt.png")
    assert scores(tmp_path / "spelt.png", tmp_path / "palette.png") == (60, 100, [])
    grey = save(tmp_path / "grey.png", RGBA[..., 1::2])
    assert scores(grey, save(tmp_path / "clear.png", RGBA[..., 1::2] * np.uint8([1, 0])))[1] < 30
    assert scores(grey, avif(grey, tmp_path / "grey.avif", *FINE, "-y", 400))[0] > 50


def test_lost_or_invented_transparency_is_a_defect(plain, tmp_path):
    source = save(tmp_path / "source.png", RGBA)
    opaque = save(tmp_path / "opaque.png", np.dstack([RGB, np.full_like(RGB[..., 0], 255)]))
    assert scores(source, plain) == scores(plain, source) == (60, 100, ["alpha"])
    assert scores(source, save(tmp_path / "a.webp", RGB, lossless=True)) == (60, 100, ["alpha"])
    assert scores(source, opaque)[1] < 0 and "alpha" in scores(source, opaque)[2]
    assert scores(plain, opaque) == scores(source, plain, "--alpha=ignore") == (60, 100, [])


def test_alpha_that_is_only_padding_cannot_hide_damage_in_silence(tmp_path):
    first, second = (save(tmp_path / f"{n}.png", np.dstack([RGB // n * n, 0 * RGB[..., 0]])) for n in (1, 64))
    assert scores(first, second) == (60, 100, ["doubt"])
    cleared = save(tmp_path / "cleared.png", 0 * RGBA)
    assert (scores(first, cleared)[2], scores(cleared, first)[2]) == (["doubt"], [])


def test_a_grey_part_that_is_missing_is_a_defect_and_scaled_or_lossy_alpha_is_not(tmp_path):
    barred = RGBA.copy()
    barred[:12, :40] = 128, 128, 128, 255
    source = save(tmp_path / "source.png", barred)
    barred[:12, :40, 3] = 0
    assert scores(source, save(tmp_path / "missing.png", barred)) == (60, 100, ["alpha"])
    Image.open(source).resize((99, 66), Image.LANCZOS).save(tmp_path / "small.webp", quality=60, alpha_quality=10)
    assert scores(source, tmp_path / "small.webp")[2] == []


def test_video_with_alpha_is_paired_and_scored_by_what_shows(clips, tmp_path):
    matte = "format=yuva420p,geq=lum='{}':cb='p(X,Y)':cr='p(X,Y)':i=nearest:a='255*lt(X,110)'"
    ffmpeg(
        "-i", clips / "source.mkv", "-frames:v", 20, "-vf", matte.format("p(X,Y)"), "-c:v", "ffv1", tmp_path / "a.mkv"
    )
    junk = matte.format("if(lt(X,112),p(X,Y),255*mod(floor((X+9*N)/24)+floor(Y/24),2))")
    vp9 = ["-c:v", "libvpx-vp9", "-lossless", 1, "-deadline", "realtime", "-cpu-used", 8]
    ffmpeg("-i", clips / "source.mkv", "-frames:v", 20, "-vf", junk, *vp9, tmp_path / "b.webm")
    assert scores(tmp_path / "a.mkv", tmp_path / "b.webm") == (60, 100, [])
    assert scores(tmp_path / "a.mkv", clips / "source.mkv", "--duration=0.8") == (60, 100, ["alpha"])


def test_damaged_headers_never_crash(plain, tmp_path):
    exif = Image.Exif()
    exif[0x112] = 6
    icc = profile(PROPHOTO, 1.8)
    small = save(tmp_path / "small.png", RGBA[32:96, 64:128], icc_profile=icc)
    files = [
        avif(small, tmp_path / "a.avif", "--irot", 1, "--crop", "2,2,40,40"),
        save(tmp_path / "a.webp", RGBA[:64, :64], exif=exif, icc_profile=icc),
    ]
    chance = random.Random(1)
    for path in files * 12:
        data = bytearray(path.read_bytes())
        for _ in range(3):
            data[chance.randrange(min(len(data), 900))] = chance.randrange(256)
        (broken := path.with_stem("broken")).write_bytes(data)
        assert run(TOOL, "compare", small, broken, "--metrics=psnr").returncode in (0, 2)
