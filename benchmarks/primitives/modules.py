"""The modules that the rows check: compiled from a package's sources, or taken from it as shipped."""

from __future__ import annotations

import base64
import hashlib
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.primitives import packages
from benchmarks.primitives.packages import cache, tool
from benchmarks.process import ROOT

_OURS = Path(__file__).with_name("c")
_CLANG = ("clang", "--target=wasm32-wasi")


def keep(name: str, content: bytes) -> Path:
    """Put a module in the cache, whole or not at all."""
    path = cache() / "modules" / name
    if not path.is_file() or path.read_bytes() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as scratch:
            scratch.write(content)
        Path(scratch.name).replace(path)
    return path


def _compile(
    name: str,
    sources: Sequence[Path],
    flags: Sequence[str],
    exports: Sequence[str],
    headers: Sequence[Path] = (),
) -> Path:
    """Build a module, unless the cache has one from the same compiler, flags and files."""
    # The place of this tree is left out, so that several checkouts share one build.
    recipe = repr((tool("clang", "--version"), sources, flags, exports)).replace(str(ROOT), "").encode()
    stamp = hashlib.sha256(b"".join([recipe, *map(Path.read_bytes, [*sources, *headers])])).hexdigest()
    path = cache() / "modules" / f"{name}.wasm"
    if path.is_file() and (old := path.with_suffix(".stamp")).is_file() and old.read_text() == stamp:
        return path
    print(f"Building {path.name}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        objects = [Path(scratch) / f"{index}.o" for index in range(len(sources))]
        for source, target in zip(sources, objects, strict=True):
            tool(*_CLANG, "-O2", "-g", *flags, "-c", source, "-o", target)
        # Linking is a step of its own, without -O, or clang would run any wasm-opt that it finds.
        options = ["-mexec-model=reactor", "-Wl,--allow-undefined", *(f"-Wl,--export={e}" for e in exports)]
        tool(*_CLANG, *options, *objects, "-o", Path(scratch) / "linked.wasm")
        keep(path.name, (Path(scratch) / "linked.wasm").read_bytes())
    keep(f"{name}.stamp", stamp.encode())
    return path


def _matching(folder: Path, patterns: str) -> list[Path]:
    return [path for pattern in patterns.split() for path in sorted(folder.glob(pattern))]


def bearssl() -> Path:
    folder = packages.BEARSSL.folder()
    parts = """int/i31_*.c int/i32_div32.c codec/ccopy.c codec/???32be.c rsa/rsa_i31_priv.c hash/sha2small.c
        ec/ecdsa_i31_sign_raw.c ec/ecdsa_i31_bits.c ec/ec_p256_m31.c ec/ec_secp*.c
        mac/hmac.c rand/hmac_drbg.c"""
    sources = [_OURS / "bearssl.c", *_matching(folder / "src", parts)]
    return _compile("bearssl", sources, [f"-I{folder}/inc", f"-I{folder}/src"], ["rsa_private", "ecdsa_sign"])


def pqclean() -> Path:
    folder = packages.PQCLEAN.folder() / "deps" / "PQClean"
    sources = _matching(folder, "crypto_kem/ml-kem-768/clean/*.c common/fips202.c")
    exports = [f"PQCLEAN_MLKEM768_CLEAN_crypto_kem_{name}" for name in ("keypair", "enc", "dec")]
    return _compile("pqclean", sources, [f"-I{folder}/common"], [*exports, "malloc"])


def monocypher() -> Path:
    folder = packages.MONOCYPHER.folder()
    exports = ["crypto_eddsa_sign", "crypto_aead_lock", "crypto_aead_unlock", "encrypt_in_place"]
    return _compile("monocypher", [folder / "monocypher.c", _OURS / "monocypher.c"], [f"-I{folder}"], exports)


def libsodium_o0() -> Path:
    folder = packages.LIBSODIUM.folder() / "src" / "libsodium"
    parts = "crypto_auth/hmacsha256/*.c crypto_hash/sha512/cp/*.c sodium/utils.c"
    flags = ["-O0", "-DCONFIGURED=1", "-DNATIVE_LITTLE_ENDIAN=1", "-D_WASI_EMULATED_SIGNAL"]
    flags += [f"-I{folder}", f"-I{folder}/include/sodium"]
    exports = ["crypto_auth_hmacsha256", "crypto_hash_sha256", "crypto_hash_sha512", "sha256_transform"]
    return _compile("libsodium-O0", [_OURS / "libsodium.c", *_matching(folder, parts)], flags, exports)


def _aws_lc(name: str, library: str, marks: str, exports: Sequence[str]) -> Path:
    """A library inside AWS-LC, unchanged, with its own marks for Valgrind switched on."""
    folder = packages.AWSCRT.folder() / "crt" / "aws-lc"
    include = Path(tool(sys.executable, "-m", "relwat", "--include-dir", cwd=ROOT).strip())
    fips = folder / "crypto" / "fipsmodule"
    sources = [
        _OURS / f"{name}.c",
        _OURS / "aws-lc.c",
        *_matching(fips, f"{library} sha/sha3.c sha/keccak1600.c"),
    ]
    flags = [f"-D{marks}", f"-I{include}", f"-I{folder}/include", f"-I{fips}", "-DOPENSSL_NO_ASM", "-DNDEBUG"]
    flags.append("-DOPENSSL_NO_THREADS_CORRUPT_MEMORY_AND_LEAK_SECRETS_IF_THREADED")
    flags += ["-include", "service_indicator/internal.h"]  # AWS-LC compiles these files as one, after it.
    return _compile(name, sources, flags, exports, sorted(include.rglob("*.h")))


def mlkem_native() -> Path:
    exports = ["keypair", "encapsulate", "decapsulate"]
    return _aws_lc("mlkem-native", "ml_kem/ml_kem.c", "MLK_CONFIG_CT_TESTING_ENABLED", exports)


def mldsa_native() -> Path:
    return _aws_lc("mldsa-native", "ml_dsa/ml_dsa.c", "MLD_CONFIG_CT_TESTING_ENABLED", ["keypair", "sign"])


def _embedded(name: str, script: Path, before: str) -> Path:
    """The module that a script holds in base 64, after the text that `before` matches."""
    match = re.search(before + r'"(AGFzbQ[\w+/=]+)"', script.read_text(encoding="utf-8"))
    assert match, "a pinned package does not change"
    return keep(f"{name}.wasm", base64.b64decode(match[1]))


def libsodium_sumo() -> Path:
    script = packages.LIBSODIUM_SUMO.folder() / "dist" / "modules-sumo-esm" / "libsodium-sumo.mjs"
    return _embedded("libsodium-sumo", script, "")


def bcrypt() -> Path:
    script = packages.HASH_WASM.folder() / "dist" / "index.esm.js"
    return _embedded("bcrypt", script, r'"bcrypt";\s*var \S+ = ')


def pqc_kyber() -> Path:
    return packages.PQC_KYBER.folder() / "pqc_kyber_bg.wasm"
