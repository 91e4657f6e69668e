"""``python -m hrv_sklearn`` is the command ``hrv-sklearn``."""

from hrv_sklearn.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
