"""What `gst-vq merge` opens, writes and refuses."""

import json
import random
import re
import shutil

import pytest
from reports import pictured
from support import TOOL, encode, refusal, run, succeed


@pytest.fixture(scope="module")
def shards(clips, tmp_path_factory):
    """A folder with a source, an encode, its shards 0.json to 2.json, and one run's single.json."""
    folder = tmp_path_factory.mktemp("shards")
    shutil.copy(clips / "source.mkv", folder)
    encode(clips / "source.mkv", folder / "a.mp4", "-g", 20, "-vf", "select='not(between(n,50,52))',setpts=N/25/TB")
    for index in range(3):
        score(folder, f"{index}.json", f"--shard={index}/3")
    score(folder, "single.json", "--vmaf-log=single.csv")
    return folder


def score(folder, name, *options, files=("source.mkv", "a.mp4")):
    succeed(TOOL, "compare", *files, "--metrics=vmaf", "--json", name, *options, cwd=folder)
    return name


def merged(*arguments, **options):
    return json.loads(succeed(TOOL, "merge", *arguments, "--json=-", **options))


def test_every_output_and_the_gate_from_another_folder(shards, tmp_path):
    paths = [shards / f"{index}.json" for index in range(3)]
    succeed(TOOL, "merge", *paths, "--json=a.json", "--vmaf-log=log.csv", "--report=a.html", cwd=tmp_path)
    assert (tmp_path / "a.json").read_text() == (shards / "single.json").read_text()
    assert (tmp_path / "log.csv").read_text() == (shards / "single.csv").read_text()
    assert ["picture" in frame["views"][0] for frame in pictured(tmp_path / "a.html")] == [True] * 3
    assert [run(TOOL, "merge", *paths, f"--fail-if=missing>{n}").returncode for n in (2, 3)] == [1, 0]
    assert "psnr is not in --metrics" in refusal("merge", *paths, "--fail-if=psnr-min<30")
    for output in (paths[0], shards / "a.mp4"):
        assert "would be overwritten" in refusal("merge", *paths, "--csv", output)


def test_shards_that_do_not_belong_together_are_refused_by_name(shards, clips, tmp_path):
    folder = shutil.copytree(shards, tmp_path / "copy")

    def cause(*names):
        return refusal("merge", *names, cwd=folder).removeprefix("gst-vq: ")

    assert cause("0.json", "2.json").startswith("a.mp4: shard 1/3 is missing")
    assert cause("0.json", "1.json", "2.json", "1.json").startswith("1.json: shard 1/3 is doubled")
    assert cause("single.json", "single.json").startswith("single.json: the result of a.mp4 is doubled")
    for options, files, words in (
        (["--shard=1/4"], ("source.mkv", "a.mp4"), "it is one of 4 shards"),
        (
            ["--shard=1/3", "--scaler=lanczos"],
            ("source.mkv", "a.mp4"),
            "it was made with other settings: --scaler lanczos",
        ),
        (["--shard=1/3", "--metrics=psnr"], ("source.mkv", "a.mp4"), "it was made with other settings: --metrics psnr"),
        (["--shard=1/3"], ("source.mkv", clips / "good.mp4"), "it was made from another distorted file"),
        (["--shard=1/3"], (clips / "good.mp4", "a.mp4"), "it was made from another reference file"),
    ):
        score(folder, "odd.json", *options, files=files)
        for order in (("0.json", "odd.json", "2.json"), ("odd.json", "0.json", "2.json")):
            assert cause(*order).startswith(f"odd.json: {words}")

    # Neither a name nor the way of working is a setting.
    shutil.copy(folder / "a.mp4", folder / "b.mp4")
    score(
        folder,
        "same.json",
        "--shard=1/3",
        "--threads=1",
        "--scaler=BICUBIC",
        "--search-window=5s",
        files=("source.mkv", "b.mp4"),
    )
    assert merged("0.json", "same.json", "2.json", cwd=folder) == json.loads((folder / "single.json").read_text())
    encode(folder / "b.mp4", folder / "a.mp4")
    assert "(a.mp4, with other contents)" in cause("0.json", score(folder, "1.json", "--shard=1/3"), "2.json")


