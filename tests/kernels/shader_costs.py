"""shader_costs.py BUILD: compiles each shader for a Radeon RX 6800, which Mesa does without one.

Prints a table, and fails if a shader spills registers or keeps an array in scratch memory.
"""

import os
import re
import struct
import subprocess
import sys
from pathlib import Path

COLUMNS = ["VGPRs", "SGPRs", "LDS size", "Subgroups per SIMD", "Instructions"]
SPILLS = ["Spilled SGPRs", "Spilled VGPRs", "Scratch size"]


def statistics(build, header):
    words = [int(word, 16) for word in re.findall(r"0x[0-9a-f]{8}", header.read_text())]
    (driver,) = Path("/usr/share/vulkan/icd.d").glob("radeon_icd*.json")
    radeon = {"VK_ICD_FILENAMES": str(driver), "RADV_FORCE_FAMILY": "navi21", "RADV_DEBUG": "shaderstats,nocache"}
    done = subprocess.run(
        [build / "tests/compile-shader"],
        input=struct.pack(f"{len(words)}I", *words),
        env=os.environ | radeon,
        capture_output=True,
        check=True,
    )
    return {name: int(value) for name, value in re.findall(r"(?m)^([A-Za-z ]+): (\d+)$", done.stderr.decode())}


def main(build):
    print(f"| Shader | {' | '.join(COLUMNS)} |\n|---|{'---|' * len(COLUMNS)}")
    found = {path.name.split(".")[0]: statistics(build, path) for path in sorted(build.glob("shaders/*.spv.h"))}
    for name, figures in found.items():
        print(f"| `{name}` | {' | '.join(str(figures[column]) for column in COLUMNS)} |")
    spilling = [name for name, figures in found.items() if any(figures[kind] for kind in SPILLS)]
    assert found and not spilling, spilling


if __name__ == "__main__":
    main(Path(sys.argv[1]))
