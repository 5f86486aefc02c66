"""`relwat check`: analyses calls into a module by writing the script that the user would have had to write.

`syntax` reads the options, and `parts` the modules. `memory` finds room for buffers, `imports` stands in
for the host, and `driver` makes the calls. `plan` joins these into a script, to run or to print, and
`retell` puts the result back into the user's words.
"""
