"""The installed command, as a shell would run it."""

import subprocess
import sys
from pathlib import Path

COMMAND = str(Path(sys.executable).with_name("intermarket"))


def command(*arguments, cwd=None):
    words = [COMMAND, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=180, cwd=cwd)
