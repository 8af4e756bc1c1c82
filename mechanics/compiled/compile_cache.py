"""A disk cache for compiled code that notices a change in any source the code came from.

numba's own cache watches only the file of the outermost function, so it would serve stale
machine code after an edit to a force law or to a struct.
"""

import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from llvmlite.binding import get_host_cpu_name, parse_assembly, parse_bitcode
from numba.core import caching

from mechanics.cache_folder import cache_folder, read_entry, write_entry

_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
# A script's own struct is pickled whole, in a circle with its type, and cannot be read back.
_UNREADABLE = (AttributeError,)
_LONGEST_COMPILE = 120  # s
_KERNEL_PACKAGES = (
    "mechanics",
    "protocol",
    "host_solver",
    "track_component",
    "grouser.coupling.kernels",
    "grouser.recording.kernels",
)
_WATCHED_PACKAGES = (*_KERNEL_PACKAGES, "adapters")

compile_listeners: list[Callable[[], None]] = []
"""Each is called when code is missing from the cache, just before it is compiled."""


@cache
def _imported_files(file: Path) -> tuple[Path, ...]:
    """Grouser's kernel sources, and a user's own neighbouring files, that `file` imports."""
    found, names = [], []
    for module, taken in _IMPORT.findall(file.read_text(encoding="utf-8", errors="replace")):
        names += [module, *(f"{module}.{each}" for each in re.findall(r"\w+", taken))]
    for name in names:
        source = getattr(sys.modules.get(name), "__file__", None)
        ours = f"{name}.".startswith(tuple(f"{each}." for each in _WATCHED_PACKAGES))
        if source and (ours or Path(source).resolve().parent == file.parent != _ROOT):
            found.append(Path(source).resolve())
    return tuple(found)


@cache
def _source_digest(file: Path) -> str:
    files = [file]
    for each in files:
        files.extend(other for other in _imported_files(each) if other not in files)
    return _digest_of(files)


@cache
def digest_of_all_kernels() -> str:
    """With the processor's name, for a cache may be shared between machines."""
    folders = (_ROOT / each.replace(".", "/") for each in _KERNEL_PACKAGES)
    files = sorted(file for folder in folders for file in folder.rglob("*.py"))
    return f"{_digest_of(files)}-{get_host_cpu_name()}-{sys.version_info.minor}"


def _digest_of(files: list[Path]) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for each in files:
        digest.update(each.read_bytes())
    return digest.hexdigest()[:20]


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_file = inspect.getfile(function)
        self._digest = _source_digest(Path(self._py_file).resolve())

    def get_cache_path(self) -> str:
        return str(cache_folder() / self._digest)

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def from_function(cls, function: Callable[..., Any], _file: str) -> "_Locator":
        return cls(function)


class _Store(caching.CompileResultCacheImpl):
    """numba would parse a routine's bitcode at every load, for longer than all else takes.

    Only linking needs that. So numba gets a stand-in that names the entry points, and no more.
    """

    _locator_classes = (_Locator,)

    def reduce(self, cres: Any) -> Any:
        (name, kind, (code, bitcode)), *rest = super().reduce(cres)
        names = cres.fndesc.llvm_func_name, cres.fndesc.llvm_cpython_wrapper_name
        stubs = "".join(f'define void @"{each}"() {{ ret void }}\n' for each in names)
        return ((name, kind, (code, parse_assembly(stubs).as_bitcode())), *rest), bitcode

    def rebuild(self, target_context: Any, payload: Any) -> Any:
        result = super().rebuild(target_context, payload[0])
        result.library._get_module_for_linking = cache(partial(parse_bitcode, payload[1]))
        return result


class _Files(caching.IndexDataCacheFile):
    """An entry that is damaged counts as missing, so it is compiled again and replaced."""

    def _load_index(self) -> Any:
        content = read_entry(Path(self._index_path))
        return pickle.loads(content) if content else {}

    def _save_index(self, overloads: Any) -> None:
        write_entry(Path(self._index_path), self._dump(overloads))

    def _load_data(self, name: str) -> Any:
        content = read_entry(Path(self._data_path(name)))
        return pickle.loads(content) if content else None

    def _save_data(self, name: str, data: Any) -> None:
        write_entry(Path(self._data_path(name)), self._dump(data))


class SourceKeyedCache(caching.FunctionCache):
    """On a miss, one process compiles while the others wait and then load its work."""

    _impl_class = _Store

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, None)
        self._lock = FileLock(Path(self.cache_path) / f"{self._impl.filename_base}.lock")

    def _load(self, sig: Any, target_context: Any) -> Any:
        """numba's own way first loads all that it needs to compile, which takes half a second."""
        with self._guard_against_spurious_io_errors(), suppress(*_UNREADABLE):
            return self._load_overload(sig, target_context)
        return None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = self._load(sig, target_context)
        if found is not None:
            return found
        for listener in compile_listeners:
            listener()
        with suppress(OSError):  # a timeout is one too
            self._lock.acquire(timeout=_LONGEST_COMPILE)
        found = self._load(sig, target_context)
        if found is not None:
            self._lock.release(force=True)
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, *_UNREADABLE):
            super().save_overload(sig, data)
        self._lock.release(force=True)
