#!/usr/bin/env bash
# Run a command beside a real one-node SLURM. It needs root, and Debian or Ubuntu.
#
# Everything runs in namespaces of its own. The network has only loopback, and when the command
# ends the kernel ends every process that was started here.
set -euo pipefail

if [ "${1-}" != --inside ]; then
    if [ "$(id -u)" != 0 ]; then
        echo "Starting SLURM needs root: use sudo, a container or a virtual machine." >&2
        exit 1
    fi
    if ! hash slurmctld slurmd sbatch munged ip 2>/dev/null; then
        apt-get update -qq
        # Where there is a service manager, it would start the daemons on the real network.
        SYSTEMD_OFFLINE=1 RUNLEVEL=1 DEBIAN_FRONTEND=noninteractive apt-get install -y -qq \
            --no-install-recommends slurmctld slurmd slurm-client munge iproute2 >/dev/null
    fi
    state=$(mktemp -d)
    trap 'rm -rf "$state"' EXIT
    unshare --net --pid --uts --mount --fork --kill-child --mount-proc "$0" --inside "$state" "$@"
    exit
fi
state=$2
shift 2

hostname localhost
ip link set lo up
# SLURM's lookups ask for an address other than 127.0.0.1 to be configured.
ip address add 127.0.0.2/8 dev lo

chmod 755 "$state"
mkdir "$state/controller" "$state/node" "$state/etc"
mungekey --create --keyfile "$state/munge.key"
munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --log-file "$state/munged.log" --seed-file "$state/munged.seed"

# Snakemake's plugin hides SLURM_CONF from srun, so the file goes where SLURM looks by default.
# Only this namespace sees the mount.
unset SLURM_CONF
mount --bind "$state/etc" /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ReturnToService=2
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=32000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
slurmctld
slurmd

for _ in $(seq 60); do
    if [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ]; then
        "$@"
        exit
    fi
    sleep 0.5
done
echo "SLURM did not start:" >&2
tail -n 20 "$state"/*.log >&2
exit 1
