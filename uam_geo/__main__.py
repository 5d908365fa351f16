"""``python -m uam_geo`` is the command line."""

from uam_geo.cli.app import main

if __name__ == "__main__":
    raise SystemExit(main())
