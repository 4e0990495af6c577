"""What the result types share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeVar

Own = TypeVar("Own", bound="Result")


@dataclass(frozen=True, repr=False)
class Result:
    """It prints its figures to four digits, and leaves out the fields that are long."""

    @classmethod
    def of(cls: type[Own], document: Mapping[str, Any], **others: Any) -> Own:
        """From a command's JSON. A key that is missing gives None."""
        return cls(**{field.name: document.get(field.name) for field in fields(cls)} | others)

    def __repr__(self) -> str:
        def shown(value: object) -> str:
            return f"{value:.4g}" if isinstance(value, float) else repr(value)

        names = [field.name for field in fields(self) if field.repr]
        pairs = ", ".join(f"{name}={shown(getattr(self, name))}" for name in names)
        return f"{type(self).__name__}({pairs})"


def figure(value: float | None) -> str:
    return "n/a" if value is None else f"{value:.2f}"


def columns(rows: Sequence[Sequence[str]]) -> str:
    """The first column is set to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

    def line(row: Sequence[str]) -> str:
        figures = (cell.rjust(width) for cell, width in zip(row[1:], widths[1:], strict=True))
        return "  ".join([row[0].ljust(widths[0]), *figures])

    return "\n".join(map(line, rows))
