"""Starts the curvi command of the wheel. It does not import curvi, whose OpenMP could bind the process to one core."""

import importlib.util
import os
import signal
import sys
from pathlib import Path


def main() -> None:
    package = importlib.util.find_spec("curvi")
    program = Path(package.origin).parent / "bin/curvi" if package and package.origin else None
    if program is None or not program.exists():
        sys.exit("this curvi was built without the command, which needs CLI11, nlohmann_json and all file formats")
    for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores them, and the command would inherit that.
        signal.signal(number, signal.SIG_DFL)
    os.execv(program, [str(program), *sys.argv[1:]])
