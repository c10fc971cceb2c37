"""Where the public recordings are."""

import os
from pathlib import Path

DATA = Path(os.environ.get("CARDIOVIEW_DATA", Path(__file__).parents[2] / "shared" / "data"))
WITHOUT_DATA = "needs the public recordings in ../shared/data (or $CARDIOVIEW_DATA)"
