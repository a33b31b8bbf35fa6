#!/usr/bin/env bash
# A sweep as a Slurm job array:  sbatch examples/slurm_array.sh SWEEP.yaml DATA OUT
# Each task trains its share. Submit it again to finish what a failed task left.
#SBATCH --job-name=spdnn
#SBATCH --array=0-7
#SBATCH --cpus-per-task=4
#SBATCH --time=02:00:00
set -euo pipefail

exec "${SPDNN_PROGRAM:-build/release/bin/spdnn}" sweep "$1" --data "$2" --out "$3" --report \
  --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
