"""The ranges of memory that --secret and --public name, and those of the modules' own fields."""

from __future__ import annotations

from collections.abc import Iterator

from interp.memory import Memory, PolicyRange
from relse.ranges import Ranges
from relwat.harness.job import Job
from relwat.harness.layout import NO_BUFFERS
from relwat.harness.linking import Linked
from relwat.harness.syntax import Call, Span, Use
from relwat.harness.values import Operands
from wat.ast import Level
from wat.record import NamedTuple
from wat.types import PAGE_SIZE


class Declared(NamedTuple):
    """A `Span` with its address."""

    level: Level
    start: int
    length: int
    name: str | None


def declare(job: Job, linked: Linked) -> dict[Span, Declared]:
    """Add the user's ranges to the policy of the memory, so that they hold from the start.

    A range in pages that an earlier call may add holds only from where it is written.
    """
    operands, declared, after_call = Operands(linked, NO_BUFFERS), {}, False
    last = job.calls[-1]
    for position, span in enumerate(job.steps):
        after_call |= isinstance(span, Call)
        if not (isinstance(span, Span) and span.length):
            continue
        memory, word, path = linked.memory, span.start.word, linked.program.main.path
        if memory is None:
            raise word.error(f"this range does not lie in {path}: it has no memory")
        start = operands.address(span.start).known
        assert isinstance(start, int)
        stop, is_between = start + span.length, after_call and last in job.steps[position:]
        if stop <= memory.size:
            memory.policy.append(PolicyRange(span.level, start, stop, False))
        elif not is_between or stop > memory.max_pages * PAGE_SIZE:
            raise word.error(f"this range does not lie in {path}: its memory has {memory.size:,} bytes")
        name = word.text if isinstance(span.start, Use) else None
        declared[span] = Declared(span.level, start, span.length, name)
    return declared


def held(linked: Linked) -> Iterator[tuple[Memory, Level, int, int]]:
    """The ranges that have to survive initialisation, each with its start and its stop."""
    for memory in dict.fromkeys(memory for each in linked.instances.values() for memory in each.memories):
        secret = Ranges((span.start, span.stop) for span in memory.policy if span.level is Level.SECRET)
        # A public range with a fill value says what the bytes are at first, and not that they are any value.
        public = Ranges((span.start, span.stop) for span in memory.policy if not span.filled) - secret
        yield from ((memory, Level.SECRET, *span) for span in secret)
        yield from ((memory, Level.PUBLIC, *span) for span in public)
