import os
import shutil

import pytest

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@pytest.fixture(scope="session")
def chromium():
    """The browser's path, and its flags."""
    if (path := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        stop = pytest.fail if os.environ.get("HRV_SKLEARN_REQUIRE_DATA") else pytest.skip
        stop("no chromium on the PATH")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    return [path, *FLAGS.split(), *["--no-sandbox"] * is_root]
