"""Holds the Fortran module's interfaces, types and constants against the C headers."""

import re
import unittest
from pathlib import Path

BINDINGS = Path(__file__).parents[2] / "bindings"
HEADERS = {path.name: path.read_text() for path in sorted((BINDINGS / "c/curvi").glob("*.h"))}
FORTRAN = "\n".join(path.read_text() for path in sorted((BINDINGS / "fortran").glob("*.[fF]90")))

# Fortran has all functions and constants of these headers, but for those that it has no use for.
WHOLE = ("curvi.h", "curvi_operators.h", "curvi_writer.h")
ONLY_IN_C = {
    "curvi_version", "curvi_prepare_fork", "curvi_device_number", "curvi_fortran_order", "curvi_c_order", "curvi_buffer_create",
    "curvi_domain_distribute_f", "curvi_scheme_has_closures", "curvi_metrics_get", "curvi_fortran_order_float", "curvi_c_order_float",
    "curvi_metrics_create", "curvi_flux_divergence", "curvi_file_open", "CURVI_OTHER_TYPE",
}  # fmt: skip
RENAMED = {"row_data": "curvi_row", "condition_data": "curvi_condition", "temporary_type": "curvi_temporary"}
COUNT_FROM_ONE = re.compile(r"CURVI_([IJK]M(IN|AX)|ALL_BLOCKS)$")
KINDS = {"integer(c_int)": "int", "integer(c_int64_t)": "int64_t", "real(c_double)": "double", "real(c_float)": "float",
         "character(kind=c_char)": "char", "type(c_ptr)": "address"}  # fmt: skip


def split(text):
    """At the commas outside brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([") - (letter in ")]")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts if part.strip()]


def c_name(name):
    return RENAMED.get(name, name if name.startswith("curvi_") else "curvi_" + name)


class C:
    """An argument is (name, type, "value", "in" or "out"), and a member (name, type, extents)."""

    def __init__(self, text):
        text = re.sub(r"/\*.*?\*/|^#.*?$", "", text, flags=re.S | re.M)
        self.handles = set(re.findall(r"typedef struct \w+\* (\w+);", text))
        self.constants = {}
        for body in re.findall(r"\benum\b[\w ]*\{(.*?)\}", text, re.S):
            value = -1
            for name, _, given in (entry.partition(" = ") for entry in split(body)):
                value = self.constants[name] = self.number(given) if given else value + 1
        self.structs = {
            name: [self.member(line) for line in body.split(";")[:-1]] for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", text, re.S)
        }
        self.functions = {
            name: (self.member(f"{result} result")[1], [self.argument(part) for part in split(arguments) if part != "void"])
            for result, name, arguments in re.findall(r"^((?:const )?\w+\*?)\s+(curvi_\w+)\(([^)]*)\);", text, re.M)
        }

    def number(self, text):
        return self.constants[text] if text in self.constants else int(text)

    def parts(self, text):
        const, base, stars, name, extents = re.fullmatch(r"\s*(const )?([\w ]+?)(\**)\s+(\w+)((?:\[\w*\])*)\s*", text).groups()
        base = "int" if base == "curvi_status" else "address" if base in self.handles else base
        return name, base, len(stars), bool(const), re.findall(r"\[(\w*)\]", extents)

    def member(self, text):
        name, base, stars, _, extents = self.parts(text)
        return name, "address" if stars else base, [self.number(extent) for extent in reversed(extents)]

    def argument(self, text):
        name, base, stars, const, extents = self.parts(text)
        stars += len(extents)
        if base == "void" or stars > 1:
            base, stars, const = "address", stars - 1, False
        return name, base, "value" if stars == 0 else "in" if const else "out"


class Fortran:
    """The same, under C's names."""

    def __init__(self, text):
        text = re.sub(r"&\s*\n\s*", "", re.sub(r"!.*", "", text))
        self.constants = {}
        for line in re.findall(r"^\s*integer, parameter\b.*?::(.*)", text, re.M):
            for name, value in re.findall(r"(\w+) = (-?\d+)\s*(?:,|$)", line):
                self.constants[name] = int(value)
        self.structs = {
            c_name(name): [(member, kind, self.extents(shape)) for member, kind, shape, _ in self.declared(body)]
            for name, body in re.findall(r"type, bind\(c\).*?:: (\w+)\n(.*?)end type", text, re.S)
        }
        self.functions = []
        heading = r'^ *(\S+) function \w+\(([^)]*)\)\s*bind\(c, name="(\w+)"\)\s*\n(.*?)end function'
        for result, arguments, name, body in re.findall(heading, text, re.S | re.M):
            known = {dummy: (dummy, kind, self.passing(attributes)) for dummy, kind, _, attributes in self.declared(body)}
            self.functions.append((name, (self.kind(result), [known.get(dummy) for dummy in split(arguments)])))
        self.unread = len(re.findall(r"bind\(c\b", text, re.I)) - len(self.functions) - len(self.structs)

    @staticmethod
    def kind(text):
        return KINDS.get(text) or (c_name(text[5:-1]) if text.startswith("type(") else text)

    @staticmethod
    def passing(attributes):
        return "value" if "value" in attributes else "in" if "intent(in)" in attributes else "out"

    def extents(self, shape):
        return [self.constants.get(extent) or int(extent) for extent in split(shape)]

    def declared(self, body):
        for left, right in re.findall(r"(.*)::(.*)", body):
            kind, *attributes = split(left)
            for entry in split(right):
                name, shape = re.match(r"(\w+)(?:\((.*?)\))?", entry).groups("")
                # C has no descriptor for an array of assumed shape or rank.
                yield name, self.kind(kind) + (" with a descriptor" if re.search(r":|\.\.", shape) else ""), shape, attributes


