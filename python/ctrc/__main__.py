"""`python -m ctrc`, for an environment whose scripts are not on the path."""

import os
import subprocess
import sys

from ._command import executable

if __name__ == "__main__":
    command = [str(executable()), *sys.argv[1:]]
    if sys.platform == "win32":
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)
