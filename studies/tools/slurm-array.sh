#!/bin/sh
#SBATCH --array=0-7
#SBATCH --cpus-per-task=2
#SBATCH --requeue
# sbatch slurm-array.sh STUDY;  when all tasks are done:  calibar merge shards/* --out result
# The array must count from 0 without gaps. A task that is pre-empted continues where it was.
exec calibar run "$1" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
  --threads "$SLURM_CPUS_PER_TASK" --out "shards/$SLURM_ARRAY_TASK_ID"
