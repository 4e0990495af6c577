"""Checking what users pass. Each error names the argument."""

import os
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._native import Error

Floats: TypeAlias = NDArray[np.float32]
Doubles: TypeAlias = NDArray[np.float64]
# A NumPy array, a CPU tensor, or nested lists.
ArrayLike: TypeAlias = Any
PathLike: TypeAlias = str | os.PathLike[str]

MAX_CHANNELS = 256


def _as_array(values: ArrayLike, name: str) -> NDArray[Any]:
    if hasattr(values, "detach") and hasattr(values, "is_floating_point"):
        if values.device.type != "cpu":
            raise TypeError(f"`{name}` is on the device {values.device}; call .cpu() on it")
        values = values.detach().resolve_conj().resolve_neg()
        # NumPy lacks some of PyTorch's short floats.
        is_short = values.is_floating_point() and values.element_size() < 4
        values = (values.float() if is_short else values).numpy()
    if np.ma.is_masked(values):
        raise Error(f"`{name}` has masked values; fill them")
    try:
        return np.asarray(values)
    except ValueError as error:
        raise Error(f"`{name}` is no regular array: {error}") from None


def _check_finite(array: NDArray[Any], name: str) -> None:
    is_finite = np.isfinite(array)
    if not is_finite.all():
        index = [int(axis) for axis in np.argwhere(~is_finite)[0]]
        raise Error(f"`{name}` is {array[tuple(index)]} at {index}; give finite values")


def _check_kind(array: NDArray[Any], kinds: str, name: str, given: object) -> None:
    if array.dtype.kind not in kinds:
        found = array.dtype if hasattr(given, "dtype") else type(given).__name__
        raise TypeError(f"`{name}` must hold numbers, and is {found}")


def floats(values: ArrayLike, name: str, *, finite: bool = True) -> Floats:
    """In single precision and C order."""
    array = _as_array(values, name)
    _check_kind(array, "fiub", name, values)
    with np.errstate(over="ignore"):
        narrowed = np.require(array, np.float32, ["C", "A"])
    if finite:
        _check_finite(narrowed, name)
    return narrowed


def complex_numbers(values: ArrayLike, name: str) -> NDArray[np.complex64]:
    array = _as_array(values, name)
    _check_kind(array, "cf", name, values)
    narrowed = np.require(array, np.complex64, ["C", "A"])
    _check_finite(narrowed, name)
    return narrowed


def doubles(values: ArrayLike, name: str, *shapes: tuple[int | None, ...]) -> Doubles:
    """It must have one of the `shapes`, in which None stands for any length but 0."""
    array = _as_array(values, name)
    _check_kind(array, "fiu", name, values)
    check_shape(array, name, *shapes)
    _check_finite(array, name)
    return array.astype(np.float64)


def check_shape(array: NDArray[Any], name: str, *shapes: tuple[int | None, ...]) -> None:
    def fits(shape: tuple[int | None, ...]) -> bool:
        lengths = zip(array.shape, shape, strict=False)
        return len(shape) == array.ndim and all(own > 0 and n in (own, None) for own, n in lengths)

    if not any(map(fits, shapes)):
        wanted = " or ".join(str(list(shape)).replace("None", "n") for shape in shapes)
        raise Error(f"`{name}` has the shape {list(array.shape)}, and must have {wanted}")


def sound(values: ArrayLike, name: str) -> Floats:
    """[channel, sample], from that or from one channel's samples."""
    array = _as_array(values, name)
    if array.dtype.kind in "iub" and hasattr(values, "dtype"):
        raise TypeError(f"`{name}` is {array.dtype}; divide it by its full scale, to get floats")
    _check_kind(array, "fiu", name, values)
    check_shape(array, name, (None,), (None, None))
    channels = np.atleast_2d(floats(array, name))
    if len(channels) > MAX_CHANNELS or len(channels) > max(channels.shape[1], 64):
        raise Error(f"`{name}` has the shape {list(array.shape)}; put its channels first, with .T")
    return channels


def whole(value: object, name: str) -> int:
    """A number that is not negative. 48000.0 serves as well as 48000."""
    if hasattr(value, "item") and np.size(value) == 1:  # type: ignore[arg-type]
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"`{name}` must be a number, and is {type(value).__name__}")
    if not (0 <= float(value) < 2**32 and float(value).is_integer()):
        raise Error(f"`{name}` is {value}; give a whole number from 0 to {2**32 - 1}")
    return int(float(value))
