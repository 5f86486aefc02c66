"""Type equivalence across modules, and subtyping."""

import gc
import weakref

import pytest

from tests.wat_samples import parse
from wat.matching import close, define_types, func_type, heap_matches, matches
from wat.types import I32, I64, AbstractHeap, FuncType, PackedType, RefType

LIST = "(rec (type $a (struct (field (ref null $b)))) (type $b (array (ref null $a))))"


def types(text):
    return define_types(parse(text).types)


def test_equivalent_types_of_two_modules_are_one_object():
    assert types(LIST) == types("(type (func))" + LIST)[1:]


def test_a_group_outlives_its_module_while_any_member_is_used():
    second = types("(rec (type (struct (field f32))) (type (array f32)))")[1]
    gc.collect()
    assert types("(rec (type (struct (field f32))) (type (array f32)))")[1] is second


def test_unused_types_are_freed():
    unused = weakref.ref(types("(type (struct (field f64 i8 f64 i16 v128)))")[0])
    gc.collect()
    assert unused() is None


@pytest.mark.parametrize(
    "text",
    [
        "(type (func)) (type (sub (func)))",
        "(type (func)) (rec (type (func)) (type (func)))",
        "(type (struct (field i32))) (type (array i32))",
        "(type (array i32)) (type (array (mut i32)))",
        "(type (array (ref 0))) (type (array (ref 0)))",  # only the first is recursive
    ],
)
def test_types_that_differ(text):
    first, second, *_ = types(text)
    assert first is not second


def test_a_host_signature_is_a_plain_func_type():
    assert func_type(FuncType((I32,), (I64,))) is types("(type (func (param i32) (result i64)))")[0]


def test_the_hierarchies():
    base, derived, func = types("(type (sub (struct))) (type (sub 0 (struct (field i32)))) (type (func))")
    heaps = {heap.value: heap for heap in AbstractHeap} | {"base": base, "derived": derived, "f": func}
    chains = ["none derived base struct eq any", "none i31 eq any", "none array eq any"]
    chains += ["nofunc f func", "noexn exn", "noextern extern"]
    expected = {(a, b) for chain in map(str.split, chains) for i, a in enumerate(chain) for b in chain[i:]}
    assert {(a, b) for a in heaps for b in heaps if heap_matches(heaps[a], heaps[b])} == expected


def test_nullability_and_numbers():
    defined = types("(type (func))")
    assert matches(close(RefType(False, 0), defined), RefType(True, AbstractHeap.FUNC))
    assert not matches(close(RefType(True, 0), defined), RefType(False, AbstractHeap.FUNC))
    assert matches(I32, I32) and not matches(I32, I64) and not matches(PackedType.I8, I32)
