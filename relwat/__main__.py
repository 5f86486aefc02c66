"""`python -m relwat`."""

import sys

from relwat.cli import main

sys.exit(main())
