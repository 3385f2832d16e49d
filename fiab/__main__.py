"""`python -m fiab` is the `fiab` command."""

import sys

from fiab.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
