"""Loads a user's force modules, and says what is wrong with them without a traceback.

Only files that were named when the track was started are loaded. A message can choose among
those, and can never bring code of its own.
"""

import hashlib
import importlib.util
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType

from mechanics.errors import InputError
from track_component.module import ForceModule, Setting, module_address
from track_component.spec import UserModule
from track_component.state import ModuleState


def _where_and_why(error: Exception, path: Path) -> str:
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    if any(each.__name__ == "NumbaError" for each in type(error).__mro__):
        lines = re.findall(rf'{re.escape(path.name)}", line (\d+)', text)
        said = [each.strip() for each in text.splitlines() if each.strip()]
        reason = "cannot be compiled: " + " ".join(
            [s for s in said if not s.startswith("Failed in")][:2]
        )
    else:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [each.lineno for each in reversed(frames) if Path(each.filename) == path]
        reason = f"{type(error).__name__}: {text}"
    return f"line {lines[0]}: {reason}" if lines else reason


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:  # a user's code may raise anything
        cause = error if isinstance(error, Exception) else RuntimeError("it tried to exit")
        raise InputError(f"{path}: {_where_and_why(cause, path)}") from None


@cache
def _load(path: Path, digest: str) -> ModuleType:
    """Its name must be the same in every process, because compiled code refers to it."""
    spec = importlib.util.spec_from_file_location(f"force_module_{digest}", path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    exec(compile(path.read_bytes(), path, "exec"), module.__dict__)  # leaves no __pycache__
    return module


def build_user_modules(
    given: UserModule, setting: Setting, allowed: Sequence[Path]
) -> list[ForceModule]:
    named = [each for each in allowed if given.file in (str(each), each.name)]
    if not named:
        raise InputError(
            f"the force module '{given.file}' was not given to this track with --module"
        )
    path = named[0]
    with _blamed_on(path):
        source = _load(path, hashlib.sha256(path.read_bytes()).hexdigest()[:16])
        built = source.build(setting, **given.parameters)
        modules = built if isinstance(built, list) else [built]
        for each in modules:
            if not (isinstance(each, ForceModule) and isinstance(each.state, ModuleState)):
                raise TypeError("build must return a ForceModule, whose state is a ModuleState")
            if len(each.state.link_wear) != setting.link_count:
                raise TypeError("make the state with **setting.report_fields()")
            module_address(each)
    return modules
