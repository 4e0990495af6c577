"""Pinna, a research framework for binaural audio.

Arrays have their channels first. Angles are in degrees: azimuth 0 is ahead and 90 is left.

>>> import numpy as np, pinna
>>> ears = pinna.render(np.random.default_rng(1).normal(0, 0.1, 48_000), 48_000, at=(60, 0))
>>> ears.shape[0]
2
"""

from ._messages import PinnaNote, PinnaWarning
from ._native import VERSION, Error
from ._program import main
from .audio import Audio, inverse_mclt, mclt, read_audio, write_audio
from .data import Dataset
from .hrtf import Comparison, Completion, HrirSet
from .model import FILTER_WIDTH, Batch, Model, Settings
from .recordings import Location, locate, move
from .rendering import render
from .rooms import Room, RoomParameters, room_parameters, simulate
from .runs import Metrics, Run, run
from .scores import Psychoacoustics, Quality, psychoacoustics, quality

__version__: str = VERSION
__all__ = [
    "FILTER_WIDTH",
    "Audio",
    "Batch",
    "Comparison",
    "Completion",
    "Dataset",
    "Error",
    "HrirSet",
    "Location",
    "Metrics",
    "Model",
    "PinnaNote",
    "PinnaWarning",
    "Psychoacoustics",
    "Quality",
    "Room",
    "RoomParameters",
    "Run",
    "Settings",
    "inverse_mclt",
    "locate",
    "main",
    "mclt",
    "move",
    "psychoacoustics",
    "quality",
    "read_audio",
    "render",
    "room_parameters",
    "run",
    "simulate",
    "write_audio",
]
