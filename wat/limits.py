"""The limits of this implementation. Each lies well above what real modules need."""

FILE_BYTES = 256 * 2**20
NESTING = 100_000  # blocks or folded instructions inside one another
SCRIPT_NESTING = 50  # `script` and `input` commands inside one another
LOCALS = 50_000  # in one function, as in web engines
ARITY = 1_000  # the parameters or the results of one type, as in web engines
SUBTYPE_DEPTH = 1_000  # supertypes above one type
TABLE_ELEMENTS = 10_000_000
ARRAY_ELEMENTS = 10_000_000
MEMORY_PAGES = 2**20  # 64 GiB; only the pages that are written take space
CALL_DEPTH = 20_000
STACK_SLOTS = 10_000_000  # the locals of all frames together
