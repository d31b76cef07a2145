"""Runs the manual's commands, checks the output that it shows, and checks its links.

Usage: manual.py VOL_CLI [PAGE...] [--python] [--update]

Each page's blocks run in order in an empty folder. An `sh` block must succeed. In a `console` block, each `$ command`
must also print the lines under it, where `...` stands for any lines. With --python, `python` blocks run too, and an
`output` block has what the one before it prints. Words and whole numbers must be equal, and other numbers close.

Comments on the lines before a block change that:

    <!-- not run: REASON -->             only the flags of its vol-cli commands are checked
    <!-- not run `PREFIX`: REASON -->    the same, for the commands that start with PREFIX
    <!-- needs data: REASON -->          it runs if VOL_DATA_DIR is set, and else its flags are checked
    <!-- varies: REASON -->              its numbers get the wider tolerance of a trained network
    <!-- file: NAME -->                  it is saved as that file
    <!-- setup: COMMAND -->              this runs first, to make a file that the reader would have
"""

import argparse
import collections
import contextlib
import dataclasses
import difflib
import io
import os
import re
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
TOLERANCE = 0.005
NETWORK_TOLERANCE = 0.1
GAP = "..."

BLOCK = re.compile(r"^(?P<marks>(?:<!--.*-->\n+)*) *```(?P<language>\w*)\n(?P<body>(?s:.*?))^ *```$", re.M)
MARK = re.compile(r"<!-- (not run|needs data|varies|file|setup)(?: `(.+?)`)?: (.+) -->")
COMMAND = re.compile(r"^(?:.*\\\n)*.+\n", re.M)
PROMPT = re.compile(r"^\$ ((?:.*\\\n)*.*\n)", re.M)
PROGRAM = re.compile(r"^ *(?:\$ )?(?:vol-cli|cargo run --release --) ", re.M)
ASSIGNMENT = re.compile(r'\w+="[^"]*"$')
# Dates and times count as words.
NUMBER = re.compile(r"(?<![\w.:-])(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?)(?![\d:]|-\d)")
# The program stops at --help, but only after it has accepted each argument before it.
FLAGS_ONLY = 'vol-cli() { command vol-cli "$@" --help >/dev/null; }\n'


class Failure(Exception):
    """What is wrong with a block."""


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def numbers_agree(shown: str, printed: str, varies: bool) -> bool:
    if shown.lstrip("-").isdigit() and not varies:
        return shown == printed
    digits, _, exponent = shown.partition("e")
    last_digit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    expected, found = (float(text.replace(",", "")) for text in (shown, printed))
    tolerance = NETWORK_TOLERANCE if varies else TOLERANCE
    return abs(found - expected) <= max(tolerance * abs(expected), 1.5 * last_digit)


def lines_agree(shown: str, printed: str, varies: bool) -> bool:
    # A number's width moves the padding of its table, and the length of the rule under the header.
    ours, theirs = (NUMBER.split(re.sub("-{4,}", "----", " ".join(line.split()))) for line in (shown, printed))
    pairs = zip(ours[1::2], theirs[1::2], strict=False)
    return ours[::2] == theirs[::2] and all(numbers_agree(*pair, varies) for pair in pairs)


def check_output(shown: str, printed: str, varies: bool) -> None:
    lines = printed.strip("\n").splitlines()
    # The numbers of printed lines that the shown lines so far can account for.
    ends = {0}
    for line in shown.strip("\n").splitlines():
        if line == GAP:
            ends = set(range(min(ends), len(lines) + 1))
        else:
            ends = {end + 1 for end in ends if end < len(lines) and lines_agree(line, lines[end], varies)}
        if not ends:
            raise Failure(f"this line is not printed there:\n{line}\nThe output is:\n{printed}")
    if len(lines) not in ends:
        raise Failure(f"more is printed than is shown. The output is:\n{printed}")


def updated(shown: str, printed: str) -> str:
    """The printed lines, with gaps where the shown ones have them. Each part is found by its first and last line."""
    lines = printed.strip("\n").splitlines()

    def nearest(line: str, start: int) -> int:
        def likeness(index: int) -> float:
            return difflib.SequenceMatcher(None, line.split(), lines[index].split()).ratio()

        return max(range(start, len(lines)), key=likeness, default=start)

    parts = [part.strip("\n").splitlines() for part in re.split(r"^\.\.\.\n", shown, flags=re.M)]
    kept, end = [], 0
    for index, part in enumerate(parts):
        if not part and len(parts) > 1:
            kept.append("")
            continue
        start = nearest(part[0], end) if index > 0 else 0
        end = nearest(part[-1], start) + 1 if index < len(parts) - 1 else len(lines)
        kept.append("".join(line.rstrip() + "\n" for line in lines[start:end]))
    return f"{GAP}\n".join(kept)


