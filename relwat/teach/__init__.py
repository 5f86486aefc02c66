"""The teaching views: a trace (`--explain`), a stepper (`--step`) and a web page (`--html`).

`watcher` and `concrete` turn the events of the real machine into a `recording` of states. `narration` puts
a recorded step into words, and `trace`, `stepper` and `page` lay those out. `views` ties them to a session.
"""
