"""The rows: a module, the words after `relwat check MODULE`, the expected result and the targets."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from benchmarks.primitives import hacl, modules, twins
from benchmarks.primitives.expectations import Expectation, explained, leaks, verified


@dataclass(frozen=True)
class Row:
    name: str
    module: Callable[[], Path]
    words: Sequence[str]
    seconds: float
    expected: Expectation = verified
    secret: str | None = None  # a buffer whose first byte is secret at the end; it gives the row a twin
    megabytes: float = 1000
    links: Callable[[], list[str]] = list
    required: bool = True

    def arguments(self) -> list[str]:
        """Those of `relwat`. This fetches and builds what they name."""
        return ["check", str(self.module()), *self.links(), *self.words]

    def twin(self) -> Row:
        """The same run with one leak at its end. It has no target of its own, so it gets a minute."""
        return replace(
            self,
            name=f"{self.name}+leak",
            module=lambda: twins.plant(self.module()),
            words=[*self.words, *_calls(f"{twins.FUNCTION}({self.secret})")],
            seconds=60,
            expected=leaks("branch", 1, twins.FUNCTION),
            secret=None,
        )


def _calls(*calls: str) -> list[str]:
    return [word for call in calls for word in ("--call", call)]


def _rsa(p: int, q: int) -> list[str]:
    size = (p.bit_length() + 7) // 8
    key = f"hex[{p:x}], hex[{q:x}], dp=secret[{size}], dq=secret[{size}], iq=secret[{size}]"
    return _calls(f"rsa_private(x=public[{2 * size}], {key}, {size})")


def _bearssl() -> Iterator[Row]:
    # Each prime is the first after a power of 3 or 5 that has the right length.
    yield Row("bearssl/rsa2048", modules.bearssl, _rsa(3**646 + 314, 5**441 + 254), 3, secret="x+128")
    sign = _calls("ecdsa_sign(signature=zero[64], hash=public[32], key=secret[32])")
    # docs/performance.md explains each of these places from the source.
    expected = explained(["br_i31_rshift"], ["br_ecdsa_i31_sign_raw"])
    row = Row("bearssl/ecdsa-p256", modules.bearssl, sign, 30, expected)
    yield row
    # That the planted leak is found among the others shows that the whole run was covered.
    expected = explained(["br_i31_rshift", twins.FUNCTION], ["br_ecdsa_i31_sign_raw"])
    yield replace(replace(row, secret="signature+32").twin(), expected=expected)


_KEM_KEY = "key=secret[1152]+public[1216]+secret[32]"  # The public key and its hash lie between the secrets.


def _pqclean() -> Iterator[Row]:
    kem = "PQCLEAN_MLKEM768_CLEAN_crypto_kem"
    random = ["--stub", "PQCLEAN_randombytes=secret-bytes"]
    encapsulate = _calls(f"{kem}_enc(ciphertext=zero[1088], shared=zero[32], key=public[1184])")
    yield Row("pqclean/mlkem768-encapsulate", modules.pqclean, [*random, *encapsulate], 30, secret="shared")
    decapsulate = _calls(f"{kem}_dec(shared=zero[32], ciphertext=public[1088], {_KEM_KEY})")
    yield Row("pqclean/mlkem768-decapsulate", modules.pqclean, decapsulate, 30, secret="shared")


def _monocypher() -> Iterator[Row]:
    key = "key=secret[32]+public[32]"
    sign = _calls(f"crypto_eddsa_sign(signature=zero[64], {key}, message=public[1024], public(0..1024))")
    yield Row("monocypher/eddsa-sign", modules.monocypher, sign, 30, secret="signature+32")
    unlock = _calls(
        "crypto_aead_unlock(text=zero[256], tag=public[16], key=secret[32], nonce=public[24],"
        " header=public[16], 16, ciphertext=public[256], 256)"
    )
    yield Row("monocypher/unlock", modules.monocypher, unlock, 20, leaks("branch", 1, "crypto_aead_read"))
    declassified = ["--declassify-at", "monocypher.c:2953", *unlock]
    yield Row("monocypher/unlock-declassified", modules.monocypher, declassified, 60, secret="key")
    lock = _calls(
        "crypto_aead_lock(zero[1024], tag=zero[16], key=secret[32], nonce=public[24],"
        " header=public[64], public(0..64), text=secret[1024], public(0..1024))"
    )
    yield Row("monocypher/lock-any-length", modules.monocypher, lock, 30, secret="tag")


def _fixed_kem_key() -> str:
    """A valid public key: 768 coefficients below 2048, two in every three bytes, and then a seed."""
    noise = hashlib.shake_128(b"relwat").digest(1184)
    coefficients = bytes(byte & (0xFF, 0xF7, 0x7F)[index % 3] for index, byte in enumerate(noise[:1152]))
    return (coefficients + noise[1152:]).hex()


def _libsodium_sumo() -> Iterator[Row]:
    # The exports are minified. The package's JavaScript calls these crypto_sign_detached,
    # crypto_kem_mlkem768_enc_deterministic, crypto_auth_hmacsha512 and crypto_hash_sha3256.
    module = modules.libsodium_sumo
    sign = _calls("Nh(signature=zero[64], 0, message=public[64], 64, 0, key=secret[32]+public[32])")
    yield Row("libsodium-sumo/ed25519-sign", module, sign, 30, secret="signature+32")
    for name, key in (("", "public[1184]"), ("-fixed-key", f"hex[{_fixed_kem_key()}]")):
        encapsulate = _calls(f"ye(ciphertext=zero[1088], shared=zero[32], key={key}, seed=secret[32])")
        yield Row(f"libsodium-sumo/mlkem768-encapsulate{name}", module, encapsulate, 30, secret="shared")
    message = "out=zero[64], message=secret[1024], public(0..1024), 0"
    for name, call in (("hmac-sha512", f"ya({message}, key=secret[32])"), ("sha3-256", f"Zc({message})")):
        yield Row(f"libsodium-sumo/{name}-any-length", module, _calls(call), 30, secret="out")


def _leaky() -> Iterator[Row]:
    decapsulate = [
        *("--observe", "division"),
        *_calls("result = __wbindgen_add_to_stack_pointer(-16)"),
        *_calls("ciphertext = __wbindgen_malloc(1088, 1)", "key = __wbindgen_malloc(2400, 1)"),
        *("--fill", "ciphertext=public[1088]", "--fill", _KEM_KEY),
        *_calls("decapsulate(result, ciphertext, 1088, key, 2400)"),
    ]
    yield Row("pqc-kyber/decapsulate", modules.pqc_kyber, decapsulate, 15, leaks("division", 28))
    bcrypt = [
        *_calls("buffer = Hash_GetBuffer()"),
        *("--fill", "buffer=public[16]", "--fill", "buffer+16=secret[16]"),  # the salt and the password
        *_calls("bcrypt(16, 4, 0)"),
    ]
    yield Row("hash-wasm/bcrypt", modules.bcrypt, bcrypt, 30, leaks("address"))


def _hacl() -> Iterator[Row]:
    seal = (
        "aead_encrypt(key=secret[32], nonce=public[12], 16, header=public[16], 256, text=secret[256],"
        " ciphertext=zero[256], tag=zero[16])"
    )
    sign = (
        "ecdsa_sign_p256_sha2(signature=zero[64], 32, message=public[32], key=secret[32], nonce=secret[32])"
    )
    for name, module, call, seconds, secret in (
        ("chacha20-poly1305", "Hacl_Chacha20Poly1305_32", seal, 30, "tag"),
        ("p256-sign", "Hacl_P256", sign, 4, "signature+32"),
    ):
        path, links = partial(hacl.path, module), partial(hacl.links, module)
        yield Row(f"hacl-wasm/{name}", path, _calls(f"{module}_{call}"), seconds, secret=secret, links=links)


def _marked() -> Iterator[Row]:
    module = modules.mlkem_native
    keypair = _calls("keypair(public_key=zero[1184], key=zero[2400], seed=secret[64])")
    # The public key fixes the first half of the seed. Only the key's last bytes come from the other half.
    yield Row("mlkem-native/keypair", module, keypair, 60, secret="key+2399")
    encapsulate = _calls("encapsulate(ciphertext=zero[1088], shared=zero[32], public[1184], seed=secret[32])")
    yield Row("mlkem-native/encapsulate", module, encapsulate, 60, secret="shared")
    # The library's own marks say which part of the key is public.
    decapsulate = _calls("decapsulate(shared=zero[32], ciphertext=public[1088], key)")
    yield Row("mlkem-native/decapsulate", module, [*keypair, *decapsulate], 60, secret="shared")
    sign = _calls(
        "keypair(public_key=zero[1312], key=zero[2560], seed=secret[32])",
        "sign(signature=zero[2420], message=public[32], 32, key, randomness=secret[32])",
    )
    # Two runs with one public key and signature differ in nothing, so the twin needs a secret of its own.
    yield Row("mldsa-native/sign-one-run", modules.mldsa_native, ["--one-run", *sign], 60, secret="secret[1]")
    yield Row("mldsa-native/sign", modules.mldsa_native, sign, 60, required=False)


def _rebuilt() -> Iterator[Row]:
    """The paper's four libsodium rows at -O0, with its sizes. The module is rebuilt from source."""
    for name, call in (
        ("auth", "crypto_auth_hmacsha256(out=secret[32], secret[100], 100, secret[32])"),
        ("sha256_transform", "sha256_transform(out=secret[32], secret[64], secret[256], secret[32])"),
        ("sha256_hash", "crypto_hash_sha256(out=secret[32], secret[100], 100)"),
        ("sha512", "crypto_hash_sha512(out=secret[64], secret[100], 100)"),
    ):
        yield Row(f"libsodium-O0-rebuilt/{name}", modules.libsodium_o0, _calls(call), 30, secret="out")


def _long() -> Iterator[Row]:
    """Each of these runs takes over 10^9 steps."""
    yield Row("billion/rsa4096", modules.bearssl, _rsa(3**1292 + 1442, 5**882 + 1846), 30, megabytes=300)
    encrypt = _calls("encrypt_in_place(text=secret[4096], 4096, key=secret[32], nonce=public[8], 4800)")
    yield Row("billion/chacha20", modules.monocypher, encrypt, 30, megabytes=300)


def _all() -> Iterator[Row]:
    for group in (_bearssl, _pqclean, _monocypher, _libsodium_sumo, _leaky, _hacl, _marked, _rebuilt, _long):
        for row in group():
            yield row
            if row.secret:
                yield row.twin()


ROWS = {row.name: row for row in _all()}
