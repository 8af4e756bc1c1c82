"""A disk cache for machine code, which notices a change in any source that the code came from."""

import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import msgpack

from mechanics.cache_folder import cache_folder, read_entry, write_entry
from mechanics.compiled.deferred import load_compiler
from mechanics.compiled.machine_code import MachineCode

_ROOT = Path(__file__).resolve().parents[2]
PACKAGED = _ROOT / "mechanics" / "_kernels"  # which `make wheel` fills
# The processors that it fills it for, the best first, with the features that each needs.
LEVELS = {
    "x86-64-v4": ("avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"),
    "x86-64-v3": ("avx2", "fma", "bmi", "bmi2", "f16c", "lzcnt", "movbe"),
}
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
_LONGEST_COMPILE = 120  # s
_KERNEL_PACKAGES = (
    "mechanics",
    "protocol",
    "host_solver",
    "track_component",
    "grouser.coupling.kernels",
    "grouser.recording.kernels",
)
_WATCHED = tuple(f"{each}." for each in (*_KERNEL_PACKAGES, "adapters"))

compile_listeners: list[Callable[[], None]] = []
"""Each is called when code is missing from the cache, just before it is compiled."""


@cache
def _content(file: str) -> tuple[bytes, list[str]]:
    """Its digest, and the names of what it imports at its top."""
    data, names = Path(file).read_bytes(), []
    for module, taken in _IMPORT.findall(data.decode(errors="replace")):
        names += [module, *(f"{module}.{each}" for each in re.findall(r"\w+", taken))]
    return hashlib.sha256(data).digest(), names


@cache
def _imported_files(file: str) -> list[str]:
    """Grouser's kernel sources, and a user's own neighbouring files, that `file` imports."""
    found, home = [], os.path.dirname(file)  # noqa: PTH120 (pathlib is slow, like below)
    for name in _content(file)[1]:
        if source := getattr(sys.modules.get(name), "__file__", None):
            is_near = os.path.dirname(source) == home != str(_ROOT)  # noqa: PTH120
            found += [source] * (is_near or f"{name}.".startswith(_WATCHED))
    return found


def _digest_of(files: Iterable[str]) -> str:
    checks = os.environ.get("NUMBA_BOUNDSCHECK", "").encode()
    return hashlib.sha256(b"".join([checks, *(_content(each)[0] for each in files)])).hexdigest()[
        :20
    ]


@cache
def _source_digest(file: str) -> str:
    """It always covers the compiler, which no kernel imports."""
    files = [file]
    for each in files:
        files.extend(other for other in _imported_files(each) if other not in files)
    return _digest_of([*files, *_sources_of("mechanics.compiled")])


@cache
def _sources_of(package: str) -> list[str]:
    return sorted(map(str, (_ROOT / package.replace(".", "/")).rglob("*.py")))


@cache
def digest_of_all_kernels() -> str:
    """With the processor's name, for a cache may be shared between machines."""
    files = (file for each in _KERNEL_PACKAGES for file in _sources_of(each))
    return f"{_digest_of(files)}-{_processor()}"


def _features() -> dict[str, bool]:
    with suppress(RuntimeError):
        return dict(llvm.get_host_cpu_features())
    return {}


def folder_for(processor: str) -> str:
    return f"{sys.platform}-{processor}-llvm{llvm.llvm_version_info[0]}"


@cache
def _processor() -> str:
    features = hashlib.sha256(repr(sorted(_features().items())).encode()).hexdigest()[:6]
    return folder_for(os.environ.get("NUMBA_CPU_NAME") or f"{llvm.get_host_cpu_name()}-{features}")


def levels() -> list[str]:
    """Those of `LEVELS` that this processor has."""
    features = _features()
    return [k for k, needs in LEVELS.items() if all(features.get(each) for each in needs)]


@cache
def _folders() -> list[Path]:
    """The user's own comes first."""
    return [cache_folder() / _processor(), *(PACKAGED / folder_for(each) for each in levels())]


def _text_of(kind: Any) -> str:
    if isinstance(kind, tuple):
        return f"({','.join(map(_text_of, kind))})"
    return f"{kind.__module__}.{kind.__qualname__}" if isinstance(kind, type) else str(kind)


def _file_name(function: Callable[..., Any], kinds: Sequence[Any]) -> str | None:
    """None if no file holds all that it was made from."""
    code = function.__code__
    if function.__closure__ or not Path(code.co_filename).is_file():
        return None
    about = (
        _source_digest(code.co_filename),
        function.__qualname__,
        code.co_firstlineno,
        _text_of(tuple(kinds)),
    )
    digest = hashlib.sha256(repr(about).encode()).hexdigest()[:20]
    return f"{Path(code.co_filename).stem}.{code.co_name.strip('<>')}-{digest}.kernel"


def _stored(name: str) -> MachineCode | None:
    """One that is damaged counts as missing, so it is compiled again and replaced."""
    found = next(filter(None, (read_entry(each / name) for each in _folders())), None)
    return MachineCode(*msgpack.unpackb(found)) if found else None


@contextmanager
def _sole_compiler(path: Path) -> Iterator[None]:
    from filelock import FileLock  # noqa: PLC0415 (slow to load)

    lock = FileLock(path.with_suffix(".lock"))
    with suppress(OSError):  # a timeout is one too
        lock.acquire(timeout=_LONGEST_COMPILE)
    try:
        yield
    finally:
        lock.release(force=True)


def machine_code_of(function: Callable[..., Any], kinds: Sequence[Any]) -> MachineCode:
    """On a miss, one process compiles while the others wait and then load its work."""
    name = _file_name(function, kinds)
    if name and (found := _stored(name)):
        return found
    for listener in compile_listeners:
        listener()
    made: Callable[..., MachineCode] = load_compiler().compiled
    if not name:
        return made(function, kinds)
    with _sole_compiler(path := _folders()[0] / name):
        if not (found := _stored(name)):
            write_entry(path, msgpack.packb(found := made(function, kinds)))
        return found
