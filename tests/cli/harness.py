"""What the tests of the command share. Each takes the path of `curvi`; exit status 77 is a skip."""

import importlib
import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

CURVI = str(Path(sys.argv.pop(1)).resolve())


def need(module):
    try:
        return importlib.import_module(module)
    except ImportError:
        print(f"skipped: Python has no {module}")
        sys.exit(77)


np = need("numpy")


def lattice(*nodes):
    """Unit spacing, as an array [i, j(, k), coordinate]."""
    return np.stack(np.meshgrid(*map(np.arange, nodes), indexing="ij"), -1).astype(float)


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def curvi(self, *arguments, status=0, **options):
        done = subprocess.run([CURVI, *map(str, arguments)], cwd=self.folder, capture_output=True, text=True, **options)
        if status is not None:
            self.assertEqual(done.returncode, status, done.stderr)
        return done

    def check(self, *arguments, status=0):
        done = self.curvi("check", "--json", *arguments, status=status)
        self.assertEqual(done.stderr, "")
        return json.loads(done.stdout)

    def noted(self, *arguments):
        """As `check`, of a file that has notes."""
        done = self.curvi("check", "--json", *arguments)
        report = json.loads(done.stdout)
        self.assertEqual(done.stderr.count("note: "), len(report["notes"]))
        return report

    def write(self, name, *blocks, iblank=None):
        words = [len(blocks), *(n for block in blocks for n in block.shape[:-1])]
        for block in blocks:
            words += block.ravel("F").tolist() + ([] if iblank is None else iblank.ravel("F").tolist())
        (self.folder / name).write_text("\n".join(map(repr, words)))
        return name
