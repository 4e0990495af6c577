"""Audio files, and the MCLT."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import ArrayLike, Floats, PathLike, check_shape, complex_numbers, sound, whole

MAX_BINS = 1 << 16


class Audio(NamedTuple):
    """A sound whose rate you did not choose. It unpacks as `samples, sample_rate`."""

    samples: Floats
    """[channel, sample], with full scale at ±1."""
    sample_rate: int

    def __repr__(self) -> str:
        seconds = self.samples.shape[1] / self.sample_rate
        return f"<Audio {list(self.samples.shape)}: {seconds:.2f} s at {self.sample_rate} Hz>"


def read_audio(path: PathLike) -> Audio:
    """Reads WAV, FLAC, MP3, Ogg or any other format that the program reads."""
    return Audio(*_native.read_audio(path))


def write_audio(path: PathLike, audio: ArrayLike, sample_rate: float) -> None:
    """Writes [channel, sample] as 32-bit float WAV, or as FLAC if the name ends so."""
    _native.write_audio(path, sound(audio, "audio"), whole(sample_rate, "sample_rate"))


def mclt(audio: ArrayLike, bins: int = 256) -> NDArray[np.complex64]:
    """The modulated complex lapped transform (Malvar 1999), with a hop of `bins` samples.

    [channel, sample] gives [channel, frame, bin], and [sample] gives [frame, bin].
    There are ceil(samples / bins) + 1 frames.
    """
    if not 1 <= whole(bins, "bins") <= MAX_BINS:
        raise _native.Error(f"`bins` is {bins}; it must lie from 1 to {MAX_BINS}")
    spectra = _native.mclt(sound(audio, "audio"), int(bins)).view(np.complex64)[..., 0]
    return spectra[0] if np.ndim(audio) == 1 else spectra


def inverse_mclt(coefficients: ArrayLike) -> Floats:
    """The inverse of `mclt`. It gives (frames - 1) * bins samples, so cut off the padding."""
    spectra = complex_numbers(coefficients, "coefficients")
    check_shape(spectra, "coefficients", (None, None), (None, None, None))
    frames, bins = spectra.shape[-2:]
    samples = _native.inverse_mclt(spectra.reshape(-1, frames * bins).view(np.float32), bins)
    return samples[0] if spectra.ndim == 2 else samples
