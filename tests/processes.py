"""Run a script in a process of its own, which can import the tests' helpers."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path


def run_alone(*parts, cwd=None, **environment):
    """The finished process, once it is seen to have succeeded."""
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent)} | environment
    command = [sys.executable, "-c", "\n".join(map(textwrap.dedent, parts))]
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done
