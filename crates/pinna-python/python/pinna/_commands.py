"""Calling a command's code in this process, for the jobs whose library streams files.

Arrays go through temporary files of 32-bit floats, which lose nothing.
"""

import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._arrays import ArrayLike, PathLike, doubles, sound, whole
from ._messages import heard_by, warn

# The flags whose arguments have another name in Python.
ARGUMENTS = {"--input": "audio", "--max-gain": "max_gain_db", "--from": "sweep", "--to": "sweep"}


class Scratch:
    """A temporary folder, whose files are named after the arguments that they hold."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def sound(self, values: ArrayLike, sample_rate: float, name: str) -> Path:
        path = self.folder / f"{name}.wav"
        _native.write_audio(path, sound(values, name), whole(sample_rate, "sample_rate"))
        return path

    def table(self, rows: ArrayLike, name: str, headings: Sequence[str], least: int) -> Path:
        """A path stays as it is. Rows have from `least` to all of the `headings`."""
        if isinstance(rows, str | os.PathLike):
            return Path(rows)
        shapes = [(None, count) for count in range(least, len(headings) + 1)]
        values = doubles(rows, name, *shapes)
        path = self.folder / f"{name}.csv"
        header = ",".join(headings[: values.shape[1]])
        np.savetxt(path, values, fmt="%.17g", delimiter=",", header=header, comments="")
        return path

    def reworded(self, text: str) -> str:
        """With arguments' names in place of their files."""
        return re.sub(re.escape(f"{self.folder}{os.sep}") + r"(\w+)\.\w+", r"`\1`", text)

    def command(
        self,
        words: str,
        paths: Sequence[PathLike],
        flags: Mapping[str, object],
        own: Sequence[object] = (),
    ) -> dict[str, Any]:
        """A flag that is None or False is left out, and one that is a list is repeated."""
        spelt = words.split()
        for name, value in flags.items():
            for one in value if isinstance(value, list) else [value]:
                if one is not None and one is not False:
                    spelt.append(f"--{name}" if one is True else f"--{name}={one}")
        try:
            printed = _native.command([*spelt, "--", *(os.fspath(path) for path in paths)], own)
        except _native.Error as error:
            raise _native.Error(_with_argument_names(str(error), flags)) from None
        document: dict[str, Any] = json.loads(printed)
        return document


def _with_argument_names(text: str, flags: Mapping[str, object]) -> str:
    def argument(found: re.Match[str]) -> str:
        name = ARGUMENTS.get(found[1], found[1][2:].replace("-", "_"))
        return f"`{name}`" if found[1][2:] in flags else found[0]

    return re.sub(r"'?(--[a-z][a-z-]*)(?: <[^>]*>'| [A-Z,]{2,}\b)?", argument, text)


@contextmanager
def scratch() -> Iterator[Scratch]:
    with tempfile.TemporaryDirectory(prefix="pinna-", ignore_cleanup_errors=True) as folder:
        own = Scratch(Path(folder))
        try:
            with heard_by(lambda kind, text: warn(kind, own.reworded(text))):
                yield own
        except _native.Error as error:
            error.args = (own.reworded(str(error)),)
            raise


def listed(values: ArrayLike) -> str:
    """Numbers as a flag takes them."""
    return ",".join(repr(float(value)) for value in np.atleast_1d(values))
