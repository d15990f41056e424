#!/bin/bash
# One run on 16 GPUs, with a rank for each. If it is stopped, submit it again, with any number of nodes.
# For CPUs, leave out the GPUs and take one task for each node, with all its cores.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --requeue

# Open MPI would bind a rank to one core, and kill it a second after SIGTERM.
exec mpirun --bind-to none --mca odls_base_sigkill_timeout 10 \
  shoal transfer voter --lag 5 --boxes A=100 --start uniform --runs "${RUNS:-1e9}" --seed 1 \
  --checkpoint checkpoint --out results
