"""Seeded rate-quality curves. Run with PyPI's bjontegaard installed, it records their hulls' BD-rates by that."""

import json
import random
from pathlib import Path

ANSWERS = Path(__file__).with_name("bd_rate_answers.json")


def curve(chance):
    """Points of bitrate and PSNR, which rise, but not smoothly."""
    rate, quality, points = chance.uniform(1e5, 3e5), chance.uniform(28, 31), []
    for _ in range(chance.choice([4, 4, 5, 8])):
        points.append((round(rate), quality))
        rate, quality = rate * chance.uniform(1.05, 3), quality + chance.uniform(1, 5)
    return points


def hull(points):
    """Of rising points."""

    def is_beaten(point):
        mixes = ((a, b) for a in points for b in points if a[0] < point[0] < b[0])
        return any((b[1] - a[1]) * (point[0] - a[0]) > (point[1] - a[1]) * (b[0] - a[0]) for a, b in mixes)

    return [point for point in points if not is_beaten(point)]


def cases():
    chance = random.Random(1)
    return curve(chance), [curve(chance) for _ in range(24)]


if __name__ == "__main__":
    import bjontegaard

    anchor, others = cases()
    options = {"method": "pchip", "require_matching_points": False, "min_overlap": 0}
    rates = [bjontegaard.bd_rate(*zip(*hull(anchor)), *zip(*hull(other)), **options) for other in others]
    ANSWERS.write_text(json.dumps({"bjontegaard": bjontegaard.__version__, "percent": rates}) + "\n")
