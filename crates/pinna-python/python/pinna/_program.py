"""The command line, with or without a user's own models."""

import os
import runpy
import signal
import sys
import sysconfig
from importlib import metadata
from pathlib import Path
from typing import NoReturn

from . import _native
from ._bridge import declare
from .model import Model

# The studio and Slurm start the program again. This tells it which script holds the user's models.
SCRIPT_VARIABLE = "PINNA_SCRIPT"


def main(*own: type[Model]) -> NoReturn:
    """Runs the command in `sys.argv` with your `own` models beside Pinna's, and exits.

    Call it under `if __name__ == "__main__":`. Your script then has every command of the program.
    """
    script = getattr(sys.modules["__main__"], "__file__", None)
    if own and script:
        os.environ[SCRIPT_VARIABLE] = os.path.abspath(script)
    # Ctrl-C ends the program at once, as it does the compiled one.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.stdout.flush()
    sys.exit(_native.program(_executable(), sys.argv[1:], declare(own)))


def start() -> None:
    """The entry point of the installed `pinna`."""
    if script := os.environ.pop(SCRIPT_VARIABLE, None):
        sys.path.insert(0, os.path.dirname(script))
        runpy.run_path(script, run_name="__main__")
    else:
        main()


def _executable() -> Path:
    """The script that pip installed with this package."""
    for file in metadata.files("pinna") or []:
        if file.name in ("pinna", "pinna.exe"):
            return Path(str(file.locate())).resolve()
    return Path(sysconfig.get_path("scripts"), "pinna")
