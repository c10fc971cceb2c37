"""``python -m cardioview``."""

import sys

from cardioview.cli import main

sys.exit(main())
