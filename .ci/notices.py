"""Gathers the licences of the crates that a package is built from, to ship with its binary.

Usage: notices.py PACKAGE FILE
"""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

NOTICE = re.compile(r"licen[cs]e|copying|copyright|notice", re.I)


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], encoding="utf-8")


def dependencies(package: str) -> list[dict[str, Any]]:
    """Those on this system, other than the workspace's own crates."""
    tree = cargo("tree", "--package", package, "--edges", "normal,no-proc-macro", "--prefix", "none")
    used = set(re.findall(r"^(\S+) v(\S+)", tree, re.M))
    crates = json.loads(cargo("metadata", "--format-version", "1"))["packages"]
    return [crate for crate in crates if crate["source"] and (crate["name"], crate["version"]) in used]


def notice(crate: dict[str, Any]) -> Iterator[str]:
    yield f"==== {crate['name']} {crate['version']}: {crate['license']} ===="
    if crate["authors"]:
        yield f"By {', '.join(crate['authors'])}"
    folder = Path(crate["manifest_path"]).parent
    # One level down is where a crate keeps the licence of C code that it bundles.
    for path in sorted([*folder.glob("*"), *folder.glob("*/*")]):
        if path.is_file() and NOTICE.match(path.name) and path.suffix != ".rs":
            yield f"-- {path.relative_to(folder).as_posix()} --"
            yield path.read_text(encoding="utf-8", errors="replace").strip()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    parts = [part for crate in dependencies(sys.argv[1]) for part in notice(crate)]
    Path(sys.argv[2]).write_text("\n\n".join(parts) + "\n", encoding="utf-8")
