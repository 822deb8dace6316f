"""`python -m refimpl` is the `flexcert` command."""

from refimpl.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