def test_files_that_are_no_whole_result_are_refused_by_name(shards, tmp_path):
    text = (shards / "1.json").read_text()
    thinned = json.loads(text)
    del thinned["results"][0]["frames"][3]
    for content, words in (
        (text[: len(text) // 2], "it is partial"),
        (json.dumps(thinned), "it is partial"),
        (text.replace('"version":1', '"version":2'), "format version 2"),
        (text.replace('"metrics":', '"log-file":"x","metrics":'), "other settings"),
        ("", "empty"),
        ("distorted,frame\n", "not a result"),
        ('{"frames": [], "pooled_metrics": {}}', "not a result"),
        ("[" * 100000, "nested too deeply"),
    ):
        (tmp_path / "bad.json").write_text(content)
        said = refusal("merge", shards / "0.json", tmp_path / "bad.json", shards / "2.json")
        assert "bad.json: " in said and words in said, said


def test_no_mangled_result_crashes_it(shards, tmp_path):
    chance = random.Random(0)
    for _ in range(100):
        name = chance.choice(["1.json", "single.json"])
        document = json.loads((shards / name).read_text())
        parent, key = document, "results"
        while isinstance(parent[key], (dict, list)) and parent[key] and chance.random() < 0.9:
            parent = parent[key]
            key = chance.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if chance.random() < 0.3:
            del parent[key]
        else:
            parent[key] = chance.choice([None, -1, 1e300, 0, "x", [], {}, True])
        (tmp_path / name).write_text(json.dumps(document))
        others = ["0.json", "2.json"] if name == "1.json" else []
        done = run(
            TOOL, "merge", tmp_path / name, *others, "--csv=/dev/null", "--vmaf-log", tmp_path / "a.xml", cwd=shards
        )
        assert done.returncode in (0, 2), (key, done.stderr)


def whole_numbers(value):
    """As jq and JavaScript write them."""
    if isinstance(value, dict):
        return {key: whole_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(whole_numbers, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def test_whole_numbers_may_be_written_with_a_point(shards, tmp_path):
    """As Lua and spreadsheets write them."""
    for name in ("0.json", "1.json", "2.json", "single.json"):
        (tmp_path / name).write_text(json.dumps(json.loads((shards / name).read_text(), parse_int=float)))
    assert '"version": 1.0' in (tmp_path / "single.json").read_text()
    for names in (["0.json", "1.json", "2.json"], ["single.json"]):
        for output in ([], ["--json=-"], ["--csv=-"]):
            first, second = (succeed(TOOL, "merge", *names, *output, cwd=folder) for folder in (shards, tmp_path))
            assert first == second
    (tmp_path / "half.json").write_text(
        re.sub(r'("skipped": )\S+,', r"\g<1>0.5,", (tmp_path / "single.json").read_text())
    )
    assert 'no valid "skipped"' in refusal("merge", tmp_path / "half.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_results_as_editors_save_them(shards, tmp_path, encoding):
    for name in ("0.json", "1.json", "2.json", "single.json"):
        document = whole_numbers(json.loads((shards / name).read_text().replace("a.mp4", "é🎬.mp4")))
        text = json.dumps(document, indent="\t", sort_keys=True, ensure_ascii=False)
        (tmp_path / name).write_text(text, encoding=encoding, newline="\r\n")
    assert merged("0.json", "1.json", "2.json", cwd=tmp_path) == merged("single.json", cwd=tmp_path) == document
    tables = [succeed(TOOL, "merge", folder / "single.json", "--csv=-") for folder in (shards, tmp_path)]
    assert tables[0].replace("a.mp4", "é🎬.mp4") == tables[1]


def test_separate_runs_with_other_settings_get_a_warning(shards, clips, tmp_path):
    other = score(
        shards, tmp_path / "b.json", "--analysis-size=160x90", files=(clips / "source.mkv", clips / "good.mp4")
    )
    done = run(TOOL, "merge", "0.json", "1.json", "2.json", other, "--json=-", cwd=shards)
    assert (len(json.loads(done.stdout)["results"]), "--analysis-size 160x90" in done.stderr) == (2, True)
