"""The parse tree, and the text that its nodes point into."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from wat.errors import LimitError, MalformedError, did_you_mean
from wat.features import Feature, Features
from wat.script import SourceWarning
from wat.source import Location, Source
from wat.text.literals import LiteralError, decode_name, decode_string, unsigned

ANNOTATIONS = CUSTOM, NAME, BRANCH_HINT, DYLINK = (
    "@custom",
    "@name",
    "@metadata.code.branch_hint",
    "@dylink.0",
)


class IncompleteError(MalformedError):
    """The text ends too early: more of it could still make it well formed."""


class Node:
    """A token, or a use of a grammar rule. `kind` is its name in the grammar, and it spans `at` to `end`."""

    __slots__ = ("at", "children", "end", "kind")

    def __init__(self, kind: str, at: int, end: int, children: Sequence[Node] = ()) -> None:
        self.kind = kind
        self.at = at
        self.end = end
        self.children = children

    @property
    def keyword(self) -> str:
        """The word of a keyword token, without its parenthesis."""
        return self.kind.strip('"(')

    def find(self, *kinds: str) -> Node | None:
        for child in self.children:
            if child.kind in kinds:
                return child
        return None

    def one(self, *kinds: str) -> Node:
        """A child that the grammar guarantees."""
        child = self.find(*kinds)
        assert child is not None, kinds
        return child

    def all(self, *kinds: str) -> list[Node]:
        return [child for child in self.children if child.kind in kinds]


def shorten(word: str) -> str:
    """A word from the input, fit to stand in a message."""
    shown = word if len(word) <= 60 else word[:57] + "..."
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in shown)


def suggest(word: str, known: Collection[str]) -> str:
    """Like `did_you_mean`, but a word that was only cut short wins: `i32.ad` is `i32.add`, not `i32.and`."""
    completions = [name for name in known if name.startswith(word) and len(name) <= len(word) + 2]
    return did_you_mean(word, completions) or did_you_mean(word, known)


class Text:
    """A source while it is being read: gives the values of its tokens, and errors that point into it."""

    def __init__(
        self, source: Source, blanked: str, annotations: list[Node], strict: bool, features: Features
    ) -> None:
        self.source = source
        self.original = source.text or ""
        self.blanked = blanked
        self.annotations = annotations  # those of ANNOTATIONS that no module has taken yet, in order
        self.strict = strict
        self.features = features
        self._old_spelling: SourceWarning | None = None

    def error(self, message: str, at: int) -> MalformedError:
        return MalformedError(message, Location(self.source, at))

    def beyond_limit(self, message: str, at: int) -> LimitError:
        return LimitError(message, Location(self.source, at))

    def require(self, feature: Feature | None, word: str, at: int) -> None:
        """Refuse a word of a proposal that is off."""
        if feature and feature not in self.features:
            raise self.error(f"`{word}` {feature.refusal}", at)

    def old_spelling(self, old: str, new: str, at: int) -> None:
        """Refuse a spelling from before 2019 if strict, or else remember the first one for the warning."""
        message = f"`{old}` is an old spelling of `{new}`"
        if self.strict:
            raise self.error(message, at)
        if self._old_spelling is None or at < self._old_spelling.at:
            self._old_spelling = SourceWarning(f"{message}; it and any others are read as the new ones", at)

    def warnings(self) -> tuple[SourceWarning, ...]:
        return (self._old_spelling,) if self._old_spelling else ()

    def word(self, token: Node) -> str:
        return self.original[token.at : token.end]

    def keyword_at(self, at: int) -> int:
        """Where the keyword is, in a construct that may start with a parenthesis."""
        while self.blanked[at] in "( \t\r\n":
            at += 1
        return at

    def natural(self, token: Node, bits: int) -> int:
        try:
            return unsigned(self.word(token), bits)
        except LiteralError as error:
            raise self.bad_literal(error, token) from None

    def bad_literal(self, error: LiteralError, token: Node) -> MalformedError:
        return self.error(error.message.replace("{}", shorten(self.word(token))), token.at + error.offset)

    def string(self, token: Node) -> bytes:
        try:
            return decode_string(self.word(token))
        except LiteralError as error:
            raise self.bad_literal(error, token) from None

    def strings(self, node: Node) -> bytes:
        return b"".join(map(self.string, node.all("STRING")))

    def name(self, token: Node) -> str:
        """A string that must be Unicode text."""
        try:
            return decode_name(self.word(token))
        except LiteralError as error:
            raise self.bad_literal(error, token) from None

    def identifier(self, token: Node) -> str:
        """An identifier without its `$`."""
        if self.original[token.at + 1] != '"':
            return self.original[token.at + 1 : token.end]
        name = self.name(Node("STRING", token.at + 1, token.end))
        if not name:
            raise self.error("empty identifier", token.at)
        return name

    def name_of(self, node: Node) -> str | None:
        """The optional identifier of a construct."""
        token = node.find("ID")
        return self.identifier(token) if token else None
