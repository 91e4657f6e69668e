"""Run code in a new Python process."""

import os
import subprocess
import sys
from pathlib import Path

import hrv_sklearn

PACKAGE = Path(hrv_sklearn.__file__).parent


def start(code, folder, **environment):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | environment
    options = {"cwd": folder, "env": environment, "text": True, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", code], **options)


def run(code, folder, **environment):
    with start(code, folder, **environment) as process:
        try:
            printed = process.communicate(timeout=300)[0]
        finally:
            process.kill()
    assert process.returncode == 0
    return printed
