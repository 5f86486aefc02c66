"""The start of the `relwat` process, also as `python -m relwat`."""

import gc
import sys


def main() -> int:
    # Start-up makes many objects and little garbage. This and the last freeze save a small script a fifth.
    gc.disable()
    try:
        from relwat.cli import main as run
    except KeyboardInterrupt:
        return 1
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    status = run()
    gc.freeze()  # Nothing is gained by a last collection on the way out.
    return status


if __name__ == "__main__":
    sys.exit(main())
