#!/bin/sh
# One shard of a campaign in each task of a Slurm array:
#
#     sbatch --array=1-16 slurm-array.sh load-sweep.yaml
#     psrsim merge results.sqlite part-*.sqlite
#
# Submit it again after a time-out, and it does only what is missing. PSRSIM names the program.
#SBATCH --job-name=psrsim
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
set -eu
exec "${PSRSIM:-psrsim}" campaign "$@" \
    --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}" \
    --jobs "${SLURM_CPUS_PER_TASK:-1}" --db "part-$SLURM_ARRAY_TASK_ID.sqlite"
