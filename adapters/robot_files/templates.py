"""Expands a xacro template, with ROS's own library."""

from __future__ import annotations

import contextlib
import io
import os
import re
from collections.abc import Mapping
from pathlib import Path
from unittest.mock import patch

from adapters.robot_files.finder import Finder
from mechanics.errors import InputError

_XACRO = re.compile(r"<xacro:|\$\{|\$\((find|arg) ")
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)


def is_template(text: str) -> bool:
    return bool(_XACRO.search(_COMMENT.sub("", text)))


def expand(text: str, finder: Finder, arguments: Mapping[str, str], warnings: list[str]) -> str:
    import xacro  # noqa: PLC0415
    from xacro import substitution_args  # noqa: PLC0415

    def find(package: str) -> str:
        return str(finder.package(package))

    said = io.StringIO()
    with (
        patch.object(substitution_args, "_eval_find", find),  # its own needs all of ROS
        patch.dict(substitution_args._eval_dict, find=find),
        contextlib.redirect_stderr(said),
    ):
        xacro.init_stacks(str(finder.main))
        xacro.all_includes.clear()
        try:
            document = xacro.parse(text)
            xacro.process_doc(document, mappings=dict(arguments))
        except Exception as error:  # an expression may raise anything
            inner = Path(xacro.filestack[-1]) if xacro.filestack else finder.main
            where = "" if inner == finder.main else f" in {inner}"
            cause = " ".join(str(error).split())[:400].rstrip(".")
            raise InputError(f"xacro cannot expand it{where}: {cause}") from None
    finder.used += [Path(os.path.normpath(each)) for each in xacro.all_includes]
    sources = [text, *(each.read_text(errors="replace") for each in finder.used)]
    for name in arguments:
        if not any(re.search(rf"arg\b.*\b{re.escape(name)}\b", each) for each in sources):
            raise InputError(f"urdf.arguments gives '{name}', which the template does not take")
    warnings += [f"xacro: {each}" for each in re.findall(r"warning: (.*)", said.getvalue())]
    return str(document.toxml())
