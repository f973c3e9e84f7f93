"""`python -m mssc_opt`, the same program as `mssc`."""

from mssc_opt.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
