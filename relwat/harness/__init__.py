"""`relwat check`: analyses what an engine does when a host makes some calls into a module.

`syntax` reads the options into a `job`, which is a typed list of steps. `linking` instantiates the modules
(`parts`), with `functions` and `wasi` in place of the host's. `layout` finds room for buffers, and `driver`
turns the steps into one function. `run` analyses that, and `placement` decides in which layouts.
`naming` words the result in the user's names, and `script` prints the same set-up as a script.
"""
