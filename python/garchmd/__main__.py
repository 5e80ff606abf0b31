"""``python -m garchmd``."""

import sys

from garchmd.cli import main

if __name__ == "__main__":
    sys.exit(main())
