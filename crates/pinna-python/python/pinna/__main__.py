"""`python -m pinna` is the program."""

from ._program import start

start()
