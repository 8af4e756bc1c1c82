"""What POSIX and Windows do differently, with processes and with secrets."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

if sys.platform == "win32":
    # As options of `Popen`: the child is then deaf to the Ctrl-C that is its parent's to handle.
    OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    # What asks a process to end, other than Ctrl-C.
    TERMINATE = signal.SIGBREAK
else:
    OWN_GROUP: dict[str, Any] = {"start_new_session": True}
    TERMINATE = signal.SIGTERM

# In Windows' notation: nothing is inherited, and what lies within is for the system, the
# administrators and the owner.
_OWNER_ONLY = "D:P(A;OICI;FA;;;SY)(A;OICI;FA;;;BA)(A;OICI;FA;;;OW)"
_ACCESS_LIST = 4


def kill_family(leader: int) -> None:
    """A process that leads a group of its own, and those that it has started."""
    if sys.platform == "win32":
        subprocess.run(
            ["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False
        )
    else:
        with suppress(ProcessLookupError, PermissionError):  # none is left
            os.killpg(leader, signal.SIGKILL)


def make_private_folder(folder: Path) -> None:
    folder.mkdir(mode=0o700, parents=True)
    if sys.platform == "win32":  # where Python ignores that mode, before 3.11.10 and 3.12.4
        import ctypes  # noqa: PLC0415

        system, rules = ctypes.WinDLL("advapi32", use_last_error=True), ctypes.c_void_p()
        read = system.ConvertStringSecurityDescriptorToSecurityDescriptorW
        try:
            if not (
                read(_OWNER_ONLY, 1, ctypes.byref(rules), None)
                and system.SetFileSecurityW(str(folder), _ACCESS_LIST, rules)
            ):
                raise ctypes.WinError(ctypes.get_last_error())
        finally:
            ctypes.windll.kernel32.LocalFree(rules)
