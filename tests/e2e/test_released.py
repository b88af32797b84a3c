"""What a release offered still works, and what it stored still opens."""

import csv
import json

import pytest
from released import RELEASES, describe
from support import TOOL, run, succeed

FOLDERS = sorted(RELEASES.iterdir())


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
    beside = json.loads(succeed(TOOL, "merge", release / "result.json", today[0] / "result.json", "--json=-"))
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
