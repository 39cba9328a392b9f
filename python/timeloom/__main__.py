"""The `timeloom` command."""

import signal
import sys

from . import _native


def main() -> int:
    # The command handles Ctrl-C by itself, and Python would raise it again afterwards.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["timeloom", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
