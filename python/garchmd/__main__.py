"""``python -m garchmd``."""

import sys

from garchmd.app.cli import main

if __name__ == "__main__":
    sys.exit(main())
