"""Writes a module or a script in the format that a file's extension names."""

from __future__ import annotations

from relwat.files import write_file
from relwat.script.environment import Environment
from relwat.script.errors import ScriptError
from wat.binary import encode
from wat.js import javascript, javascript_losses
from wat.text.printer import module_losses, print_module, print_script, script_losses


def convert(
    environment: Environment, name: str | None, path: str, width: int, *, harness: bool = True
) -> list[str]:
    """Write the file, and return a sentence for each thing that its format cannot hold.

    Without the `harness`, JavaScript has only the commands, and not the functions that they call.
    """
    lowered = path.lower()
    if lowered.endswith(".js"):
        write_file(path, javascript(environment.scripts[name], harness=harness).encode())
        return javascript_losses(environment.scripts[name])
    if lowered.endswith(".wast"):
        commands, binary = environment.scripts[name], lowered.endswith(".bin.wast")
        write_file(path, print_script(commands, binary=binary, width=width).encode())
        return script_losses(commands, binary=binary)
    if not lowered.endswith((".wat", ".wasm")):
        endings = ".wat, .wasm, .wast, .bin.wast or .js"
        raise ScriptError(f"cannot write {path}: unknown file type; the name must end in {endings}")
    module, binary = environment.modules[name], lowered.endswith(".wasm")
    write_file(path, encode(module) if binary else print_module(module, width).encode())
    losses = module_losses(module, binary=binary)
    if name is None and len(environment.scripts[None]) > 1:
        losses.append("it holds only the last module; a .wast file keeps the script's other commands")
    return losses
