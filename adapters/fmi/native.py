"""From numba's compiled routines to a shared library that needs no Python."""

import hashlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import llvmlite.binding as llvm
from filelock import FileLock

from adapters.fmi.actions import OUTCOMES
from adapters.fmi.blueprint import Blueprint, Image, Role
from adapters.fmi.platforms import Platform
from mechanics.cache_folder import cache_folder, read_entry, write_entry
from mechanics.compiled.linking import Routine
from mechanics.errors import InputError, RunError

_SOURCES = Path(__file__).parent / "c"


def _package_folder(name: str) -> Path:
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise InputError(f'Exporting an FMU needs {name}: install Grouser with its extra "fmu".')
    return Path(spec.origin).parent


def _symbol(routine: Routine, processor: str) -> str:
    return "routine_" + hashlib.sha256(f"{routine.symbol} {processor}".encode()).hexdigest()[:12]


def _symbols(routine: Routine, platform: Platform) -> list[str]:
    return [_symbol(routine, each) for each in platform.processors]


def _braced(items: Iterable[object]) -> str:
    return f"{{{', '.join(map(str, items))}}}"


def _object_file(routine: Routine, platform: Platform, processor: str) -> Path:
    """With the routine as its only symbol. It is kept in the cache."""
    bitcode = routine.bitcode
    target = f"{platform.triple} {processor}".encode()
    digest = hashlib.sha256(bitcode + target + Path(__file__).read_bytes())
    path = cache_folder() / "native" / f"{digest.hexdigest()[:24]}.o"
    path.parent.mkdir(exist_ok=True)
    with FileLock(path.with_suffix(".lock")):
        if read_entry(path) is None:  # a linker passes over the checksum at its end
            write_entry(path, _emit(llvm.parse_bitcode(bitcode), routine, platform, processor))
    return path


def _emit(module: llvm.ModuleRef, routine: Routine, platform: Platform, processor: str) -> bytes:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple(platform.triple)
    machine = target.create_target_machine(cpu=processor, opt=3, reloc="pic", codemodel="small")
    module.triple, module.data_layout = platform.triple, str(machine.target_data)
    for value in (*module.functions, *module.global_variables):
        if value.name == routine.symbol:
            value.name = _symbol(routine, processor)
            value.linkage, value.visibility = "external", "hidden"
        elif not value.is_declaration:
            value.linkage = "internal"
    # The wrapper that Python calls is now dead, and takes every mention of Python with it.
    passes = llvm.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    code: bytes = machine.emit_object(module)
    return code


def _model_source(blueprint: Blueprint, image: Image, token: str, platform: Platform) -> str:
    def table(kind: str, rows: list[tuple[object, ...]]) -> str:
        lines = "".join(f"{_braced(row)},\n" for row in rows)
        return f"static const {kind} {kind}s[] = {{\n{lines}}};"

    variables: list[tuple[object, ...]] = [
        (json.dumps(name), role.name, image.slot_of(place.ctypes.data), least, greatest, nominal)
        for name, role, place, _, _, least, greatest, nominal in blueprint.numbered
    ]
    relocations: list[tuple[object, ...]] = [
        *((slot, _braced(_symbols(each, platform)), 0) for slot, each in image.routines.items()),
        *((slot, "{0}", target) for slot, target in image.pointers.items()),
    ]
    states, acts = blueprint.references(Role.STATE), _symbols(blueprint.act, platform)
    symbols = {name for each in image.routines.values() for name in _symbols(each, platform)}
    names = ["", *(f"{each}: " for each in blueprint.bodies)]
    fields = (
        *(json.dumps(token), "first_image", len(image.numbers), image.first_changing),
        *(image.slot_of(blueprint.root.address), "Variables", len(variables)),
        *(states[0] if states else 0, len(states), "Relocations", len(relocations), "Outcomes"),
        "body_names",
        _braced(acts),
    )
    return "\n".join(
        [
            '#include "model.h"',
            'extern const double first_image[] __asm__("first_image");',
            *(f"int32_t {a}(int64_t *, void **, double *, int64_t, double, double);" for a in acts),
            *(f"void {each}(void);" for each in sorted(symbols)),
            table("Variable", variables),
            table("Relocation", relocations),
            table("Outcome", [(*kind, json.dumps(text)) for kind, text in OUTCOMES]),
            f"static const char *const body_names[] = {_braced(map(json.dumps, names))};",
            f"const Model model = {_braced(fields)};\n",
        ]
    )


def _link(folder: Path, objects: list[Path], version: int, platform: Platform) -> bytes:
    library, model = folder / f"{platform.folder}{platform.suffix}", f"{platform.folder}.c"
    sources = [_SOURCES / "instance.c", _SOURCES / f"fmi{version}.c", model, "image.s"]
    headers = (f"-I{each}" for each in (_SOURCES, _package_folder("fmpy") / "c-code"))
    command = [sys.executable, "-P", "-m", "ziglang", "cc", "-target", platform.target, "-shared"]
    command += ["-O2", "-s", *headers, *map(str, sources + objects), *platform.flags]
    command += ["-o", str(library)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        faults = [line for line in done.stderr.splitlines() if "error" in line] or [done.stderr]
        raise RunError(
            "The FMU could not be linked. A force module of your own may call nothing but the C "
            f"maths library. The linker said: {faults[0].strip()}"
        )
    return library.read_bytes()


def build_libraries(
    blueprint: Blueprint, image: Image, token: str, version: int, platforms: list[Platform]
) -> list[bytes]:
    _package_folder("ziglang")
    routines = {each.symbol: each for each in (blueprint.act, *image.routines.values())}
    with tempfile.TemporaryDirectory(prefix="grouser-") as name, ThreadPoolExecutor() as pool:
        folder, linking = Path(name), []
        # zig's cache knows an assembly file by its text alone, so that must name the content.
        numbers = f"{token.strip('{}')}.bin"
        image.numbers.astype("<f8").tofile(folder / numbers)
        assembly = f'.data\n.globl first_image\n.balign 64\nfirst_image:\n.incbin "{numbers}"\n'
        (folder / "image.s").write_text(assembly, encoding="ascii")
        for platform in platforms:
            source = _model_source(blueprint, image, token, platform)
            (folder / f"{platform.folder}.c").write_text(source, encoding="ascii")
            objects = [
                _object_file(each, platform, processor)
                for each in routines.values()
                for processor in dict.fromkeys(platform.processors)
            ]
            linking.append(pool.submit(_link, folder, objects, version, platform))
        return [each.result() for each in linking]
