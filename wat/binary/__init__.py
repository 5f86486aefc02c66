"""The binary format: `decode` reads a module from bytes, and `encode` writes one."""

from wat.binary.decoder import decode
from wat.binary.encoder import encode

__all__ = ["decode", "encode"]
