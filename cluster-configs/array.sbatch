#!/bin/bash
# One netprune job on each of many snapshots. Task I reads the input on line I + 1 of LIST, and writes FOLDER/I.h5:
#
#   sbatch --array=0-99%8 --ntasks=64 array.sbatch LIST FOLDER components --linking-length 0.2 --periodic auto
#
# Any piece of a snapshot stands for all of it, so LIST names one piece of each.
# Submit it again after a failure: whole results are kept, and only the others are computed.
# The settings are those of job.sbatch. Slurm runs a copy of this file alone, so the two share no code.
#
#SBATCH --job-name=netprune
#SBATCH --time=01:00:00
#SBATCH --output=netprune-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --requeue

# Module systems are not written for `set -u`, so they go first.
for name in $NETPRUNE_MODULES; do module load "$name" >&2 || exit 1; done
set -euo pipefail

if (($# < 3)) || [[ -z ${SLURM_ARRAY_TASK_ID:-} ]]; then
  echo "usage: sbatch --array=0-LAST array.sbatch LIST FOLDER JOB [options]" >&2
  exit 2
fi
list=$1 folder=$2 job=$3 task=$SLURM_ARRAY_TASK_ID
shift 3

input=$(sed -n "$((task + 1))p" "$list")
if [[ -z $input ]]; then
  echo "line $((task + 1)) of $list names no input: shorten --array" >&2
  exit 2
fi
read -ra launcher <<<"${NETPRUNE_LAUNCHER:-srun}"
mkdir -p "$folder"

echo "task $task, attempt $((${SLURM_RESTART_COUNT:-0} + 1)): $input," \
  "${SLURM_NTASKS:-all} ranks on $SLURM_JOB_NODELIST with ${launcher[*]}" >&2
exec "${launcher[@]}" "${NETPRUNE:-netprune}" "$job" "$input" "$@" --output "$folder/$task.h5" --skip-whole
