"""Writes `commands.txt`: the commands, flags and choices in the help of the release PINNA names.

    PINNA=/path/to/released/pinna experiments/python tests/released/list_commands.py

Each line holds a command, a colon, and what may follow the command: `--switch`, `--flag=` for a
flag that takes a value, `--flag=choice`, or a positional argument's `choice`.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from common import pinna

ENTRY = re.compile(r"^ {2,6}(?=[-<\[])", re.MULTILINE)


def listed(label: str, entry: str) -> list[str]:
    """The names in a note such as `[possible values: a, b]`."""
    found = re.search(rf"\[{label}: ([^]]*)\]", entry)
    return found[1].split(", ") if found else []


def arguments(entry: str) -> list[str]:
    """The ways to give one argument, from its entry in the short help."""
    head = re.split(r"\n| {2}", entry)[0]
    choices = listed("possible values", entry)
    if not head.startswith("-"):
        return choices
    names = re.findall(r"(?:^| )(--?[\w-]+)", head) + listed("alias(?:es)?", entry)
    if "--help" in names:
        return []
    if "<" not in head:
        return names
    value_is_optional = "[<" in head
    return [
        *(f"{name}=" for name in names),
        *(names if value_is_optional else []),
        *(f"{names[0]}={choice}" for choice in choices),
    ]


def lines(command: list[str]) -> Iterator[str]:
    text = pinna(*command, "-h").partition("Usage:")[2]
    # The first part is the usage itself, with the list of subcommands.
    usage, *entries = ENTRY.split(text)
    words = [word for entry in entries for word in arguments(entry)]
    yield " ".join([f"{' '.join(command)}:", *words])
    for name in re.findall(r"^  (\w\S*)", usage.partition("Commands:")[2], re.MULTILINE):
        if name != "help":
            yield from lines([*command, name])


if __name__ == "__main__":
    Path(__file__).with_name("commands.txt").write_text("\n".join(lines([])) + "\n")
