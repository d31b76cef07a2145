#!/bin/bash
# Runs docs/slurm/submit.sh on a one-node Slurm of its own, with one shard killed and requeued.
#
# Usage, as root, with Debian's slurmctld, slurmd, slurm-client, munge and iproute2: slurm.sh VOL_CLI
# The conditions of `await` are quoted so that each try expands them anew.
# shellcheck disable=SC2016
set -euo pipefail

# Slurm's daemons live in a network namespace that has only loopback, so nothing outside can reach them.
if [[ -z ${VOL_IN_NAMESPACE:-} ]]; then
    VOL_IN_NAMESPACE=1 exec unshare --net bash "$0" "$@"
fi
ip link set lo up
# The resolver offers no IPv4 address at all to a host that has only 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

VOL_CLI=$(realpath "$1") root=$(realpath "$(dirname "$0")/..") work=$(mktemp -d)
export VOL_CLI SLURM_CONF=$work/slurm.conf
unset VOL_DATA_DIR
finish() {
    status=$?
    [[ $status == 0 ]] || tail -n 20 "$work"/*.log "$work"/sharded/logs/* >&2 || true
    # shellcheck disable=SC2046
    kill $(jobs -p) 2>/dev/null || true
    wait
    rm -rf "$work"
}
trap finish EXIT
await() {
    for _ in $(seq 2400); do
        if eval "$1"; then return; fi
        sleep 0.05
    done
    echo "timed out waiting for: $1" >&2
    exit 1
}

cd "$work"
cat >slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket,cred_expire=5
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
KillWait=1
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=node Default=YES
CONF
mkdir state spool
mungekey --create --keyfile munge.key
munged --foreground --force --key-file munge.key --socket "$work/munge.socket" --pid-file munge.pid \
    --seed-file munge.seed >munged.log 2>&1 &
await '[[ -S munge.socket ]]'
slurmctld -D >slurmctld.log 2>&1 &
slurmd -D -N node >slurmd.log 2>&1 &
await '[[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]]'

cp "$root/tests/fixtures/market.csv" .
sed 's/epochs=10/epochs=600,patience=600/; s/units = \[2, 4\]/units = ["21..32"]/' "$root/tests/fixtures/study.toml" >study.toml
"$VOL_CLI" run study.toml --out single --quiet >/dev/null

read -r array merge < <("$root/docs/slurm/submit.sh" study.toml sharded 3 --array 1-3%2 --dependency=singleton)
# Those two options are for the shards: the merge is still one job, which waits for them.
merge_job=$(scontrol show job "$merge")
[[ $merge_job == *"Dependency=afterany:$array"* && $merge_job != *ArrayTaskId* ]]
# The first shard is frozen once it has stored a task, so that it cannot finish before it is killed.
await 'grep -qs "main: har" sharded/tasks/*.json'
scancel --batch --signal STOP "${array}_1"
scontrol requeue "${array}_1"
await '[[ -z $(squeue --noheader) ]]'

grep 'REQUEUE' sharded/logs/shard-1.log
grep -E 'and [1-9][0-9]* reused' sharded/logs/shard-1.log
for file in forecasts.csv summary.json report.html; do
    cmp "single/main/$file" "sharded/main/$file"
done
echo "the merged shards equal the single run"
