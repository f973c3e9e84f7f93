"""`python -m mssc_opt.compare`, the same as `mssc compare`."""

import sys

from mssc_opt.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main(["compare", *sys.argv[1:]]))
