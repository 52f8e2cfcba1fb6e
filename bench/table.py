#!/usr/bin/env python3
"""Runs curvi_bench once, and prints each median beside its ratio, cell for cell, to a baseline of the same run."""

import argparse
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

HEADLINE = (r"^((stream.*|metrics3d/(central6|fv2|meg6)/.*|divergence3d(_walls)?/(central6|fv2))/192"
            r"|((riemann|stage|viscous|junction)3d/.*|(swept|velocity)3d/(central6|fv2)|quality3d"
            r"|(gradient|laplacian)3d/general/.*)/128|blocks3d/.*|read/(binary|grids|vts)/10M)/")

# Each benchmark's baseline, by the first pattern that fits its name.
BASELINES = [
    (r"metrics3d/(?:sbp|compact|reduced|weno)\d/node/(\d+)", r"metrics3d/central6/node/\1"),
    (r"(metrics3d|multi_pass)/.*/(\d+)", r"stream/metrics3d/\2"),
    (r"divergence3d_walls/(.*)", r"divergence3d/\1"),
    (r"divergence3d/fv2/(\d+)", r"divergence3d/central6/\1"),
    (r"divergence3d/.*/(\d+)", r"stream/divergence3d/\1"),
    (r"gpu_(?:marching|uncapped|automatic)/(.*)", r"gpu_flat/\1"),
    (r"blocks3d/stage/(?:16|64)", r"blocks3d/stage/128"),
    (r"stage3d/walls/(.*)", r"stage3d/fixed/\1"),
    (r"stage3d/viscous/(.*)", r"stage3d/walls/\1"),
    (r"viscous3d/(?:curvi|central6)/(.*)", r"viscous3d/by_hand/\1"),
    (r"stream_nt/(.*)", r"stream/\1"),
    (r"riemann3d/(?:curvi|functor)/(.*)", r"riemann3d/by_hand/\1"),
    (r"(?:swept|velocity)3d/(\w+)/128", r"metrics3d/\1/cell/192"),
    (r"(?:quality|validity)3d/128", r"metrics3d/fv2/cell/192"),
    (r"laplacian3d/general/(.*)", r"gradient3d/general/\1"),
    (r"(.*)_(?:float|serial)(/.*)", r"\1\2"),
    (r"(.*)/joined/(.*)", r"\1/apart/\2"),
    (r"(.*)/thin_i", r"\1/thin_k"),
    (r"(?:expanded_)?(.*)/orthogonal/(.*)", r"\1/general/\2"),
    (r"poisson/multigrid/(.*)", r"poisson/jacobi/\1"),
    (r"poisson/curvi/(\w+)/.*", r"poisson/hypre/\1/1"),
    (r"wall_distance/.*/sample", r"wall_distance/tree/2M"),
    (r"bindings/(?:in_place|c)/(.*)", r"bindings/cpp/\1"),
    (r"bindings/writer/(.*)", r"bindings/periodic_cpp/\1"),
    (r"read/(?:grids|vts)/(.*)", r"read/binary/\1"),
    (r"read/text/(.*)", r"read/istream/\1"),
]


def baseline_of(name: str) -> str:
    for pattern, replacement in BASELINES:
        if match := re.fullmatch(pattern, name):
            return match.expand(replacement)
    return ""


def time_a_cell(row: dict[str, float]) -> float:
    return row["real_time"] / row["cells"]


def print_table(results: Path) -> None:
    report = json.loads(results.read_text())
    medians = {row["run_name"].removesuffix("/real_time"): row
               for row in report["benchmarks"] if row.get("aggregate_name") == "median"}
    context = report["context"]
    print(f"{context['execution_space']}, concurrency {context['concurrency']}\n")
    print("| Benchmark | ms | Mcells/s | Bytes a cell | Ratio | To | To `stream_nt` |\n|---|--:|--:|--:|--:|---|--:|")
    for name, row in sorted(medians.items()):
        base = medians.get(baseline_of(name))
        ratio = f"{time_a_cell(row) / time_a_cell(base):.2f} | `{baseline_of(name)}`" if base else " | "
        floor = medians.get(re.sub(r"^(metrics3d|divergence3d)/.*/", r"stream_nt/\1/", name), row)
        to_floor = f"{time_a_cell(row) / time_a_cell(floor):.2f}" if floor is not row else ""
        print(f"| `{name}` | {row['real_time']:.1f} | {row['cells_per_second'] / 1e6:.1f} "
              f"| {row['bytes_per_cell']:.0f} | {ratio} | {to_floor} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filter", nargs="?", default=HEADLINE, help="a pattern of names; . for all")
    parser.add_argument("--bench", type=Path, default=Path(__file__).parent.parent / "build/bin/curvi_bench")
    parser.add_argument("--repetitions", type=int, default=7)
    parser.add_argument("--json", type=Path, help="keep the results in this file")
    arguments = parser.parse_args()
    if not arguments.bench.is_file():
        parser.error(f"{arguments.bench} is not built; run cmake/quickstart test")
    with tempfile.TemporaryDirectory() as folder:
        results: Path = arguments.json or Path(folder) / "results.json"
        # Interleaving spreads a noisy machine's slow moments over all the benchmarks.
        subprocess.run(
            [arguments.bench, f"--benchmark_filter={arguments.filter}", f"--benchmark_out={results}",
             f"--benchmark_repetitions={max(arguments.repetitions, 2)}",
             "--benchmark_enable_random_interleaving=true"],
            env={"OMP_PROC_BIND": "spread", "OMP_PLACES": "threads", **os.environ},
            stdout=subprocess.DEVNULL, check=True)
        if results.stat().st_size == 0:
            parser.error(f"no benchmark's name matches '{arguments.filter}'; those that start with gpu_ need a build for a GPU")
        print_table(results)


if __name__ == "__main__":
    main()
