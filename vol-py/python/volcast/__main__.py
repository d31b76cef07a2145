"""The program `vol-cli`."""

import signal
import sys

from . import _core


def main() -> int:
    # Python's handler would hold Ctrl-C back until the command ends.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _core.main(["vol-cli", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
