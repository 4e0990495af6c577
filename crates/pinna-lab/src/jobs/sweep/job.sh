#!/bin/sh
# One task of a sweep's job array, run in the sweep's folder.
# Arguments: the pinna program, a file with one run's name on each line, and the device.
set -eu
name=$(sed -n "${SLURM_ARRAY_TASK_ID}p" "$2")
export RAYON_NUM_THREADS="${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-0}}"
exec "$1" run "slurm/$name.toml" --out "./$name" --resume --device "$3"
