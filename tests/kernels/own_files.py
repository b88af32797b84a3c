"""own_files.py ROOT: fails if a file that is not a metric's own names that metric.

A metric's own files have its name in theirs. CAMBI and XPSNR stand for all metrics here: they are the least like the
others, and no other word holds their names.
"""

import sys
from pathlib import Path

METRICS = ["cambi", "xpsnr"]
FOLDERS = ["gst", "kernels", "lib", "shaders", "tools"]
LISTS = ["kernels/scores/registry.h", "tools/gst-vq/gst-vq.1"]


def main(root):
    paths = sorted(path for folder in FOLDERS for path in (root / folder).rglob("*") if path.is_file())
    own = set()
    strays = []
    for path in paths:
        name = str(path.relative_to(root))
        if name in LISTS or path.name == "meson.build" or "__pycache__" in path.parts:
            continue
        text = path.read_bytes().lower()
        for metric in (metric for metric in METRICS if metric.encode() in text):
            if path.name.startswith(metric):
                own.add(metric)
            else:
                strays.append(f"{name} names {metric}; ask its descriptor instead")
    assert own == set(METRICS), own
    sys.exit("\n".join(strays) or None)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
