"""The Lark grammar of modules, scripts and the dialect (wasm.lark), and the LALR tables made from it."""

from grammar.load import load_tables
from grammar.tables import END, Rule, Tables

__all__ = ["END", "Rule", "Tables", "load_tables"]
