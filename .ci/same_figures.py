"""Checks that two folders have the same CSV files, and prints each file's largest relative difference.

Usage: same_figures.py EXPECTED FOUND
"""

import csv
import math
import sys
from pathlib import Path

# That of the stored files' tests, for figures from another CPU.
TOLERANCE = 1e-4


def cells(path: Path) -> list[str]:
    with path.open(encoding="utf-8", newline="") as file:
        return [cell for row in csv.reader(file) for cell in row]


def difference(expected: str, found: str) -> float:
    if expected == found:
        return 0.0
    try:
        first, second = float(expected), float(found)
    except ValueError:
        return math.inf
    if not math.isfinite(first - second):
        return math.inf
    return abs(first - second) / (max(abs(first), abs(second)) or 1.0)


def main(expected: Path, found: Path) -> int:
    agree = []
    for path in sorted(expected.glob("*.csv")):
        pairs = zip(cells(path), cells(found / path.name), strict=True)
        worst = max(pairs, key=lambda pair: difference(*pair))
        largest = difference(*worst)
        print(f"{path.name}: {largest:.1e}, {worst[1]} for {worst[0]}" if largest else f"{path.name}: the same")
        agree.append(largest <= TOLERANCE)
    return 0 if agree and all(agree) else 1


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
