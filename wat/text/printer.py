"""Prints modules, scripts and their parts in the text format, so that they read back the same."""

from wat.text.printer_atoms import print_number
from wat.text.printer_code import print_instr
from wat.text.printer_losses import module_losses, script_losses
from wat.text.printer_module import print_module
from wat.text.printer_script import print_script
from wat.text.printer_values import print_literal, print_result

__all__ = [
    "module_losses",
    "print_instr",
    "print_literal",
    "print_module",
    "print_number",
    "print_result",
    "print_script",
    "script_losses",
]
