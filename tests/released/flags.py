"""Records the commands and flags of a release, or fails if today's program refuses one of them.

Usage: flags.py record PROGRAM > RELEASE.flags
       flags.py check PROGRAM RELEASE.flags...

A line of the record is some commands, a colon, and arguments that each must accept. Help shows no hidden alias, so
add those to a new record yourself.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

#: Stands for a value that is not one of a fixed list.
ANY_VALUE = "VALUE"
#: What clap says when it knows the flag, and only dislikes the stand-in for its value.
BAD_STAND_IN = f"invalid value '{ANY_VALUE}'"


def run(program: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=False)


def usages(help_text: str) -> Iterator[str]:
    """Each way to write each flag of a command's short help."""
    for entry in re.split(r"\n(?= {2,6}-)", help_text.split("\nExample")[0])[1:]:
        flag = re.match(r" +(?:(-\w), )?(--[\w-]+)((?: \[?<[^>]+>\]?)*)", entry)
        assert flag, entry
        listed = re.search(r"\[possible values: ([^\]]+)\]", " ".join(entry.split()))
        values = listed[1].split(", ") if listed else [" ".join([ANY_VALUE] * flag[3].count("<"))]
        for name in filter(None, flag.group(1, 2)):
            if name not in ("-h", "--help"):
                yield from (f"{name} {value}".strip() for value in values + [""] * ("[" in flag[3]))


def record(program: str) -> None:
    listing = run(program, "-h").stdout.split("Commands:\n")[1].split("\n\n")[0]
    commands: dict[str, list[str]] = {}
    for command in re.findall(r"^  (?!help)(\w+)", listing, flags=re.M):
        for usage in usages(run(program, command, "-h").stdout):
            commands.setdefault(usage, []).append(command)
    for usage, owners in sorted(commands.items()):
        print(f"{' '.join(owners)}: {usage}")


def refusal(program: str, command: str, usage: str) -> str | None:
    # clap reads from left to right, so it shows the help only if it accepted all that came before.
    result = run(program, command, *usage.split(), "--help")
    if result.returncode != 0 and BAD_STAND_IN not in result.stderr:
        return result.stderr.splitlines()[0]
    if usage.endswith(ANY_VALUE) and usage.count(" ") == 1:
        # A flag that became a switch would leave its value to be taken for a file.
        result = run(program, command, usage.replace(" ", "="), "--help")
        if "unexpected value" in result.stderr:
            return result.stderr.splitlines()[0]
    return None


def check(program: str, records: list[str]) -> int:
    lines = (line.split(": ") for name in records for line in Path(name).read_text().splitlines())
    calls = sorted({(command, usage) for commands, usage in lines for command in commands.split()})
    refused = [f"{command} {usage}: {why}" for command, usage in calls if (why := refusal(program, command, usage))]
    print(*refused, f"{len(calls)} released uses of flags, {len(refused)} refused", sep="\n")
    return int(bool(refused) or not calls)


if __name__ == "__main__":
    if sys.argv[1] == "record":
        record(sys.argv[2])
    else:
        sys.exit(check(sys.argv[2], sys.argv[3:]))
