"""Fails if source files of a crate import each other in a circle, or import through lib.rs.

A path counts as an import of the file that defines what it names, through any re-exports. Declaring a module and
re-exporting an item are not imports, and neither is test code.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]
USE = re.compile(r"(pub(?:\([\w ]+\))? )?use ([^;]+);")


def code_of(file: Path) -> str:
    """The text before the tests, less its comments and strings."""
    text = re.split(r"^#\[(?:cfg\(test\)\]\n(?:pub\(crate\) )?(?:mod \w+ \{|fn)|test\])", file.read_text(), flags=re.M)
    return re.sub(r'//.*|"(?:[^"\\\n]|\\.)*"', "", text[0])


def paths_in(tree: str) -> Iterator[Module]:
    """Each path of a use tree, such as a::{b, c::{d, e}}."""
    tree = re.sub(r" as \w+|\s", "", tree)
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        members = ",".join(group[1] + member for member in group[2].split(",") if member)
        tree = tree[: group.start()] + members + tree[group.end() :]
    return (tuple(part for part in path.split("::") if part != "self") for path in tree.split(",") if path)


class Crate:
    def __init__(self, source: Path) -> None:
        def module(file: Path) -> Module:
            return tuple(
                part for part in file.relative_to(source).with_suffix("").parts if part not in ("mod", "lib", "main")
            )

        self.files = {module(file): file for file in source.rglob("*.rs") if file.stem != "tests"}
        self.code = {name: code_of(file) for name, file in self.files.items()}
        self.uses = {
            name: [(bool(found[1]), path) for found in USE.finditer(code) for path in paths_in(found[2])]
            for name, code in self.code.items()
        }

    def resolve(self, module: Module, path: Module, seen: tuple[Module, ...] = ()) -> Module | None:
        """The module that defines `path`, as written in `module`; None for another crate's."""
        for position, part in enumerate(path):
            if part in ("crate", "super"):
                module = () if part == "crate" else module[:-1]
            elif (*module, part) in self.files:
                module = (*module, part)
            else:
                for _, used in self.uses[module]:
                    if used[-1] == part and (*module, part) not in seen:
                        return self.resolve(module, used + path[position + 1 :], (*seen, (*module, part)))
                return module if position else None
        return module

    def imports(self, module: Module) -> set[Module]:
        body = USE.sub("", self.code[module])
        paths = [tuple(path.split("::")) for path in re.findall(r"\w+(?:::\w+)+", body)]
        for is_public, path in self.uses[module]:
            if not is_public or re.search(rf"(?<!mod )\b{re.escape(path[-1])}\b", body):
                paths.append(path)
        found = (self.resolve(module, path) for path in paths)
        return {other for other in found if other is not None and other != module}

    def reexports_used(self, module: Module) -> set[str]:
        """The names that `module` takes from lib.rs's re-exports, and not from the modules that define them."""
        body = USE.sub("", self.code[module])
        paths = [path for _, path in self.uses[module]] + [
            ("crate", name) for name in re.findall(r"crate::(\w+)", body)
        ]
        reexported = {path[-1] for _, path in self.uses[()]}
        names = {path[1] for path in paths if len(path) > 1 and path[0] == "crate"}
        return {name for name in names & reexported if (name,) not in self.files}


def main() -> int:
    circles = 0
    indirect = 0
    for source in sorted(Path(__file__).parent.parent.glob("vol*/src")):
        crate = Crate(source)
        for module, file in crate.files.items():
            for name in sorted(crate.reexports_used(module)):
                print(f"{source.parent.name}: {file.relative_to(source)} imports {name} through lib.rs")
                indirect += 1
        graph = {module: crate.imports(module) for module in crate.files}
        while True:
            try:
                TopologicalSorter(graph).prepare()
                break
            except CycleError as error:
                circle = error.args[1][::-1]
                print(
                    source.parent.name + ":", " -> ".join(str(crate.files[name].relative_to(source)) for name in circle)
                )
                graph[circle[0]].discard(circle[1])
                circles += 1
    print(f"{circles} circles of imports, {indirect} imports through lib.rs")
    return int(circles + indirect > 0)


if __name__ == "__main__":
    sys.exit(main())
