"""The Lark grammar of modules, scripts and the dialect (wasm.lark), and the LALR tables made from it."""

from grammar.tables import END, Rule, Tables, load_tables

__all__ = ["END", "Rule", "Tables", "load_tables"]
