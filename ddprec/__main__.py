"""``python -m ddprec`` is the ``ddprec`` command."""

from ddprec.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