@dataclasses.dataclass
class Run:
    """One page's run, in the current folder."""

    program: Path
    python: bool = False
    update: bool = False
    names: dict[str, Any] = dataclasses.field(default_factory=dict)
    python_output: str = ""
    ran: int = 0
    skipped: list[str] = dataclasses.field(default_factory=list)

    def shell(self, script: str, has_data: bool = False) -> str:
        environment = {**os.environ, "PATH": f"{self.program.parent}{os.pathsep}{os.environ['PATH']}"}
        if not has_data:
            environment.pop("VOL_DATA_DIR", None)
        command = ["bash", "-eu", "-o", "pipefail", "-c", script.replace("cargo run --release -- ", "vol-cli ")]
        done = subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        if done.returncode:
            raise Failure(f"exit status {done.returncode} from\n{script}\n{done.stdout.decode()}")
        return done.stdout.decode()

    def execute(self, code: str) -> str:
        """What Python code prints. Its warnings are kept out of the way unless it fails."""
        with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(io.StringIO()) as errors:
            try:
                exec(code, self.names)
            except Exception:
                raise Failure(errors.getvalue() + traceback.format_exc()) from None
        return output.getvalue()

    def compare(self, shown: str, printed: str, varies: bool) -> str:
        try:
            check_output(shown, printed, varies)
        except Failure:
            if not self.update:
                raise
            return updated(shown, printed)
        return shown

    def block(self, language: str, body: str, comments: str) -> str:
        """Runs a block, and gives its body, which --update may have changed."""
        marks = MARK.findall(comments)
        kinds = {kind: text for kind, _, text in marks}
        for kind, _, text in marks:
            if kind == "setup":
                self.shell(text)
        if "file" in kinds:
            Path(kinds["file"]).write_text(body, encoding="utf-8")
        elif language in ("sh", "console"):
            return self.commands(language, body, marks)
        elif language in ("bash", "shell") or PROGRAM.search(body):
            raise Failure("commands belong in an `sh` or a `console` block")
        elif "not run" in kinds:
            self.skipped.append(kinds["not run"])
        elif language == "python" and self.python:
            self.python_output = self.execute(body)
            self.ran += 1
        elif language == "output" and self.python:
            return self.compare(body, self.python_output, "varies" in kinds)
        return body

    def commands(self, language: str, body: str, marks: list[tuple[str, str, str]]) -> str:
        kinds = {kind for kind, _, _ in marks}
        has_data = "needs data" in kinds and bool(os.environ.get("VOL_DATA_DIR"))
        if has_data and not Path("docs").exists():
            Path("docs").symlink_to(ROOT / "docs")
        skipping = ["not run"] if has_data else ["not run", "needs data"]
        reasons = {prefix: text for kind, prefix, text in marks if kind in skipping}
        self.skipped += reasons.values()

        before, *parts = PROMPT.split(body) if language == "console" else ["", body, ""]
        if before:
            raise Failure("a `console` block starts with `$ `")
        rewritten = ""
        for script, shown in zip(parts[::2], parts[1::2], strict=True):
            commands = COMMAND.findall(script)
            skipped = [command for command in commands if command.startswith(tuple(reasons))]
            self.check_flags(skipped)
            if wanted := [command for command in commands if command not in skipped]:
                printed = self.shell("".join(wanted), has_data)
                self.ran += len(wanted)
                if language == "console":
                    shown = self.compare(shown, printed, "varies" in kinds)
            rewritten += f"$ {script}{shown}"
        return rewritten if language == "console" else body

    def check_flags(self, commands: list[str]) -> None:
        if ours := [command for command in commands if PROGRAM.match(command) or ASSIGNMENT.match(command)]:
            self.shell(f"VOL_DATA_DIR=data\n{FLAGS_ONLY}{''.join(ours)}")

    def page(self, page: Path) -> None:
        text = page.read_text(encoding="utf-8")

        def run(block: re.Match[str]) -> str:
            try:
                body = self.block(block["language"], block["body"], block["marks"])
            except Failure as failure:
                line = text.count("\n", 0, block.start("body"))
                raise Failure(f"the block at line {line}: {failure}") from None
            return text[block.start() : block.start("body")] + body + text[block.end("body") : block.end()]

        rewritten = BLOCK.sub(run, text)
        self.check_flags([f"{command}\n" for command in re.findall(r"`(vol-cli [^`\n]+)`", prose(page))])
        if rewritten != text:
            page.write_text(rewritten, encoding="utf-8")


def prose(page: Path) -> str:
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page: Path) -> set[str]:
    """Those that GitHub gives to the page's headings."""
    found: set[str] = set()
    for heading in re.findall(r"^#+ (.*)", prose(page), re.M):
        name = re.sub(r"\]\(.*?\)|[^\w -]", "", heading.lower()).replace(" ", "-")
        anchor, repeats = name, 0
        while anchor in found:
            repeats += 1
            anchor = f"{name}-{repeats}"
        found.add(anchor)
    return found


def broken_links(page: Path) -> Iterator[str]:
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            yield link


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path, help="a program named vol-cli")
    parser.add_argument("pages", type=Path, nargs="*", help="default: README.md and every page under docs/")
    parser.add_argument("--python", action="store_true", help="run the Python blocks too, which need volcast")
    parser.add_argument("--update", action="store_true", help="rewrite the shown output where it differs")
    arguments = parser.parse_intermixed_args()
    program = arguments.program.absolute()
    if program.name != "vol-cli" or not program.is_file():
        parser.error(f"{program} is not a program named vol-cli")

    failed = False
    for page in [page.resolve() for page in arguments.pages] or pages():
        run = Run(program, arguments.python, arguments.update)
        problems = [f"the link to {link} is broken" for link in broken_links(page)]
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            try:
                run.page(page)
            except Failure as failure:
                problems.append(str(failure))
        name = os.path.relpath(page, ROOT)
        skipped = [f"{count} not run: {reason}" for reason, count in collections.Counter(run.skipped).items()]
        print(f"{name}: {run.ran} ran", *skipped, sep="\n    ", flush=True)
        for problem in problems:
            print(f"FAILED {name}: {problem}", file=sys.stderr)
        failed |= bool(problems)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
