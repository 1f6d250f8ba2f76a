"""``python -m aberth``: the command."""

import sys

from aberth.cli import main

if __name__ == "__main__":
    sys.exit(main())
