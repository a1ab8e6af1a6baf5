"""Run the command as ``python -m sktime_splice``."""

from sktime_splice.command._main import main

if __name__ == "__main__":
    raise SystemExit(main())
