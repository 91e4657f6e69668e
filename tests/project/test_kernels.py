"""Whatever goes wrong with Numba's internals, a lock or a cache only slows the start."""

import os
import shutil
import sys

import pytest

from tests.project.processes import PACKAGE, run, start

INNER = """
@kernel
def inner(): return 1
"""
OUTER = """
from typing import NamedTuple
{}
class Pair(NamedTuple):
    first: int
@kernel
def outer(pair): return pair.first * {}()
def call(): return outer(Pair(1))
"""
CALL = "from hrv_sklearn.core.spectra.outer import *; print(call(), len(outer.stats.cache_hits))"


def write_package(folder, imports="from hrv_sklearn.core.common.inner import inner", name="inner"):
    """Two kernels in two folders, over the real ``kernel`` decorator."""
    core = folder / "hrv_sklearn" / "core"
    header = "from hrv_sklearn.core.common.compiled import kernel\n"
    sources = {"common/inner.py": INNER, "spectra/outer.py": OUTER.format(imports, name)}
    for path, source in sources.items():
        (core / path).parent.mkdir(parents=True)
        (core / path).write_text(header + source)
    (core.parent / "__init__.py").touch()
    for module in ("compiled.py", "dispatch.py", "kernel_cache.py"):
        shutil.copy(PACKAGE / "core" / "common" / module, core / "common")
    return core


@pytest.mark.parametrize(
    ("imports", "name"),
    [
        ("from hrv_sklearn.core.common.inner import inner", "inner"),
        ("from hrv_sklearn.core.common import (\n    inner,\n)", "inner.inner"),
    ],
    ids=["function", "module"],
)
def test_the_cache_is_used_until_a_callee_in_another_folder_changes(tmp_path, imports, name):
    inner = write_package(tmp_path, imports, name) / "common" / "inner.py"
    assert [run(CALL, tmp_path).split() for _ in range(2)] == [["1", "0"], ["1", "1"]]
    inner.write_text(inner.read_text().replace("return 1", "return 22"))
    assert run(CALL, tmp_path).split() == ["22", "0"]


def test_a_type_in_the_kernels_own_file_can_be_renamed(tmp_path):
    outer = write_package(tmp_path) / "spectra" / "outer.py"
    run(CALL, tmp_path)
    outer.write_text(outer.read_text().replace("Pair", "Couple"))
    assert run(CALL, tmp_path).split() == ["1", "0"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep the user's cache elsewhere")
def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    for folder in write_package(tmp_path).iterdir():
        blocked = folder / "__pycache__"
        blocked.touch()  # A file in the folder's place stops even root.
    assert run(CALL, tmp_path, XDG_CACHE_HOME=str(blocked), HOME=str(blocked)).split() == ["1", "0"]
    assert not list(tmp_path.rglob("*.nbi"))


def test_workers_do_not_compile_the_same_kernel(tmp_path):
    write_package(tmp_path)
    workers = [start(CALL, tmp_path) for _ in range(3)]
    hits = sorted(worker.communicate()[0].split()[1] for worker in workers)
    assert hits == ["0", "1", "1"] or os.name == "nt"


def test_a_terminal_is_told_once_that_kernels_are_compiling(tmp_path):
    write_package(tmp_path)
    terminal = "import sys; sys.stderr = sys.stdout; sys.modules['ipykernel'] = sys; "
    code = f"{terminal}{CALL}; outer(Pair(2.5))"
    assert [run(code, tmp_path).count("compiling") for _ in range(2)] == [1, 0]


@pytest.mark.parametrize(
    ("change", "hits"),
    [
        ("numba.version_info = numba.version_info._replace(short=(9, 9))", "1"),
        ("del numba.core.codegen.JITCodeLibrary; import numba.core.codegen as c; {restore}", "1"),
        ("del numba.core.caching.CompileResultCacheImpl", "0"),
        (
            "import hrv_sklearn.core.common.dispatch as d; d._LinkOnly.define_pipelines = None",
            "1",
        ),
    ],
    ids=["later release", "moved name", "moved cache", "changed behaviour"],
)
def test_kernels_run_on_a_numba_with_other_internals(tmp_path, change, hits):
    write_package(tmp_path)
    # Numba itself needs the name again once our modules have been imported.
    restore = "import hrv_sklearn.core.spectra.outer; c.JITCodeLibrary = kept"
    code = f"import numba; kept = numba.core.codegen.JITCodeLibrary; {change}; {CALL}"
    code = code.format(restore=restore)
    assert [run(code, tmp_path).split() for _ in range(2)] == [["1", "0"], ["1", hits]]


def with_a_flipped_byte(content):
    at = content.index(b"ELF" if b"ELF" in content else b"outer") + 40
    return content[:at] + bytes([content[at] ^ 255]) + content[at + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda _: b""), ("nbc", lambda old: old[:999]), ("nbc", with_a_flipped_byte)],
    ids=["empty index", "cut code", "changed code"],
)
def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, suffix, damage):
    write_package(tmp_path)
    run(CALL, tmp_path)
    (file,) = tmp_path.rglob(f"outer*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(CALL, tmp_path).split() for _ in range(2)] == [["1", "0"], ["1", "1"]]


def test_code_that_was_filed_under_other_types_is_not_used(tmp_path):
    write_package(tmp_path)
    code = f"{CALL}; print(outer(Pair(2.5)))"
    run(code, tmp_path)
    first, second = tmp_path.rglob("outer*.nbc")
    contents = first.read_bytes(), second.read_bytes()
    first.write_bytes(contents[1])
    second.write_bytes(contents[0])
    assert run(code, tmp_path).split() == ["1", "0", "2.5"]


@pytest.mark.parametrize("has_home", [False, True])
def test_a_read_only_installation_loads_what_was_compiled(tmp_path, has_home):
    write_package(tmp_path)
    run(CALL, tmp_path)
    # Permissions do not stop root, so refuse the file by which Numba tries a folder.
    read_only = f"""
import tempfile
create = tempfile.TemporaryFile
def refuse(dir):
    if "__pycache__" in dir or not {has_home}: raise PermissionError
    return create(dir=dir)
tempfile.TemporaryFile = refuse
"""
    assert run(read_only + CALL, tmp_path, XDG_CACHE_HOME=str(tmp_path)).split() == ["1", "1"]


def test_a_stopped_process_delays_compiling_for_a_bounded_time_and_loading_not_at_all(tmp_path):
    fcntl = pytest.importorskip("fcntl")
    waits = "import time, hrv_sklearn.core.common.dispatch as d; d._LONGEST_WAIT = 0.2; "
    code = f"{waits}{CALL}; print(d.Kernel.waits_for_others)"
    with open(write_package(tmp_path) / "spectra" / "outer.py", "rb") as source:
        fcntl.flock(source, fcntl.LOCK_EX)
        assert run(code, tmp_path).split() == ["1", "0", "False"]
        assert run(code, tmp_path).split() == ["1", "1", "True"]
