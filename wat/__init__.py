"""Syntax: the AST, the instruction table, the text and binary formats, and validation. Runs nothing."""
