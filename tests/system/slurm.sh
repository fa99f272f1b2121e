#!/usr/bin/env bash
# Run a sweep through a real one-node Slurm, and compare its tables with a local run's.
# The cluster lives in namespaces of its own: it has no network but loopback, and every process
# that it started ends with this script. It needs root, and Debian's packages.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)

if [ "${1:-}" != inside ]; then
  if [ "$(id -u)" != 0 ]; then
    echo "This test starts Slurm's daemons, so run it as root." >&2
    exit 1
  fi
  if ! command -v slurmctld slurmd sbatch munged ip | [ "$(wc -l)" = 5 ]; then
    apt-get update -qq
    # Level 1 runs none of these, so installing starts no daemon outside the namespaces. Level 0
    # would count as a shutdown, in which Debian starts them whatever the machine's policy.
    RUNLEVEL=1 SYSTEMD_OFFLINE=1 DEBIAN_FRONTEND=noninteractive apt-get install -y -qq \
      --no-install-recommends slurmctld slurmd slurm-client munge iproute2 >/dev/null
  fi
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  timeout 900 unshare --net --uts --pid --fork --kill-child --mount-proc bash "$0" inside "$scratch"
  exit
fi

cd "$2"
chmod 755 .
hostname localhost
ip link set lo up
# Slurm resolves addresses only for a family that has one configured besides 127.0.0.1.
ip address add 127.0.0.2/8 dev lo
# Jobs lose SLURM_CONF on their way, so show this folder at the usual place, here inside only.
mount --bind . /etc/slurm
export NUMBA_CACHE_DIR=$PWD/kernels PATH=$checkout/.venv/bin:$PATH
mkdir state spool project

mungekey --create --keyfile=munge.key
munged --force --key-file="$PWD/munge.key" --socket="$PWD/munge.socket" \
  --pid-file="$PWD/munge.pid" --log-file="$PWD/munge.log" --seed-file="$PWD/munge.seed"
cat >slurm.conf <<CONF
ClusterName=phes
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$PWD/munge.socket
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
SlurmctldLogFile=$PWD/slurmctld.log
SlurmdLogFile=$PWD/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
trap 'find "$2" -path "*slurm*.log" -exec tail -n 15 {} +' ERR
slurmctld
slurmd
for _ in $(seq 30); do
  [ "$(sinfo --noheader --format=%t)" = idle ] && break
  sleep 1
done

cd project
cat >sweep.yaml <<CONFIG
dissertation: false
studies:
  by_size:
    model: energy
    river: north_creek
    start: [2019-01-01, 2019-04-01]
    capacity_mwh: [200, 500, 800]
    policy: [optimal, deterministic, threshold]
  by_pumping: {model: volume, river: fort_edward, start: 2019-08-01, pumping: [true, false]}
CONFIG
# This cluster keeps no accounts, so jobs are watched with squeue.
phes run --profile slurm --slurm-no-account --slurm-status-command squeue \
  --slurm-init-seconds-before-status-checks 3 --seconds-between-status-checks 2 \
  --configfile sweep.yaml --config results=on_slurm
phes run --cores 2 --configfile sweep.yaml --config results=local

jobs=$(squeue --noheader --states=COMPLETED | wc -l)
echo "Slurm completed $jobs jobs"
[ "$jobs" -ge 6 ]
python "$checkout/tests/reference.py" identical on_slurm local
scontrol shutdown
