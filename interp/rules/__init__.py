"""The rules of the machine: what each instruction does, written once for all domains.

A rule takes the machine, then the instruction's immediates, then its operands in the order they were
pushed. It returns the value to push if there is one, or a tuple if there are two.
"""

from interp.rules import aggregates, atomics, control, memories, references, tables, variables, wide
from interp.rules.definition import RuleSet

RULES: RuleSet = RuleSet()
for _module in (aggregates, atomics, control, memories, references, tables, variables, wide):
    RULES.update(_module.rules)

__all__ = ["RULES"]
