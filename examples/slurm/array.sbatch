#!/bin/bash
# One run as a job array, whose tasks need not run at the same time. A task that is stopped goes on where it was.
#
#   sbatch --dependency=afterok:$(sbatch --parsable array.sbatch) merge.sbatch
#
# If the merge names missing shards, such as 7,12-14:  SHARDS=100 sbatch --array=7,12-14 array.sbatch
#SBATCH --array=1-100
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
#SBATCH --requeue

shard=$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_MAX}

# With exec, Slurm's SIGTERM goes straight to shoal.
exec shoal transfer voter --lag 5 --boxes A=100 --start uniform --runs "${RUNS:-1e9}" --seed 1 \
  --shard "$shard" --out parts --overwrite --checkpoint "checkpoints/$SLURM_ARRAY_TASK_ID"
