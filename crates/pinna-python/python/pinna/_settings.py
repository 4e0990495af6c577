"""Config keys as `--set` takes them."""

import os
from collections.abc import Mapping
from typing import Any


def _typed(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return ",".join(map(_typed, value)) or "[]"
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def overrides(settings: Mapping[str, Any] | None, prefix: str = "") -> list[tuple[str, str]]:
    """Keys may be dotted, or stand in nested dictionaries."""
    pairs = []
    for key, value in (settings or {}).items():
        if isinstance(value, Mapping):
            pairs += overrides(value, f"{prefix}{key}.")
        elif value is None:
            raise TypeError(f"the setting `{prefix}{key}` is None; leave it out for its default")
        else:
            pairs.append((f"{prefix}{key}", _typed(value)))
    return pairs
