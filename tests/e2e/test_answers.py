"""Photographs through the real element, against the recorded answers of the reference programs."""

import csv
import json
import os

import pytest
from photos import ANSWERS, CASES, write_case
from support import compare, succeed


def tolerance(field, answer):
    if field.startswith("butteraugli"):
        return 1e-3 * answer
    if field.startswith("psnr"):
        return 0.003 if "hvs" in field else 1e-6
    # libjxl's recursive blur drifts in single precision; the kernel tests hold the exact value more tightly.
    return 0.25 if field == "ssimulacra2" else 1e-4


@pytest.mark.parametrize("case", CASES)
def test_scores_match_the_reference_programs(case, tmp_path):
    side, images, raws = write_case(case, tmp_path)
    slow_ones = ["--simd=scalar", "--backend=vulkan"] if case.endswith("blocks") else []
    for engine in ("--simd=auto", "--simd=avx2", "--simd=sse4", *slow_ones):
        scores = compare(*images, engine, "--metrics=ssimulacra2+butteraugli")[0]["frames"][0]
        scores |= compare(*raws, engine, f"--size={side}x{side}", "--metrics=psnr+ssim+ssim-fast+ms-ssim+psnr-hvs")[0][
            "frames"
        ][0]
        for field, answer in json.loads(ANSWERS.read_text())[case].items():
            assert scores[field] == pytest.approx(answer, abs=tolerance(field, answer)), (engine, field)


def test_logs_are_valid_under_a_decimal_comma(tmp_path):
    succeed("localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8")
    german = os.environ | {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE.UTF-8"}
    assert succeed("locale", "decimal_point", env=german).strip() == ","
    sides = """videotestsrc num-buffers=3 ! vq.reference
        videotestsrc num-buffers=3 ! videobalance hue=1 ! vq.distorted""".split()
    for name in ("log.csv", "log.jsonl"):
        said = succeed(
            "gst-launch-1.0",
            "-m",
            "vqcompare",
            "name=vq",
            f"log-file={tmp_path / name}",
            "alarms=ssim<1.5",
            "alarm-hold=0",
            "!",
            "fakesink",
            *sides,
            env=german,
        )
        assert "vq-alarm" in said
    rows = [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader((tmp_path / "log.csv").open())]
    assert rows == [json.loads(line) for line in (tmp_path / "log.jsonl").open()]
    assert len(rows) == 3
    assert rows[0]["psnr"] % 1 > 0
