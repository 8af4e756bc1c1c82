"""A cache that is damaged is mended, and one that cannot be written to is still read."""

import os
import subprocess
import sys

import numpy as np
import pytest

from mechanics.compiled.kernel import entry
from mechanics.vectors import Vec3

PROGRAM = """
import os, sys
if sys.argv[1:]:  # permissions do not bind an administrator
    os.access = lambda path, mode: mode != os.W_OK
from mechanics.compiled.compile_cache import compile_listeners
compile_listeners.append(lambda: print("compiled"))
from law import doubled
print(doubled(21))
"""
LAW = "from mechanics.compiled.kernel import entry\n@entry\ndef doubled(x):\n    return 2 * x\n"
DAMAGES = {
    "cut": lambda raw: raw[: len(raw) // 2],
    "emptied": lambda raw: b"",
    "zeroed": lambda raw: raw[: len(raw) // 8] + bytes(64) + raw[len(raw) // 8 + 64 :],
}


@pytest.fixture
def run(tmp_path):
    def output(*arguments):
        environment = os.environ | {"GROUSER_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, "-c", PROGRAM, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    (tmp_path / "law.py").write_text(LAW)
    assert output() == ["compiled", "42"]
    return output


@pytest.mark.slow
def test_a_damaged_entry_is_compiled_again(run, tmp_path):
    (kept,) = (tmp_path / "cache").rglob("*.kernel")
    for damage in DAMAGES.values():
        kept.write_bytes(damage(kept.read_bytes()))
        assert run() == ["compiled", "42"]
    assert run() == ["42"]


@pytest.mark.slow
def test_a_read_only_cache_is_read_and_left_as_it_is(run, tmp_path):
    assert run("read-only") == ["42"]
    (kept,) = (tmp_path / "cache").rglob("*.kernel")
    kept.write_bytes(b"")
    assert run("read-only") == ["compiled", "42"]
    assert kept.read_bytes() == b""


@pytest.mark.slow
def test_a_change_to_its_source_compiles_it_again(run, tmp_path):
    (tmp_path / "law.py").write_text(LAW.replace("2 * x", "30 * x"))
    assert run() == ["compiled", "630"]


def test_python_passes_arrays_tuples_and_flags_and_gets_numbers_or_an_exception():
    @entry
    def pick(table, scale, is_wanted):
        if table[0, 0] < 0:
            raise ValueError("it is negative")
        return table[1, 0] * scale.y, len(table), not is_wanted

    table = np.arange(12.0).reshape(3, 4)
    assert pick(table, Vec3(0.0, 0.5, 0.0), True) == (2.0, 3, False)
    assert pick(table[::2, 1:], Vec3(0.0, 2.0, 0.0), False) == (18.0, 2, True)
    with pytest.raises(ValueError, match="it is negative"):
        pick(table - 1, Vec3(0.0, 1.0, 0.0), True)
