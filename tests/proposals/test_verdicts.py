"""What the instructions of the proposals show to an attacker, and what they do not."""

import pytest

import relwat

MODULE = """(module (memory 1 1 shared) (tag $a (param i32)) (tag $b) (data (i32.const 0) "\\07\\00\\00\\00")
  (func (export "f") (param $h i32) (param $l i32) (local $wide i64) {}))"""
H, L, WIDE_H, WIDE_L = (
    "(local.get $h)",
    "(local.get $l)",
    "(i64.extend_i32_u (local.get $h))",
    "(i64.extend_i32_s (local.get $l))",
)
ZERO, BRANCH, SWAP = "(i32.const 0)", "(if (then nop))", "(i32.atomic.rmw.cmpxchg (i32.const 0)"


def analyse(body, observe=()):
    options = relwat.Options(observe=frozenset(map(relwat.Kind, observe)))
    return relwat.loads(MODULE.format(body)).analyse("f", relwat.secret(), relwat.public(), options=options)


CASES = {
    "a secret is added at a public address": (f"(drop (i32.atomic.rmw.add {L} {H}))", None),
    "the address is secret": (f"(drop (i32.atomic.load (i32.and {H} (i32.const 60))))", "address"),
    "the alignment is secret": (f"(drop (i32.atomic.load (i32.and {H} (i32.const 1))))", "address"),
    "a notification's address is secret": (f"(drop (memory.atomic.notify {H} {L}))", "address"),
    "a leak follows an offset that aligns": (
        f"(drop (i32.atomic.load offset=1 (i32.or {L} (i32.const 3)))) {H} {BRANCH}",
        "branch",
    ),
    "the old value is public": (f"(i32.atomic.rmw.xchg {ZERO} {H}) {BRANCH}", None),
    "the new value is secret": (
        f"(drop (i32.atomic.rmw8.xor_u {ZERO} {H})) (i32.atomic.load {ZERO}) {BRANCH}",
        "branch",
    ),
    "a narrow update spares its neighbour": (
        f"(drop (i32.atomic.rmw8.add_u {ZERO} {H})) (i32.load8_u (i32.const 1)) {BRANCH}",
        None,
    ),
    "a secret is compared": (f"{SWAP} {H} {L}) {BRANCH}", None),
    "memory shows how that came out": (f"{SWAP} {H} {L}) drop (i32.load {ZERO}) {BRANCH}", "branch"),
    "a failed exchange stores no secret": (f"{SWAP} {ZERO} {H}) drop (i32.load {ZERO}) {BRANCH}", None),
    "a successful one does": (f"{SWAP} {L} {H}) drop (i32.load {ZERO}) {BRANCH}", "branch"),
    "whether it waits is secret": (f"(drop (memory.atomic.wait32 {ZERO} {H} (i64.const 5)))", "branch"),
    "how long it waits is secret": (f"(drop (memory.atomic.wait32 {ZERO} {L} {WIDE_H}))", "branch"),
    "it does not wait at all": (f"(drop (memory.atomic.wait32 {ZERO} {ZERO} {WIDE_H}))", None),
    "the carry is secret": (
        f"(i64.add128 {WIDE_H} (i64.const 0) {WIDE_L} (i64.const 0)) i64.eqz {BRANCH} drop",
        "branch",
    ),
    "the low half knows nothing of the high": (
        f"(i64.sub128 {WIDE_L} {WIDE_H} (i64.const 9) {WIDE_H}) drop i64.eqz {BRANCH}",
        None,
    ),
    "a small product has no high half": (f"(i64.mul_wide_u {WIDE_H} {WIDE_H}) i64.eqz {BRANCH} drop", None),
    "a signed one has": (f"(i64.mul_wide_s {WIDE_H} (i64.const -1)) i64.eqz {BRANCH} drop", "branch"),
    "a secret is thrown and dropped": (f"(try (do (throw $a {H})) (catch $b) (catch $a drop))", None),
    "it is thrown again past a handler": (
        f"""(try $outer
              (do (try (do (try (do (try (do (throw $a {H})) (catch_all (rethrow 0)))) (delegate $outer)))
                       (catch_all)))
              (catch $a {BRANCH}))""",
        "branch",
    ),
    "each handler keeps its own exception": (
        f"""(try (do (try $first (do (throw $a {L}))
                       (catch_all (try (do (throw $a {H}))
                                       (catch_all (if {ZERO} (then (rethrow 1))) (rethrow $first))))))
                 (catch $a {BRANCH}))""",
        None,
    ),
}


@pytest.mark.parametrize(("body", "kind"), CASES.values(), ids=CASES)
def test_verdict(body, kind):
    analysis = analyse(body)
    assert analysis.verdict == ("leak" if kind else "verified")
    assert [leak.kind for leak in analysis.leaks] == ([kind] if kind else [])


@pytest.mark.parametrize(
    ("kind", "template"),
    [
        ("multiply", "(i64.mul_wide_u (i64.const 3) (i64.extend_i32_u {})) drop drop"),
        ("multiply", "(i64.mul_wide_s (i64.extend_i32_u {}) (i64.const 3)) drop drop"),
        ("select", f"{SWAP} {{}} {L}) drop"),
    ],
)
def test_optional_kinds(kind, template):
    assert [leak.kind for leak in analyse(template.format(H), [kind]).leaks] == [kind]
    assert analyse(template.format(L), [kind]).verdict == "verified"
    assert analyse(template.format(H)).verdict == "verified"


def test_a_local_that_only_a_handler_reads_is_kept_by_an_invariant():
    body = f"""(try (do (try (do (throw $b)) (catch_all
                 (loop $again (local.set $wide (i64.shl (i64.or (local.get $wide) {WIDE_H}) (i64.const 1)))
                   (br_if $again (local.tee $l (i32.sub {L} (i32.const 1)))))
                 (rethrow 0))))
               (catch_all (i64.eqz (local.get $wide)) {BRANCH}))"""
    options = relwat.Options(loops="invariant", timeout=20)
    instance = relwat.loads(MODULE.format(body))
    assert instance.analyse("f", relwat.secret(), relwat.public(), options=options).verdict == "leak"


def test_a_wait_that_cannot_end():
    body = f"(drop (memory.atomic.wait32 {ZERO} {L} (i64.const -1)))"
    analysis = analyse(body)
    assert analysis.verdict == "unknown"
    assert "this wait cannot end" in analysis.reason
    instance = relwat.loads(MODULE.format(body))
    assert instance.invoke("f", 0, 6) is None
    with pytest.raises(relwat.WasmError, match=r":2:\d+: deadlock: this wait cannot end"):
        instance.invoke("f", 0, 7)
    with pytest.raises(relwat.Trap, match="expected shared memory"):
        relwat.loads(MODULE.format(body).replace(" shared", "")).invoke("f", 0, 6)


@pytest.mark.parametrize(("wanted", "given"), [("1 1 shared", "1 1"), ("1 1", "1 1 shared")])
def test_a_shared_memory_links_only_with_its_like(wanted, given):
    provider = relwat.loads(f'(memory (export "m") {given})')
    with pytest.raises(relwat.LinkError, match=f"expected memory {wanted}, got memory {given}$"):
        relwat.loads(f'(import "p" "m" (memory {wanted}))', {"p": provider})
