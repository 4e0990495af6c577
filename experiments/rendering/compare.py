"""Compares the interpolation methods and the windows, and draws the figures beside this file."""

import json
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

from common import KEMAR, Samples, click_level_db, pinna, read_wav, write_wav

HERE = Path(__file__).parent
RATE = 44_100
# Label, then flags: each method as it is classically used, and then the default.
METHODS = {
    "nearest": "--method nearest",
    "bilinear, raw": "--method bilinear --domain raw",
    "barycentric, raw": "--method barycentric --domain raw",
    "vbap, raw": "--method vbap --domain raw",
    "order 10, raw": "--method spherical-harmonic --order 10 --domain raw",
    "default": "",
}
WINDOWS = {
    "rectangular 256": "--method nearest --window rectangular --window-length 256",
    "Hamming 100": "--method nearest --window hamming --window-length 100",
    "Bartlett 256": "--method nearest --window bartlett --window-length 256",
    "Hann 256": "--method nearest --window hann --window-length 256",
    "Hann 1024": "--method nearest --window hann --window-length 1024",
    "default": "",
}


def render(folder: Path, sofa: Path, sound: Samples, flags: list[str | Path]) -> Samples:
    write_wav(folder / "in.wav", sound, RATE)
    pinna("render", folder / "in.wav", "--hrtf", sofa, *flags, "-o", folder / "out.wav")
    return read_wav(folder / "out.wav")[0]


def draw_maps(
    name: str,
    maps: dict[str, Samples],
    extent: tuple[float, float, float, float],
    range_db: tuple[float, float],
    across: str,
) -> None:
    """Each map is [frequency, across], in dB."""
    figure, grid = plt.subplots(2, 3, figsize=(10, 5.6), sharex=True, sharey=True)
    figure.set_layout_engine("constrained")
    for axes, (title, levels) in zip(grid.flat, maps.items(), strict=True):
        image = axes.imshow(levels, origin="lower", aspect="auto", extent=extent)
        image.set_clim(*range_db)
        axes.set_title(title)
    figure.supxlabel(across)
    figure.supylabel("Frequency (kHz)")
    figure.colorbar(image, ax=grid, label="Level (dB)")
    figure.savefig(HERE / f"{name}.png", dpi=90)


def compare_methods(folder: Path, sofa: Path) -> dict[str, float]:
    """Sends a click from each half degree between the rings at 0° and 10° of elevation."""
    count, spacing = 181, 2048
    clicks = np.zeros(count * spacing)
    clicks[spacing // 2 :: spacing] = 0.2
    # Each direction is held from well before its click until after it.
    times = [(index + part) * spacing / RATE for index in range(count) for part in (0, 0.99)]
    rows = [f"{time},{index // 2 / 2},5" for index, time in enumerate(times)]
    (folder / "steps.csv").write_text("\n".join(["time,azimuth,elevation", *rows]))
    maps, swings = {}, {}
    for label, flags in METHODS.items():
        sound = render(folder, sofa, clicks, ["--trajectory", folder / "steps.csv", *flags.split()])
        responses = sound[: count * spacing, 0].reshape(count, spacing) / 0.2
        maps[label] = 20 * np.log10(np.abs(np.fft.rfft(responses)).T + 1e-9)
        levels = 10 * np.log10(np.sum(responses**2, axis=1))
        swings[label] = round(float(np.max(np.abs(np.diff(levels)))), 2)
    draw_maps("methods", maps, (0, 90, 0, RATE / 2000), (-30, 20), "Azimuth (°)")
    return swings


def compare_windows(folder: Path, sofa: Path) -> dict[str, float]:
    tone = 0.2 * np.sin(2 * np.pi * 500 * np.arange(RATE * 6 // 5) / RATE)
    rows = [f"{step / 8},{90 * step},0" for step in range(10)] + [f"1.2,{1.2 * 720},0"]
    (folder / "circle.csv").write_text("\n".join(["time,azimuth,elevation", *rows]))
    maps, clicks = {}, {}
    for label, flags in WINDOWS.items():
        sound = render(folder, sofa, tone, ["--trajectory", folder / "circle.csv", *flags.split()])
        clicks[label] = round(click_level_db(sound, RATE), 1)
        steady = sound[RATE // 10 : RATE * 6 // 10, 0]
        power = signal.spectrogram(steady, window="blackmanharris", nperseg=512, noverlap=448)[2]
        maps[f"{label}: {clicks[label]:.0f} dB"] = 10 * np.log10(power / np.max(power) + 1e-20)
    draw_maps("windows", maps, (0, 0.5, 0, RATE / 2000), (-110, 0), "Time (s)")
    return clicks


def main() -> None:
    sofa = Path(sys.argv[1]) if len(sys.argv) > 1 else KEMAR
    print(pinna("hrtf", "rank", sofa, "--plot", HERE / "ranking.svg"))
    with tempfile.TemporaryDirectory() as scratch:
        steps, clicks = compare_methods(Path(scratch), sofa), compare_windows(Path(scratch), sofa)
    print(json.dumps({"largest_level_step_db": steps, "click_level_db": clicks}))


if __name__ == "__main__":
    main()
