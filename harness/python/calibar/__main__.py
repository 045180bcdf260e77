"""The `calibar` command, as the package installs it."""

import os
import signal
import sys

from . import _native


def main() -> int:
    # Python's own handlers would wait for the compiled code to return.
    for number in (signal.SIGINT, signal.SIGPIPE):
        signal.signal(number, signal.SIG_DFL)
    return _native.command_line([os.fsencode(argument) for argument in sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
