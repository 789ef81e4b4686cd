"""``python -m manycp`` is the command line."""

import sys

from manycp._cli import main

if __name__ == "__main__":
    sys.exit(main())
