"""What a release offered still works, and what it stored still opens."""

import csv
import json
from xml.etree import ElementTree

import pytest
from released import LIBVMAF_LOGS, RELEASES, describe
from support import TOOL, run, succeed

FOLDERS = sorted(RELEASES.iterdir())
WITH_SHARDS = [folder for folder in FOLDERS if folder.name != "7d2e502"]


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    folder = tmp_path_factory.mktemp("today")
    return folder, describe(folder)


def losses(old, new, path=""):
    """Additions are none."""
    if not isinstance(old, dict) or not isinstance(new, dict):
        return [] if old == new else [f"{path}: {old} is now {new}"]
    return [loss for key in old for loss in losses(old[key], new.get(key), f"{path}/{key}")]


def test_a_loss_is_noticed():
    assert len(losses({"a": {"b": 1, "c": 2}, "d": 3}, {"a": {"b": 2, "e": 4}, "d": 3})) == 2


@pytest.mark.parametrize("release", FOLDERS, ids=lambda folder: folder.name)
def test_the_interface_is_all_there(today, release):
    assert losses(json.loads((release / "interface.json").read_text()), today[1]) == []


@pytest.mark.parametrize("release", FOLDERS, ids=lambda folder: folder.name)
def test_a_stored_result_opens_whole(today, release, tmp_path):
    stored = json.loads((release / "result.json").read_text())
    written = ["--json", tmp_path / "a.json", "--csv", tmp_path / "a.csv", "--report", tmp_path / "a.html"]
    table = succeed(TOOL, "merge", release / "result.json", *written, cwd=tmp_path)
    (result,) = json.loads((tmp_path / "a.json").read_text())["results"]
    assert losses(stored["results"][0], result) == []
    assert (tmp_path / "a.csv").read_text() == (release / "result.csv").read_text()
    assert "Dropped 4 frames" in table and "are not here" in (tmp_path / "a.html").read_text()
    assert run(TOOL, "merge", release / "result.json", "--fail-if=missing>3").returncode == 1
    # Today's videos are made in the same way, but Matroska gives each file a random number.
    fresh = json.loads((today[0] / "result.json").read_text())
    if "origin" in stored["results"][0]:
        fresh["results"][0]["origin"]["reference"] = stored["results"][0]["origin"]["reference"]
    (tmp_path / "fresh.json").write_text(json.dumps(fresh))
    beside = json.loads(succeed(TOOL, "merge", release / "result.json", tmp_path / "fresh.json", "--json=-"))
    assert [len(result["frames"]) > 40 for result in beside["results"]] == [True, True]


@pytest.mark.parametrize("release", FOLDERS, ids=lambda folder: folder.name)
def test_logs_read_as_they_did(today, release):
    def rows(folder):
        table = [
            {name: float(cell) for name, cell in row.items()} for row in csv.DictReader((folder / "log.csv").open())
        ]
        assert table == [json.loads(line) for line in (folder / "log.jsonl").open()]
        return [(row["frame"], row["reference-frame"], row["stream-time"], row["duration"]) for row in table]

    assert rows(today[0]) == rows(release) != []


def libvmaf_rows(path):
    if path.suffix == ".json":
        return [{"Frame": frame["frameNum"]} | frame["metrics"] for frame in json.loads(path.read_text())["frames"]]
    rows = (
        csv.DictReader(path.open())
        if path.suffix == ".csv"
        else (row.attrib for row in ElementTree.parse(path).iter("frame"))
    )
    return [{name: float(cell) for name, cell in row.items() if name} for row in rows]


@pytest.mark.parametrize("release", WITH_SHARDS, ids=lambda folder: folder.name)
def test_stored_shards_merge_to_what_one_run_gave(release, tmp_path):
    command = [TOOL, "merge", release / "job-0.json", release / "job-1.json"]
    assert succeed(*command, "--csv=-", "--report=a.html", cwd=tmp_path) == (release / "job.csv").read_text()
    for log in LIBVMAF_LOGS:
        succeed(*command, f"--vmaf-log={log}", cwd=tmp_path)
        then, now = libvmaf_rows(release / log), libvmaf_rows(tmp_path / log)
        assert [losses(old, new) for old, new in zip(then, now, strict=True)] == [[]] * len(then) != []


@pytest.mark.parametrize("release", WITH_SHARDS, ids=lambda folder: folder.name)
def test_stored_shards_are_scored_again_across_a_seam(today, release):
    done = run(TOOL, "merge", release / "seam-0.json", release / "seam-1.json", "--csv=-", cwd=today[0])
    assert done.returncode == 0 and "again, across a seam, with a later version" in done.stderr, done.stderr
    then, now = (list(csv.DictReader(text.splitlines())) for text in ((release / "seam.csv").read_text(), done.stdout))
    assert [int(row["reference-frame"]) for row in now] == list(range(5, 210))
    for field in "psnr", "ssimulacra2":
        assert [float(row[field]) for row in now] == pytest.approx([float(row[field]) for row in then], abs=0.02)


@pytest.mark.parametrize("release", WITH_SHARDS, ids=lambda folder: folder.name)
def test_shards_of_two_versions_are_not_mixed(today, release):
    done = run(TOOL, "merge", release / "seam-0.json", today[0] / "seam-1.json")
    assert (done.returncode, "it was made by gst-vq" in done.stderr) == (2, True)
