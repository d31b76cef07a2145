"""Writes the manual's two references: that of the commands from their help, and that of Python from its source.

Usage: reference.py VOL_CLI [--check]
"""

import argparse
import ast
import os
import re
import subprocess
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "vol-py/python/volcast"
WIDTH = 100
#: A group of flags that so many commands have is listed once, at the end of the page.
SHARED_BY = 5

KEYWORDS = ["Reading", "TableKeywords", "RunKeywords"]
SKFOLIO = "VolcastCovariance"
#: Bases that say nothing to a caller.
MACHINERY = {"Generic", "NamedTuple", "Protocol", "TypedDict"}
#: Classes that are not exported, but that a caller meets.
UNEXPORTED = ["Executor", "Reported", "Subject", "Text"]
ALIASES = "Data Table Frame ByAsset Path Date Horizon Levels Model Models CurveKinds Periods".split()


def table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def link(text: str, heading: str) -> str:
    return f"[{text}](#{re.sub(r'[^a-z0-9_ -]', '', heading.lower()).replace(' ', '-')})"


def sentence(text: str) -> str:
    return text if text.endswith(".") else f"{text}."


def page(blocks: Iterable[str]) -> str:
    return "\n\n".join(["<!-- tests/reference.py writes this page. Do not edit it. -->", *filter(None, blocks)]) + "\n"


class Group(NamedTuple):
    """The flags under one heading of the help, each with its meaning."""

    heading: str
    flags: tuple[tuple[str, str], ...]


class Command(NamedTuple):
    name: str
    about: list[str]
    usage: str
    groups: list[Group]
    examples: list[str]


def help_of(program: Path, *arguments: str) -> str:
    # So wide that no line wraps. A terminal on any of its streams would override that.
    environment = {**os.environ, "COLUMNS": "10000", "NO_COLOR": "1"}
    return subprocess.run(
        [program, *arguments], env=environment, input="", capture_output=True, encoding="utf-8", check=True
    ).stdout


def read_command(program: Path, name: str) -> Command:
    about = help_of(program, name, "--help").split("\n\nUsage: ")[0].split("\n\n")
    usage, *sections = help_of(program, name, "-h").split("\n\nUsage: ")[1].strip().split("\n\n")
    # The help names the program by its file.
    command = Command(name, about, usage.replace(program.name, "vol-cli", 1), [], [])
    for section in sections:
        heading, *lines = (line.strip() for line in section.splitlines())
        if heading.startswith("Example"):
            command.examples.extend(lines)
            continue
        parts = (line.partition("  ") for line in lines if not line.startswith("-h, --help"))
        if flags := tuple((flag, meaning.strip()) for flag, _, meaning in parts):
            command.groups.append(Group(heading.removesuffix(":"), flags))
    return command


def read_commands(program: Path) -> list[Command]:
    listing = help_of(program, "-h").split("Commands:\n")[1].split("\n\n")[0]
    return [read_command(program, name) for name in re.findall(r"^  (?!help )(\w+)", listing, re.M)]


def flag_table(group: Group) -> str:
    return table((group.heading, "Meaning"), ((f"`{flag}`", meaning) for flag, meaning in group.flags))


def commands_page(commands: list[Command]) -> Iterator[str]:
    counts = Counter(group for command in commands for group in command.groups)
    shared = [group for group, count in counts.items() if count >= SHARED_BY and group.heading != "Arguments"]
    yield "# Commands and flags"
    yield "This page has the text of `vol-cli --help` and of each command's own help."
    yield table(("Command", "Purpose"), ((link(f"`{one.name}`", one.name), one.about[0]) for one in commands))
    for command in commands:
        yield f"## {command.name}"
        yield " ".join(sentence(paragraph) for paragraph in command.about)
        yield f"```text\nUsage: {command.usage}\n```"
        yield from (flag_table(group) for group in command.groups if group not in shared)
        links = [link(group.heading.lower(), f"{group.heading} flags") for group in command.groups if group in shared]
        yield f"It also takes these shared flags: {', '.join(links)}."
        yield "\n".join(
            ["<!-- not run: the help's examples name your own files -->", "```sh", *command.examples, "```"]
        )
    for group in shared:
        yield f"## {group.heading} flags"
        yield flag_table(group)


