"""The `drove` command of a pip installation. The program lies in this package, beside the modules that it loads."""

import os
import sys
from pathlib import Path


def main() -> None:
    program = Path(__file__).with_name("drove")
    if not program.exists():
        sys.exit("drove: error: this build has no program; install libcli11-dev and nlohmann-json3-dev, and build again")
    os.execv(program, [str(program), *sys.argv[1:]])
