#!/usr/bin/env python3
"""reference.py DOXYGEN OUTPUT_FOLDER: makes the API reference.

Arguments that many functions share are described once, in the tables of docs/reference.md. This copies the headers, adds those
descriptions to each function's own comment, and runs Doxygen on the copies. It fails if a public function has no comment, or an
argument that is described in neither place.
"""

import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parent.parent
MAIN_PAGE = ROOT / "docs/reference.md"
HEADERS = ["core/curvi", "kernels/curvi", "kernels/*/curvi", "io/curvi", "bindings/c/curvi"]
ADAPTERS = ROOT / "kernels/released/curvi"  # docs/older-names.md has those.


@dataclass(frozen=True)
class SharedArgument:
    meaning: str
    error: str


@dataclass(frozen=True)
class Function:
    header: Path
    line: int
    name: str
    comment: str
    returns_status: bool
    arguments: tuple[str, ...]
    undescribed: tuple[str, ...]

    @property
    def in_c(self) -> bool:
        return self.header.suffix == ".h"


def shared_arguments(heading: str) -> dict[str, SharedArgument]:
    """From the table under one heading of the main page."""
    section = MAIN_PAGE.read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    arguments: dict[str, SharedArgument] = {}
    for row in re.findall(r"^\|( `.*)\|$", section, re.MULTILINE):
        names, meaning, *error = (cell.strip() for cell in row.split("|"))
        arguments |= dict.fromkeys(re.findall(r"`(\w+)`", names), SharedArgument(meaning, "".join(error)))
    return arguments


def run_doxygen(doxygen: str, **settings: object) -> None:
    lines = "".join(f'{key} = "{value}"\n' for key, value in settings.items())
    subprocess.run([doxygen, "-"], input=(ROOT / "cmake/Doxyfile").read_text() + lines, text=True, check=True)


def public_functions(xml_folder: Path) -> set[Function]:
    functions = set()
    for path in xml_folder.glob("*.xml"):
        for member in ElementTree.parse(path).iterfind(".//memberdef[@kind='function'][@prot='public']"):
            comment = "".join(text for part in member if part.tag.endswith("description") for text in part.itertext())
            described = {name.text for name in member.iterfind(".//parameterlist[@kind='param']//parametername")}
            arguments = tuple(name.text for name in member.iterfind("param/declname") if name.text and name.text != "...")
            for place in member.iterfind("location"):
                functions.add(Function(
                    Path(place.attrib["file"]), int(place.attrib["line"]), member.findtext("name", ""), comment.strip(),
                    any("curvi_status" in "".join(kind.itertext()) for kind in member.iterfind("type")),
                    arguments, tuple(name for name in arguments if name not in described)))
    return functions


def complete_comment(lines: list[str], function: Function, shared: dict[str, SharedArgument]) -> None:
    """Rewrites the function's comment with all its arguments, in their order. The lines below it move."""
    end = function.line - 1
    while not re.search(r"\*/$|^\s*///", lines[end - 1]):
        end -= 1
    start = end - 1
    while "/**" not in lines[start] if function.in_c else lines[start - 1].lstrip().startswith("///"):
        start -= 1
    text = "\n".join(re.sub(r"^\s*(///|/\*\*|\*) ?|\s*\*/$", "", line) for line in lines[start:end])
    description, *tags = re.split(r"\n(?=@)", text)
    own = {tag.split()[1]: tag for tag in tags if tag.startswith("@param")}
    parts = [description, *(own.get(name) or f"@param {name} {shared[name].meaning}." for name in function.arguments)]
    parts += [tag for tag in tags if not tag.startswith("@param")]
    if re.search("CURVI_INLINE|KOKKOS_INLINE_FUNCTION", "".join(lines[end:function.line])):
        parts.append("@note It can be called in a kernel, and never throws.")
    else:
        parts += [f"@throws Error If `{name}` {shared[name].error}." for name in function.undescribed if shared[name].error]
    if function.returns_status:
        parts.append("@return CURVI_OK, or another ::curvi_status, whose cause curvi_last_error() names.")
    lines[start:end] = [f"/// {line}" for line in "\n".join(parts).splitlines()]


def with_plain_comments_shown(header: Path, text: str) -> str:
    """Doxygen takes only marked comments: here, that at the head of a file, and those of C's types."""
    if header.suffix == ".h":
        text = re.sub(r"(?<=\S)( +)/\* ", r"\1/**< ", text)
        return re.sub(r"^/\* (?!----|NOLINT)", "/** ", text, flags=re.MULTILINE).replace("/** ", "/** @file\n * ", 1)
    return re.sub(r"\A(//.*\n)+", lambda head: "/// @file\n" + re.sub(r"(?m)^//", "///", head[0]) + "\n", text)


def main() -> int:
    doxygen, output = sys.argv[1], Path(sys.argv[2]).resolve()
    copies = output / "headers"
    for stale in copies, output / "xml", output / "html":
        shutil.rmtree(stale, ignore_errors=True)
    for folder in (found for pattern in HEADERS for found in ROOT.glob(pattern) if found != ADAPTERS):
        shutil.copytree(folder, copies / folder.relative_to(ROOT))
    run_doxygen(doxygen, INPUT=copies, OUTPUT_DIRECTORY=output, STRIP_FROM_PATH=copies, GENERATE_HTML="NO", GENERATE_XML="YES",
                WARN_IF_INCOMPLETE_DOC="NO")

    # From the end of each header, so that the line numbers of those still to come hold.
    functions = sorted(public_functions(output / "xml"), key=lambda function: (function.header, function.line), reverse=True)
    tables = {False: shared_arguments("C++"), True: shared_arguments("C")}
    lines = {path.relative_to(copies): path.read_text().splitlines() for path in copies.rglob("*.h*")}
    faults = []
    for function in functions:
        shared = tables[function.in_c]
        place = f"{function.header}:{function.line}: {function.name}"
        if not function.comment:
            faults.append(f"{place} has no /// comment")
        elif unknown := [name for name in function.undescribed if name not in shared]:
            faults.append(f"{place} has no @param for {', '.join(unknown)}")
        else:
            complete_comment(lines[function.header], function, shared)
    print(*reversed(faults), f"{len(functions) - len(faults)} of {len(functions)} public functions are documented", sep="\n")
    if faults or not functions:
        return 1

    for header, text in lines.items():
        (copies / header).write_text(with_plain_comments_shown(header, "\n".join(text) + "\n"))
    run_doxygen(doxygen, INPUT=copies, OUTPUT_DIRECTORY=output, STRIP_FROM_PATH=copies,
                USE_MDFILE_AS_MAINPAGE=shutil.copy(MAIN_PAGE, copies), WARN_AS_ERROR="FAIL_ON_WARNINGS")
    return 0


if __name__ == "__main__":
    sys.exit(main())