class Definition(NamedTuple):
    node: ast.stmt
    #: The lines of its file.
    lines: list[str]

    def comment(self, node: ast.stmt) -> str:
        """The `#:` lines above a statement of the same file."""
        found: list[str] = []
        while (line := self.lines[node.lineno - 2 - len(found)].strip()).startswith("#: "):
            found.insert(0, line.removeprefix("#: "))
        return " ".join(found)


def read_package() -> dict[str, Definition]:
    """The functions, classes and type aliases of every module. Of a function's overloads, the implementation stays."""
    found: dict[str, Definition] = {}
    for file in sorted(PACKAGE.glob("*.py")):
        source = file.read_text(encoding="utf-8")
        for node in ast.parse(source).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and (node.name not in found or ast.get_docstring(node)):
                found[node.name] = Definition(node, source.splitlines())
            elif isinstance(node, ast.AnnAssign | ast.Assign):
                target = node.target if isinstance(node, ast.AnnAssign) else node.targets[0]
                found[ast.unparse(target)] = Definition(node, source.splitlines())
    return found


def heading_of(name: str) -> str:
    """`forecast` and `Forecast` need anchors of their own."""
    return name if name.islower() else f"class {name}"


def entry_link(name: str) -> str:
    return link(f"`{name}`", heading_of(name))


def code(node: ast.AST) -> str:
    return ast.unparse(node).replace("'", '"')


def signature(name: str, function: ast.FunctionDef) -> str:
    def spelt(parameter: ast.arg, default: ast.expr | None = None) -> str:
        return code(parameter) + (f" = {code(default)}" if default else "")

    given = function.args
    defaults = [None] * (len(given.args) - len(given.defaults)) + [*given.defaults]
    parts = [spelt(*pair) for pair in zip(given.args, defaults, strict=True) if pair[0].arg != "self"]
    parts += ["*"] if given.kwonlyargs else []
    parts += [spelt(*pair) for pair in zip(given.kwonlyargs, given.kw_defaults, strict=True)]
    parts += [f"**{code(given.kwarg)}"] if given.kwarg else []
    result = f" -> {code(function.returns)}" if function.returns and function.name != "__init__" else ""
    text = f"{name}({', '.join(parts)}){result}"
    if len(text) > WIDTH:
        text = "\n".join([f"{name}(", *(f"    {part}," for part in parts), f"){result}"])
    # `py`, since tests/manual.py would run a `python` block.
    return f"```py\n{text}\n```"


def docstring(node: ast.FunctionDef | ast.ClassDef | ast.Module) -> Iterator[str]:
    text = ast.get_docstring(node)
    if not text:
        sys.exit(f"{getattr(node, 'name', 'the package')} has no docstring")
    for paragraph in text.split("\n\n"):
        heading, _, body = paragraph.partition("\n")
        if heading == "Args:":
            entries = (" ".join(entry.split()).partition(": ") for entry in re.split(r"\n(?= {4}\S)", body))
            yield table(("Parameter", "Meaning"), ((f"`{name}`", meaning) for name, _, meaning in entries))
        elif heading == "Returns:":
            yield f"**Returns:** {' '.join(body.split())}"
        else:
            yield f"```py\n{textwrap.dedent(paragraph)}\n```" if paragraph.startswith(" ") else paragraph


def attributes(owner: Definition, node: ast.ClassDef) -> Iterator[tuple[str, str, str]]:
    """The name, type and meaning of each field and property, and of each attribute that `__init__` declares."""
    for member in node.body:
        is_constructor = isinstance(member, ast.FunctionDef) and member.name == "__init__"
        for one in ast.walk(member) if is_constructor else [member]:
            if isinstance(one, ast.AnnAssign):
                yield code(one.target).removeprefix("self."), code(one.annotation), owner.comment(one)
            elif isinstance(one, ast.FunctionDef) and is_property(one) and one.returns and one.name[0] != "_":
                yield one.name, code(one.returns), " ".join(" ".join(docstring(one)).split())


