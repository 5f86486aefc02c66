"""Gives the annotations `@custom`, `@name`, `@metadata.code.branch_hint` and `@dylink.0` their meaning.

To the grammar an annotation is white space. What it belongs to follows from where it stands.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import attrgetter

from wat import ast
from wat.errors import MalformedCustomError, MalformedError
from wat.record import replace
from wat.source import Location
from wat.text.tree import BRANCH_HINT, CUSTOM, DYLINK, NAME, Node, Text, shorten

_AT = attrgetter("at")
# What can have a name. Only those of modules, functions, locals, globals and tags are kept.
_NAMED = (
    *("module", "type", "field", "func", "param", "local", "table", "memory", "global", "tag"),
    *("elem", "data", "block", "loop", "if", "try_table", "try"),
)


def refuse_left_over(text: Text) -> None:
    """Once all modules are built, an annotation that none of them took stands outside any."""
    if text.annotations:
        raise _misplaced(text, text.annotations[0], "it is not inside a module's text")


def _error(text: Text, message: str, at: int) -> MalformedCustomError:
    return MalformedCustomError(message, Location(text.source, at))


def _misplaced(text: Text, annotation: Node, cause: str) -> MalformedCustomError:
    return _error(text, f"misplaced {annotation.kind} annotation: {cause}", annotation.at)


class Annotations:
    """The annotations of one module, which it takes from the text between two offsets."""

    def __init__(self, text: Text, start: int, end: int) -> None:
        self.text = text
        span = slice(*(bisect_left(text.annotations, at, key=_AT) for at in (start, end)))
        self._all = text.annotations[span]
        del text.annotations[span]
        self._module_name: str | None = None
        self._names: dict[int, str] = {}  # by the offset of the keyword of what they name
        for annotation in self._of_kind(NAME):
            self._read_name(annotation)

    def name_of(self, node: Node) -> str | None:
        return self._names.get(self.text.keyword_at(node.at)) if self._names else None

    def names_in(self, lists: Sequence[Node], index: int) -> dict[int, str]:
        """The names in some `param` or `local` lists, whose first entry has the given index."""
        names = {}
        for group in lists:
            count = len(group.children)
            if count == 2 and group.children[0].kind == "ID":
                count, names[index] = 1, self.text.identifier(group.children[0])
            if (name := self.name_of(group)) is not None:
                if count != 1:
                    message = f"{NAME} annotation: it names one entry, but this list has {count}"
                    raise _error(self.text, message, group.at)
                names[index] = name
            index += count
        return names

    def apply(self, module: ast.Module, fields: Sequence[Node]) -> ast.Module:
        """The module with its own name, its branch hints and its custom sections."""
        if not self._all:
            return module
        if self._module_name is not None:
            module = replace(module, names=module.names._replace(module=self._module_name))
        module = replace(module, hints=self._hints(module.funcs, fields))
        customs = [self._custom(annotation, fields) for annotation in self._of_kind(CUSTOM)]
        for annotation in self._of_kind(DYLINK):
            from wat.text.dylink import dylink_section

            content = dylink_section(self.text, annotation)
            customs.insert(0, ast.Custom("dylink.0", content, annotation.at, ast.BEFORE_FIRST))
        if customs:
            from wat.binary.custom import add_written_sections  # Few texts need the binary format.

            module = add_written_sections(module, customs)
        return module

    def _of_kind(self, kind: str) -> list[Node]:
        return [annotation for annotation in self._all if annotation.kind == kind]

    def _fault(self, annotation: Node, message: str, token: Node | None = None) -> MalformedCustomError:
        return _error(self.text, f"{annotation.kind} annotation: {message}", (token or annotation).at)

    def _leading_name(self, annotation: Node, what: str) -> str:
        tokens = annotation.children
        if not tokens or tokens[0].kind != "STRING":
            raise self._fault(annotation, f"missing {what}: a string comes first")
        try:
            return self.text.name(tokens[0])
        except MalformedError as error:
            raise self._fault(annotation, error.message, tokens[0]) from None

    def _unexpected(self, annotation: Node, token: Node) -> MalformedCustomError:
        return self._fault(annotation, f"unexpected token `{shorten(self.text.word(token))}`", token)

    def _strings(self, annotation: Node, tokens: Sequence[Node]) -> bytes:
        for token in tokens:
            if token.kind != "STRING":
                raise self._unexpected(annotation, token)
        return b"".join(map(self.text.string, tokens))

    # Names

    def _read_name(self, annotation: Node) -> None:
        name = self._leading_name(annotation, "name")
        if annotation.children[1:]:
            raise self._unexpected(annotation, annotation.children[1])
        at, word = self._word_before(annotation.at)
        if word.startswith("$"):
            at, word = self._word_before(at)
        if word == "definition" or not (at or word):  # Before bare fields, it names their module.
            word = "module"
        if word not in _NAMED:
            raise _misplaced(self.text, annotation, "it follows a definition's keyword or identifier")
        if at in self._names:
            raise self._fault(annotation, f"multiple {word} names")
        self._names[at] = name
        if word == "module":
            self._module_name = name

    def _word_before(self, end: int) -> tuple[int, str]:
        """The word that ends before an offset, and its start. It is empty if a parenthesis is there."""
        blanked = self.text.blanked
        while end and blanked[end - 1].isspace():
            end -= 1
        start = end
        while start and blanked[start - 1] not in "() \t\r\n":
            start -= 1
        return start, blanked[start:end]

    # Custom sections

    def _custom(self, annotation: Node, fields: Sequence[Node]) -> ast.Custom:
        name, tokens = self._leading_name(annotation, "section name"), annotation.children[1:]
        placement = ast.AFTER_LAST
        if tokens and tokens[0].kind == "(":
            placement, tokens = self._placement(annotation, tokens), tokens[4:]
        content = self._strings(annotation, tokens)
        if _field_around(annotation, fields):
            raise _misplaced(self.text, annotation, "it belongs between a module's fields")
        return ast.Custom(name, content, annotation.at, placement)

    def _placement(self, annotation: Node, tokens: Sequence[Node]) -> ast.Placement:
        side, section, closer = [*map(self.text.word, tokens[1:4]), "", ""][:3]
        if side not in ("before", "after"):
            raise self._fault(annotation, "malformed placement: expected `before` or `after`", tokens[1])
        known = ast.SECTIONS[1:] if side == "after" else ast.SECTIONS[:-1]
        if section not in known:
            raise self._fault(annotation, f"malformed section kind: expected {', '.join(known)}", tokens[2])
        if closer != ")":
            raise self._unexpected(annotation, tokens[3])
        return ast.Placement(ast.SECTIONS.index(section), side == "after")

    # Branch hints

    def _hints(self, funcs: Sequence[ast.Func], fields: Sequence[Node]) -> tuple[ast.BranchHint, ...]:
        """Each hint goes to the instruction after it. Validation checks that this is a branch."""
        hints: dict[tuple[int, int], ast.BranchHint] = {}
        numbers = {func.at: number for number, func in enumerate(funcs)}
        indices: dict[int, dict[int, int]] = {}  # for each function, those of its instructions by offset
        for annotation in self._of_kind(BRANCH_HINT):
            value = self._strings(annotation, annotation.children)
            if value not in (b"\0", b"\1"):
                raise self._fault(annotation, r'invalid hint value: expected "\00" or "\01"')
            field = _field_around(annotation, fields)
            if not field or field.at not in numbers:
                raise self._fault(annotation, "not in a function")
            func = numbers[field.at]
            if func not in indices:
                indices[func] = {at: index for index, at in enumerate(funcs[func].body.positions)}
            index = indices[func].get(self.text.keyword_at(annotation.end))
            if index is None:
                raise _misplaced(self.text, annotation, "no instruction follows it")
            if (func, index) in hints:
                raise self._fault(annotation, "duplicate annotation")
            hints[func, index] = ast.BranchHint(func, index, value == b"\1", annotation.at)
        return tuple(sorted(hints.values()))


def _field_around(annotation: Node, fields: Sequence[Node]) -> Node | None:
    before = bisect_right(fields, annotation.at, key=_AT)
    return fields[before - 1] if before and annotation.at < fields[before - 1].end else None
