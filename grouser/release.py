"""Which Grouser this is."""

from importlib.metadata import PackageNotFoundError, version


def release() -> str:
    try:
        return version("grouser")
    except PackageNotFoundError:
        return "(not installed, so its version is unknown)"
