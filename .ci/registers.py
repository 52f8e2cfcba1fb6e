#!/usr/bin/env python3
"""Reads the output of ptxas -v. Prints the registers of the main 3D kernels, and fails on a spill.

A kernel for many pieces counts under the title of the one for a single piece.
"""

import re
import subprocess
import sys

FLAT = {
    "load": r"LoadBuffer<.*TileShape<3, double",
    "centre": r"ConservativeProgram<3, double, [1-5], double>::Centre<",
    "potentials": r"ConservativeProgram<3, double, [1-5], double>::Potential<",
    "normals": r"ConservativeProgram<3, double, [1-5], double>::Normal<",
    "faces and volume": r"ConservativeProgram<3, double, [1-5], double>::Volume",
    "halo": r"ExtrapolateLines<3, double, double>",
    "fv2": r"ExactProgram<3, double>::Cell",
    "divergence": r"AtEachPoint<.*Divergence<curvi::detail::MetricData<3, double>",
}
# These index their rings and their arguments with constants alone, so they need no stack either.
MARCHING = {
    "march to centres": r"MarchToCentres<",
    "march to metrics": r"MarchToMetrics<",
    "march divergence": r"MarchDivergence<",
    "march faces": r"MarchFaces<",
}

ENTRY = (r"Function properties for (.*)\n\s*(\d+) bytes stack frame, (\d+) bytes spill stores, "
         r"(\d+) bytes spill loads\n.*Used (\d+) registers")


def main() -> int:
    with open(sys.argv[1], encoding="utf-8") as log:
        text = subprocess.run(["c++filt", "--no-recurse-limit"], stdin=log,
                              capture_output=True, text=True, check=True).stdout
    entries = re.findall(ENTRY, text)
    failed = False
    for title, pattern in (FLAT | MARCHING).items():
        found = [[int(n) for n in entry[1:]] for entry in entries if re.search(pattern, entry[0])]
        stack = max((row[0] for row in found), default=0)
        spilled = max((row[1] + row[2] for row in found), default=0)
        print(f"{title:17} {len(found)} kernels, registers {sorted({row[3] for row in found})}, "
              f"stack {stack} bytes, spills {spilled} bytes")
        failed = failed or not found or spilled > 0 or (title in MARCHING and stack > 0)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
