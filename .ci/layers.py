#!/usr/bin/env python3
"""Checks that no include runs back up the subjects of kernels/, and that only tests use the adapters of kernels/released."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ADAPTERS = "released"
# The umbrella header has the adapters for the sake of older programs.
MAY_INCLUDE_ADAPTERS = "kernels/curvi/curvi.hpp"


def layers() -> list[str]:
    """From the bottom up. The optional components lie above the subjects, and under the adapters."""
    listed = re.findall(r"set\(subjects ([^)]*)\)", (ROOT / "kernels/CMakeLists.txt").read_text())[0].split()
    return ["core", *(name for name in listed if name != ADAPTERS), "curvi", "solvers", "mpi", "users", ADAPTERS]


def layer_of(path: str) -> str:
    top, below, *_ = path.split("/")
    return below if top == "kernels" else "core" if top == "core" else "users"


def names_of(path: str) -> list[str]:
    """What an include may call a file."""
    parts = path.split("/")
    return ["/".join(parts[start:]) for start in (1, 2)]


def main() -> int:
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "*.hpp", "*.cpp", ":!tests"]
    sources = {path: (ROOT / path).read_text() for path in subprocess.check_output(listing, cwd=ROOT, text=True).split()}
    order = layers()
    homes = {name: layer_of(path) for path in sources if layer_of(path) != "users" for name in names_of(path) if "/" in name}
    adapters = "".join(text for path, text in sources.items() if layer_of(path) == ADAPTERS and path.endswith(".hpp"))
    # Other folders use these two words for things of their own.
    old_types = set(re.findall(r"^(?:class|struct|enum class) (\w+) [:{]", adapters, re.MULTILINE)) - {"Condition", "Move"}
    faults = []
    for path, text in sources.items():
        own = layer_of(path)
        if own == ADAPTERS or path == MAY_INCLUDE_ADAPTERS:
            continue
        for name in re.findall(r'^#include [<"](.+)[>"]', text, re.MULTILINE):
            if order.index(homes.get(name, "core")) > order.index(own):
                faults.append(f"{path}: {name} is of {homes[name]}, which lies above {own}")
        faults += [f"{path}: {name} is an adapter" for name in sorted(old_types & set(re.findall(r"\w+", text)))]
    print("\n".join(faults), end="\n" if faults else "")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
