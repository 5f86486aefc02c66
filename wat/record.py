"""Frozen dataclasses and named tuples that cost little until they are used.

`dataclasses` takes 10 ms to import, and a millisecond for each class, as it compiles six methods. Together
that was a third of the time of a small script. A record compiles only `__init__`, on its first use, and
the functions of `dataclasses` still take it for one of their own. `NamedTuple` likewise stands in for
that of `typing`, which takes 10 ms for the sixty classes of the syntax.
"""

from collections import namedtuple
from collections.abc import Callable
from functools import cache, partial
from operator import attrgetter
from types import FunctionType
from typing import TYPE_CHECKING, Any, TypeVar, dataclass_transform, overload

_T = TypeVar("_T")


@overload
def record(cls: type[_T], /) -> type[_T]: ...
@overload
def record(*, eq: bool = True, kw_only: bool = False) -> Callable[[type[_T]], type[_T]]: ...
@dataclass_transform(frozen_default=True)
def record(cls: Any = None, /, *, eq: bool = True, kw_only: bool = False) -> Any:
    """Like `@dataclass(frozen=True)`, for a class whose defaults are plain values and not `field(…)`."""
    if cls is None:
        return lambda cls: _define(cls, eq, kw_only)
    return _define(cls, eq, kw_only)


def replace(original: _T, /, **changes: Any) -> _T:
    """A copy of a record with some of its fields changed."""
    cls: Any = type(original)
    copy: _T = cls(**{name: getattr(original, name) for name in cls._annotations} | changes)
    return copy


class _OnFirstUse:
    """A class attribute that is made when it is first looked up."""

    def __init__(self, cls: type, name: str, make: Callable[[], object]) -> None:
        self._cls, self._name, self._make = cls, name, make

    def __get__(self, instance: object, owner: type) -> Any:
        value = self._make()
        setattr(self._cls, self._name, value)
        return value.__get__(instance, owner) if hasattr(value, "__get__") else value


def _define(cls: Any, eq: bool, kw_only: bool) -> Any:
    own = {name: t for name, t in cls.__annotations__.items() if "ClassVar" not in str(t)}
    names = cls._annotations = getattr(cls, "_annotations", {}) | own
    defaults = {name: getattr(cls, name) for name in names if hasattr(cls, name)}
    if any(type(value).__hash__ is None or type(value).__name__ == "Field" for value in defaults.values()):
        raise TypeError(f"the defaults of the record {cls.__name__} must be plain, immutable values")
    values = attrgetter("__class__", *names)
    methods: dict[str, object] = {
        "__init__": _OnFirstUse(cls, "__init__", lambda: _constructor(cls, defaults, kw_only)),
        "__match_args__": () if kw_only else tuple(names),
        "__repr__": _repr,
        "__setattr__": _refuse,
        "__delattr__": _refuse,
    }
    if eq:
        methods["__eq__"] = lambda a, b: values(a) == values(b) if type(a) is type(b) else NotImplemented
        methods["__hash__"] = lambda self: hash(values(self))
    for name in ("__dataclass_fields__", "__dataclass_params__"):
        methods[name] = _OnFirstUse(cls, name, partial(_of_dataclass, name, cls, defaults, eq, kw_only))
    for name, method in methods.items():
        if vars(cls).get(name) is None:
            setattr(cls, name, method)
    return cls


def _constructor(cls: Any, defaults: dict[str, object], kw_only: bool) -> object:
    params = [f"{name}=_defaults[{name!r}]" if name in defaults else name for name in cls._annotations]
    body = [f"_set(self, {name!r}, {name})" for name in cls._annotations]
    body.append("self.__post_init__()" if hasattr(cls, "__post_init__") else "pass")
    scope: dict[str, Any] = {"_defaults": defaults, "_set": object.__setattr__}
    exec(f"def __init__(self, {'*, ' * kw_only}{', '.join(params)}): {'; '.join(body)}", scope)
    scope["__init__"].__qualname__ = f"{cls.__qualname__}.__init__"
    return scope["__init__"]


def _repr(self: Any) -> str:
    fields = ", ".join(f"{name}={getattr(self, name)!r}" for name in self._annotations)
    return f"{type(self).__qualname__}({fields})"


def _refuse(self: object, name: str, value: object = None) -> None:
    from dataclasses import FrozenInstanceError

    raise FrozenInstanceError(f"cannot assign to field {name!r}")


def _of_dataclass(attribute: str, cls: Any, defaults: dict[str, object], eq: bool, kw_only: bool) -> object:
    """An attribute of the real dataclass that has the same fields."""
    from dataclasses import dataclass

    twin = type(cls.__name__, (), {"__annotations__": dict(cls._annotations), **defaults})
    return getattr(dataclass(frozen=True, eq=eq, kw_only=kw_only)(twin), attribute)


# A field's accessor only knows its position, so those of one named tuple serve all of up to 16 fields.
_ACCESSORS = attrgetter(*"abcdefghijklmnop")(namedtuple("Wide", "a b c d e f g h i j k l m n o p"))


@cache
def _tuple_code(count: int) -> Any:
    params = "".join(f"p{index}, " for index in range(count))
    return eval(f"lambda _cls, {params}: new(_cls, ({params}))").__code__


def _tuple_constructor(name: str, fields: tuple[str, ...], defaults: tuple[object, ...]) -> object:
    """The code is compiled once for each number of fields, and then only its parameters are renamed."""
    code = _tuple_code(len(fields)).replace(co_varnames=("_cls", *fields), co_qualname=f"{name}.__new__")
    return staticmethod(FunctionType(code, {"new": tuple.__new__}, "__new__", defaults))


class _NamedTupleMaker(type):
    """Makes what `typing.NamedTuple` would, but borrows the methods from a real named tuple on first use."""

    def __new__(mcs, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
        if not bases:
            return super().__new__(mcs, name, bases, body)
        cls: Any = type(name, (tuple,), {**body, "__slots__": ()})
        fields = tuple(cls.__annotations__)
        cls._fields = cls.__match_args__ = fields  # type: ignore[misc]
        defaults = [body[field] for field in fields if field in body]
        twin = cache(partial(namedtuple, name, fields, defaults=defaults))
        cls.__new__ = _OnFirstUse(cls, "__new__", partial(_tuple_constructor, name, fields, tuple(defaults)))
        for method in ("__repr__", "__getnewargs__", "_make", "_replace", "_asdict"):
            if method not in body:
                setattr(cls, method, _OnFirstUse(cls, method, partial(lambda key: vars(twin())[key], method)))
        for index, field in enumerate(fields):
            setattr(cls, field, _ACCESSORS[index])
        return cls


if TYPE_CHECKING:
    from typing import NamedTuple as NamedTuple
else:
    NamedTuple = _NamedTupleMaker("NamedTuple", (), {})
