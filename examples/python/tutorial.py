# %% [markdown]
# # Pinna from Python
#
# Run this file, or step through its cells in an editor. It needs only NumPy, takes under a minute,
# and writes into the working folder. Listen to its files on headphones.

# %%
import numpy as np

import pinna

RATE = 48_000
bursts = np.sin(2 * np.pi * 3 * np.arange(2 * RATE) / RATE) > 0
noise = np.random.default_rng(1).normal(0, 0.05, 2 * RATE) * bursts

# %% [markdown]
# ## A head
#
# An HRTF set has both ears' impulse responses from many directions. Azimuth 0 is ahead, and 90 is
# left. `pinna.HrirSet.read` opens a SOFA file of your own.

# %%
head = pinna.HrirSet.kemar()
print(head, head.responses.shape, head.positions[0])

# %% [markdown]
# ## A sound from somewhere
#
# Arrays have their channels first, so a binaural sound is [ear, sample].

# %%
left = pinna.render(noise, RATE, hrtf=head, at=(60, 0))
passing = pinna.render(noise, RATE, hrtf=head, sweep=[(90, 0), (-90, 0)], room="living-room")
pinna.write_audio("passing.wav", passing, RATE)

# %% [markdown]
# ## Finding it again, and moving it
#
# The built-in model is told neither the sound nor the head. The scores compare its move with a true
# rendering. The clip is too short for ViSQOL, so it is left out.

# %%
print(pinna.locate(left, RATE))
moved = pinna.move(left, RATE, at=(-40, 0))
truth = pinna.render(noise, RATE, hrtf=head, at=(-40, 0))
print(pinna.quality(truth, moved, RATE, metrics=["peaq", "spatial"]))

# %% [markdown]
# ## A room
#
# T30 is the reverberation time that is measured, here for each octave at the left ear.

# %%
response = pinna.simulate(pinna.Room((7, 5, 3), rt60_s=0.6), source_m=(5.5, 3.5, 1.5))
print(pinna.room_parameters(*response, layout="binaural").by_band("T30"))

# %% [markdown]
# ## A whole head from a dozen directions

# %%
completion = head[::60].complete(head.positions)
print(head.compare(completion.hrtf))

# %% [markdown]
# ## Training
#
# `smoke` trains four tiny models in seconds, far too briefly to be good. `quickstart` makes useful
# ones in minutes. Open runs/tutorial/report.html afterwards.

# %%
run = pinna.run("smoke", "runs/tutorial", resume=True, quiet=True)
print(run.metrics)

# %% [markdown]
# ## Through a latent space
#
# Each row of a latent path has a time in seconds, and then a vector.

# %%
clips = [pinna.render(noise, RATE, at=(azimuth, 0)) for azimuth in (90, -90)]
start, end = run.encode(clips, RATE, model="filter", dry=noise)
between = run.generate(noise, RATE, model="filter", latent_path=[[0, *start], [2, *end]])
pinna.write_audio("between.wav", *between)

# %% [markdown]
# ## The same examples for a loop of your own
#
# PyTorch's `DataLoader` takes this as it is. vae.py, beside this file, has Pinna train and score a
# PyTorch model instead.

# %%
examples = pinna.Dataset("smoke", "train")
print(examples, {name: values.shape for name, values in examples[0].items()})
