"""A cache that is damaged is mended, and one that cannot be written to is still read."""

import os
import subprocess
import sys

import pytest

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
@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
def test_a_damaged_entry_is_compiled_again(run, tmp_path, suffix):
    (entry,) = (tmp_path / "cache").rglob(f"*.{suffix}")
    for damage in DAMAGES.values():
        entry.write_bytes(damage(entry.read_bytes()))
        assert run() == ["compiled", "42"]
    assert run() == ["42"]


@pytest.mark.slow
def test_a_read_only_cache_is_read_and_left_as_it_is(run, tmp_path):
    assert run("read-only") == ["42"]
    (entry,) = (tmp_path / "cache").rglob("*.nbc")
    entry.write_bytes(b"")
    assert run("read-only") == ["compiled", "42"]
    assert entry.read_bytes() == b""
