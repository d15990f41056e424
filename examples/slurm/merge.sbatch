#!/bin/bash
# Gives the result of array.sbatch.
#SBATCH --time=00:10:00

exec shoal merge parts --out results
