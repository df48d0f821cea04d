"""The `drove` command of a pip installation. The program lies in the package, beside the modules that it loads.

This file is outside the package, because importing that would start OpenMP. With OMP_PROC_BIND set, OpenMP pins the
process to one core, and the program would inherit that.
"""

import os
import sys
from pathlib import Path


def main() -> None:
    program = Path(__file__).parent / "drove" / "drove"
    if not program.exists():
        sys.exit("drove: error: this build has no program; install libcli11-dev and nlohmann-json3-dev, and rebuild")
    os.execv(program, [str(program), *sys.argv[1:]])
