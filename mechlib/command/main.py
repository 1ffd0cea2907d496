"""The entry point of the ``mechlib`` script. The command itself is in the workbench."""

import sys
from collections.abc import Sequence

from mechlib.workbench.command.streams import complain

INTERRUPTED = 130  # what a shell reports for Ctrl-C: 128 and the number of SIGINT


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command.

    The status is 0 on success, 2 for a mistake, 1 if a build fails, and 130 after Ctrl-C.
    """
    try:
        # Loading takes most of a short run, and Ctrl-C may come during it.
        from mechlib.workbench.command.main import run

        return run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        return complain("interrupted", INTERRUPTED)
