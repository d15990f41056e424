"""The program `shoal`, as the wheel installs it."""

import os
import sys

from shoal import _core


def main() -> int:
    return _core.run_program([b"shoal", *map(os.fsencode, sys.argv[1:])])


if __name__ == "__main__":
    sys.exit(main())