def differences(headers, source):
    c, fortran = C("\n".join(headers.values())), Fortran(source)
    found = [f"{fortran.unread} bind(c) declarations were not understood"] if fortran.unread else []
    for name, own in fortran.functions:
        if own != c.functions.get(name):
            found.append(f"{name}: Fortran has {own}, and C {c.functions.get(name)}")
    for name, own in fortran.structs.items():
        if own != c.structs.get(name):
            found.append(f"{name}: Fortran has {own}, and C {c.structs.get(name)}")
    has = {name for name, _ in fortran.functions} | set(fortran.structs) | ONLY_IN_C
    for name, value in fortran.constants.items():
        name = c_name(name).upper()
        has.add(name)
        if name not in c.constants or value != c.constants[name] + bool(COUNT_FROM_ONE.match(name)):
            found.append(f"{name}: Fortran has {value}, and C {c.constants.get(name)}")
    whole = C("\n".join(headers[name] for name in WHOLE))
    return found + [f"{name}: Fortran lacks it" for name in (*whole.functions, *whole.structs, *whole.constants) if name not in has]


class Interfaces(unittest.TestCase):
    def test_agree(self):
        self.assertEqual(differences(HEADERS, FORTRAN), [])

    def test_a_change_of_the_header_is_found(self):
        for old, new, culprit in (
            ("curvi_walls walls, int symmetry)", "curvi_walls walls, int symmetry, int more)", "curvi_walls_revolve"),
            ("curvi_walls walls, int symmetry)", "curvi_walls walls, int* symmetry)", "curvi_walls_revolve"),
            ("curvi_metrics before, curvi_metrics after", "curvi_metrics after, curvi_metrics before", "curvi_motion_set_step"),
            ("double* residual", "float* residual", "curvi_metrics_gcl_residual"),
            ("double* residual", "const double* residual", "curvi_metrics_gcl_residual"),
            ("curvi_status curvi_synchronize(", "curvi_status curvi_wait(", "curvi_synchronize"),
            ("curvi_status curvi_synchronize(void);", "curvi_status curvi_synchronize(void);\ncurvi_status curvi_new(int n);", "curvi_new"),
            ("int64_t zero_cells;", "int zero_cells;", "curvi_quality"),
            ("int first_folded_cell[3];", "int first_folded_cell[4];", "curvi_quality"),
            ("  int fluxes;\n", "", "curvi_exchange_options"),
            ("CURVI_CELL, CURVI_NODE }", "CURVI_NODE, CURVI_CELL }", "CURVI_CELL"),
        ):
            with self.subTest(new):
                found = differences({**HEADERS, "curvi.h": HEADERS["curvi.h"].replace(old, new)}, FORTRAN)
                self.assertTrue(any(line.startswith(culprit + ":") for line in found), found)

    def test_a_change_of_the_module_is_found(self):
        for old, new, culprit in (
            ("real(c_double), value :: dt", "real(c_double), intent(in) :: dt", "curvi_motion_set_step"),
            ("intent(in) :: halo(*)", "intent(in) :: halo(:)", "curvi_grid_create"),
            ("curvi_areas = 9", "curvi_areas = 8", "CURVI_AREAS"),
        ):
            with self.subTest(new):
                found = differences(HEADERS, FORTRAN.replace(old, new))
                self.assertTrue(any(line.startswith(culprit + ":") for line in found), found)


if __name__ == "__main__":
    unittest.main()
