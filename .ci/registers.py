#!/usr/bin/env python3
"""Reads the output of ptxas -v, and prints the registers and the stack of a stage's kernels.

Every kernel in the log is taken for one of a stage, unless SET_UP names it. It fails if one has more than 128 bytes
of stack, or is launched in a way that makes the host wait. A kernel for many pieces counts with that for one.
"""

import re
import subprocess
import sys
from typing import NamedTuple

MOST_STACK = 128
# A multiprocessor has 65,536 registers, so with this many it holds 512 threads.
CAPPED = 128


class Kernel(NamedTuple):
    name: str
    stack: int
    spilled: int
    registers: int


class Row(NamedTuple):
    title: str
    pattern: str
    most_registers: int = 255
    most_stack: int = MOST_STACK


# A kernel counts in the first row that it fits. The library's own marching kernels have no stack at all.
ROWS = [
    Row("Halo of the nodes", r"ExtrapolateLines|ExtrapolateCorners|UnpackMeans"),
    Row("March to the centres", r"MarchToCentres<", CAPPED, 0),
    Row("March to the metrics, up to `central6`", r"MarchToMetrics<.*, true>", CAPPED, 0),
    Row("The same uncapped, and for `central8` and `meg6`", r"MarchToMetrics<", most_stack=0),
    Row("Flat metrics", r"ConservativeProgram<|ConservativeBuffers<|ExactProgram<|StoreFrames<|LoadBuffer<"),
    Row("Blending", r"MeasureOffsets<|BlendCell<|BlendPoint<"),
    Row("Swept volumes", r"SweptProgram<"),
    Row("Swept volumes of blended faces", r"SweptByBlendedFaces<"),
    Row("March of the divergence", r"MarchDivergence<.*, true>", CAPPED, 0),
    Row("The same uncapped", r"MarchDivergence<", most_stack=0),
    Row("Flat divergence", r"::Divergence<|DivergenceOfListedCells<"),
    Row("Point fluxes at walls", r"CorrectNearWall<|StateWall<"),
    Row("Riemann and viscous fluxes in one pass, with an update", r"FacesWithViscousFlux<"),
    Row("March of Riemann fluxes, without walls and with", r"MarchFaces<.*RiemannFaces<.*, true>", CAPPED),
    Row("The same uncapped", r"MarchFaces<.*RiemannFaces<"),
    Row("Flat Riemann fluxes", r"RiemannFaces<"),
    Row("March of viscous fluxes", r"MarchFaces<.*ViscousFaces<"),
    Row("Flat viscous fluxes, and those at walls", r"ViscousFaces<|ViscousWall<"),
    Row("States and gradients on faces", r"PlaceWall<|ExtrapolateToWall<|SampleWall<|GradientOnFaces<|SetOutside<|EvaluateOutside<"),
    Row("Gradient, curl and Laplacian", r"Gradient<|Curl<|::Diffusion<|ExpandedLaplacian<"),
    Row("`DiffusionOperator`", r"FindShares<|SumInflows<|AddToFaces<"),
    Row("Its walls", r"SharesAtSide<|AddInflowsAtSide<"),
    Row("Schemes with closures, and their penalties", r"EvaluateAtNode<|SolveOneLine<|AddPenalty<"),
    Row("`weno_divergence` on the Euler equations", r"WenoFlux<"),
    Row("All others: fills, exchanges, joins, checks and time steps", r""),
]
# These run once for a grid or a viscosity, and the host waits for their result.
SET_UP = r"SumRowOfDiffusion<|MeasureFromCentre<|CheckAxis<|SumVolumes<|CountBadNodes<|WeighSamples<|FindCellReach<|FindNarrowCells<|ChooseStencils<|PlaceCartesianNode<"
# Kokkos's two ways to launch a functor that is too large for an argument.
WAITS = r"cuda_parallel_launch_(constant|global)_memory"

ENTRY = (r"Function properties for (.*)\n\s*(\d+) bytes stack frame, (\d+) bytes spill stores, "
         r".*\n.*Used (\d+) registers")


def kernels_in(path: str) -> list[Kernel]:
    with open(path, encoding="utf-8") as log:
        text = subprocess.run(["c++filt", "--no-recurse-limit"], stdin=log,
                              capture_output=True, text=True, check=True).stdout
    return [Kernel(name, int(stack), int(spilled), int(registers))
            for name, stack, spilled, registers in re.findall(ENTRY, text)]


def main() -> int:
    left = [kernel for kernel in kernels_in(sys.argv[1]) if not re.search(SET_UP, kernel.name)]
    faults = [f"the host waits for the launch of {kernel.name}"
              for kernel in left if "curvi::" in kernel.name and re.search(WAITS, kernel.name)]
    print("| Kernels | Counted | Registers | Stack, bytes | Spilled, bytes |\n|---|--:|--:|--:|--:|")
    for row in ROWS:
        found = [kernel for kernel in left if re.search(row.pattern, kernel.name)]
        left = [kernel for kernel in left if kernel not in found]
        if not found:
            faults.append(f"no kernel was found for: {row.title}")
            continue
        least, most = (extreme(kernel.registers for kernel in found) for extreme in (min, max))
        print(f"| {row.title} | {len(found)} | {f'{least} to ' if least < most else ''}{most} "
              f"| {max(kernel.stack for kernel in found)} | {max(kernel.spilled for kernel in found)} |")
        faults += [f"{kernel.registers} registers and {kernel.stack} bytes of stack in {kernel.name}"
                   for kernel in found if kernel.stack > row.most_stack or kernel.registers > row.most_registers]
    for fault in faults:
        print("error:", fault[:400])
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
