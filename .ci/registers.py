#!/usr/bin/env python3
"""Prints the registers and the stack of the main 3D kernels in a CUDA build; fails on a spill.

A thread's stack holds its spills and any array that is indexed at run time, so none means neither.
"""

import re
import subprocess
import sys

KERNELS = {
    "load": r"LoadBuffer<.*TileShape<3, double",
    "centre": r"ConservativeProgram<3, double, [35]>::Centre<",
    "potentials": r"ConservativeProgram<3, double, [35]>::Potential<",
    "normals": r"ConservativeProgram<3, double, [35]>::Normal<",
    "faces and volume": r"ConservativeProgram<3, double, [35]>::Cell",
    "halo": r"ExtrapolateLines<3, double>",
    "fv2": r"ExactProgram<3, double>::Cell",
    "divergence": r"Divergence<curvi::detail::MetricData<3, double>",
}


def main() -> int:
    usage = subprocess.run(["cuobjdump", "--dump-resource-usage", sys.argv[1]],
                           capture_output=True, text=True, check=True).stdout
    usage = subprocess.run(["c++filt", "--no-recurse-limit"], input=usage,
                           capture_output=True, text=True, check=True).stdout
    functions = re.findall(r"Function (.*):\n\s*REG:(\d+) STACK:(\d+) SHARED:\d+ LOCAL:(\d+)", usage)
    failed = False
    for title, pattern in KERNELS.items():
        found = [row for row in functions if re.search(pattern, row[0])]
        registers = sorted({int(row[1]) for row in found})
        stack = max((int(row[2]) + int(row[3]) for row in found), default=0)
        print(f"{title:17} {len(found)} kernels, registers {registers}, stack {stack} bytes")
        failed = failed or not found or stack > 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
