"""Measurements as people make them at home. Training simulates its faults in another way."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from common import Samples

ERROR_DEG = 5.0
BASS_LIMIT_HZ = 300.0
RESONANCES = 6


def unit_vectors(positions: Samples) -> Samples:
    azimuth, elevation = np.radians(positions[:, :2]).T
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], axis=1)


def misplaced(
    positions: Samples, given: NDArray[np.intp], random: np.random.Generator
) -> NDArray[np.intp]:
    """For each given direction, one of the measurements that lie most nearly 5° from it."""
    units = unit_vectors(positions)
    angles_deg = np.degrees(np.arccos(np.clip(units[given] @ units.T, -1, 1)))
    angles_deg[np.arange(len(given)), given] = 180
    return np.asarray(np.argmin(abs(angles_deg - ERROR_DEG) + random.random(angles_deg.shape), 1))


def peaking_filters(most_db: float, rate: int, random: np.random.Generator) -> Samples:
    """Second-order sections from 500 Hz to 16 kHz, after Bristow-Johnson's cookbook."""
    angles = 2 * np.pi * 500 * 32 ** random.random(RESONANCES) / rate
    gains = 10 ** (random.uniform(-most_db, most_db, RESONANCES) / 40)
    widths = np.sin(angles) / (2 * random.uniform(0.7, 3, RESONANCES))
    middle = -2 * np.cos(angles)
    above = [1 + widths * gains, middle, 1 - widths * gains]
    below = [1 + widths / gains, middle, 1 - widths / gains]
    return np.asarray(np.stack(above + below, axis=1) / below[0][:, None])


def at_home(responses: Samples, rate: int, snr_db: float, random: np.random.Generator) -> Samples:
    """[direction, ear, tap] through a small loudspeaker and two microphones, with noise."""
    no_bass = signal.butter(4, BASS_LIMIT_HZ, "highpass", fs=rate, output="sos")
    heard = signal.sosfilt(np.vstack([no_bass, peaking_filters(6, rate, random)]), responses)
    for ear in range(2):
        heard[:, ear] = signal.sosfilt(peaking_filters(1, rate, random), heard[:, ear])
    deviation = np.sqrt(np.mean(heard**2))
    low_pass = signal.butter(4, BASS_LIMIT_HZ / 2, fs=rate, output="sos")
    rumble = signal.sosfilt(low_pass, random.normal(size=(*heard.shape[:2], 8192)))
    noise = 10 ** (-snr_db / 20) * random.normal(size=heard.shape) + rumble[..., -heard.shape[2] :]
    return np.asarray(10 ** random.uniform(-1, 1) * (heard + deviation * noise))
