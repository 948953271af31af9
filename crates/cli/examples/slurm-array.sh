#!/bin/bash
# Runs one shard of `quasichain run` or `quasichain loss` in each task of a Slurm job array.
#
#   sbatch --array=0-7 slurm-array.sh 8 shards run queue.prism queue.props --const T=10 -n 2^16
#   quasichain merge shards/*.shard
#
# The number of shards is an argument, and not the length of the array, so that --array=3,5 can
# repeat just the tasks that failed. Set QUASICHAIN if the command is not on the nodes' PATH.
#
#SBATCH --job-name=quasichain
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --output=quasichain-%A_%a.log
set -euo pipefail

if (($# < 4)) || [[ -z ${SLURM_ARRAY_TASK_ID:-} ]]; then
    echo "usage: sbatch --array=0-LAST slurm-array.sh SHARDS FOLDER run|loss ARGUMENT..." >&2
    exit 2
fi
shards=$1
folder=$2
shift 2

mkdir -p -- "$folder"
exec "${QUASICHAIN:-quasichain}" "$@" \
    --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    --out "$folder/$SLURM_ARRAY_TASK_ID.shard"
