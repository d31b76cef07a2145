#!/bin/bash
# Runs a study as a Slurm job array, and merges the shards when all have ended. Prints the two job numbers.
#
# Usage: submit.sh STUDY.toml OUT_FOLDER SHARDS [SBATCH_OPTION...]
# VOL_CLI names the program if it is not on the PATH, and VOL_DATA_DIR the folder of the data.
set -euo pipefail

if [[ $# -lt 3 || ! $3 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 STUDY.toml OUT_FOLDER SHARDS [SBATCH_OPTION...]" >&2
    exit 2
fi
study=$(realpath -e "$1") out=$(realpath -m "$2") shards=$3
shift 3
program=$(command -v "${VOL_CLI:-vol-cli}") || {
    echo "vol-cli was not found; put it on the PATH or set VOL_CLI" >&2
    exit 2
}
run=("$(realpath "$program")" run "$study" --out "$out")
mkdir -p "$out/logs"

# The merge is one job that waits for the shards, so these two options are for the shards alone.
merge_options=()
for ((i = 1; i <= $#; i++)); do
    case ${!i} in
    --array | --dependency | -a | -d) ((i++)) ;;
    --array=* | --dependency=* | -a?* | -d?*) ;;
    *) merge_options+=("${!i}") ;;
    esac
done

# A requeued shard keeps the tasks that it had finished.
array=$(sbatch --parsable --job-name vol-shard --array "1-$shards" --requeue \
    --output "$out/logs/shard-%a.log" --open-mode append "$@" /dev/stdin "$shards" "${run[@]}" <<'JOB'
#!/bin/bash
exec "${@:2}" --shard "$SLURM_ARRAY_TASK_ID/$1" --threads "${SLURM_CPUS_PER_TASK:-1}"
JOB
)
# With afterany, a failed shard ends in a list of the missing tasks, not in a job that waits for ever.
merge=$(sbatch --parsable --job-name vol-merge --dependency "afterany:${array%%;*}" \
    --output "$out/logs/merge.log" "${merge_options[@]}" /dev/stdin "${run[@]}" <<'JOB'
#!/bin/bash
exec "$@" --merge --threads "${SLURM_CPUS_PER_TASK:-1}"
JOB
)
echo "${array%%;*} ${merge%%;*}"