def is_property(function: ast.FunctionDef) -> bool:
    return any(code(decorator).endswith("property") for decorator in function.decorator_list)


def class_entry(owner: Definition, node: ast.ClassDef, listed: list[str], flags: dict[str, str]) -> Iterator[str]:
    yield from docstring(node)
    bases = [code(base).partition("[")[0] for base in node.bases]
    if shown := [entry_link(base) if base in listed else f"`{base}`" for base in bases if base not in MACHINERY]:
        yield f"It extends {' and '.join(shown)}."
    # A shared keyword that has no comment of its own means what its flag does.
    fallback = flags if node.name in KEYWORDS else {}
    rows = [
        (f"`{name}`", f"`{kind}`", meaning or fallback.get(name.removesuffix("_"), ""))
        for name, kind, meaning in attributes(owner, node)
        if name[0] != "_"
    ]
    if rows:
        yield table(("Keyword" if fallback else "Attribute", "Type", "Meaning"), rows)
    for member in node.body:
        if isinstance(member, ast.FunctionDef) and member.name[0] != "_" and not is_property(member):
            yield signature(f"{node.name}.{member.name}", member)
            yield from docstring(member)
        elif isinstance(member, ast.FunctionDef) and member.name == "__init__" and node.name == SKFOLIO:
            yield signature(f"volcast.skfolio.{node.name}", member)


def python_page(commands: list[Command]) -> Iterator[str]:
    package = read_package()
    [forecast] = [command for command in commands if command.name == "forecast"]
    flags = {
        found[1].replace("-", "_"): sentence(meaning)
        for group in forecast.groups
        for flag, meaning in group.flags
        if (found := re.search(r"--([\w-]+)", flag))
    }
    exports = package["__all__"].node
    assert isinstance(exports, ast.Assign)
    names = [name for name in ast.literal_eval(exports.value) if name != "__version__"]
    classes = sorted(name for name in [*names, *UNEXPORTED, SKFOLIO] if name[0].isupper() and name not in KEYWORDS)
    errors = [name for name in classes if name.endswith("Error") or name in ("VolcastNote", "VolcastWarning")]
    sections = {
        "Functions": [name for name in names if name.islower()],
        "Shared keywords": KEYWORDS,
        "Classes": [name for name in classes if name not in errors],
        "Errors and warnings": errors,
    }
    yield "# Python reference"
    yield from docstring(ast.parse((PACKAGE / "__init__.py").read_text(encoding="utf-8")))
    index = [f"- {title}: {', '.join(map(entry_link, own))}" for title, own in sections.items()]
    yield "\n".join([*index, f"- {link('Types', 'Types')}"])
    for title, own in sections.items():
        yield f"## {title}"
        for name in own:
            yield f"### {heading_of(name)}"
            node = package[name].node
            if isinstance(node, ast.ClassDef):
                yield from class_entry(package[name], node, classes + KEYWORDS, flags)
            elif isinstance(node, ast.FunctionDef):
                yield signature(f"volcast.{name}", node)
                yield from docstring(node)
    yield "## Types"
    yield table(("Name", "Meaning"), ((f"`{name}`", package[name].comment(package[name].node)) for name in ALIASES))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path, help="the built vol-cli")
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if a page is out of date")
    arguments = parser.parse_args()
    commands = read_commands(arguments.program.absolute())
    is_stale = False
    for name, blocks in [("commands.md", commands_page(commands)), ("python.md", python_page(commands))]:
        path, text = ROOT / "docs/reference" / name, page(blocks)
        if not arguments.check:
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8", newline="\n")
        elif not path.exists() or path.read_text(encoding="utf-8") != text:
            print(f"docs/reference/{name} is out of date; run tests/reference.py {arguments.program}", file=sys.stderr)
            is_stale = True
    return int(is_stale)


if __name__ == "__main__":
    sys.exit(main())
