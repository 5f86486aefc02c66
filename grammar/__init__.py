"""The Lark grammar of modules, scripts and the dialect."""
