"""`python -m kgqa` is the `kgqa` command."""

import sys

from kgqa.cli import main

if __name__ == "__main__":
    sys.exit(main())
