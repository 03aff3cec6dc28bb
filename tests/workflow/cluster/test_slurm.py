"""A campaign on a real one-node Slurm, which the test starts on loopback and stops again."""

import csv
import getpass
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from nanovisc.workflow._cluster import scripts
from nanovisc.workflow._cluster.schedulers.slurm import Slurm
from nanovisc.workflow._engines.choice import make_engine
from nanovisc.workflow._engines.machine import Machine
from nanovisc.workflow._store.job import JobFolder
from nanovisc.workflow._store.segments import STRESS_INTERVAL_PS, History

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/none
CredType=cred/none
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
DefMemPerNode=1000
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=2000 State=UNKNOWN
PartitionName=cpu Nodes=ALL Default=YES State=UP
"""
MACHINE = """
# A rank that waits should sleep, not spin: other tests may be using these cores.
setup = [
    "export MPIR_CVAR_CH4_PROGRESS_THROTTLE=1",
    "export MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT=50",
]

[lammps]
ranks = 2

[scheduler]
kind = "slurm"
account = '''a "quoted" $HOME #1'''
partition = "cpu"
wall_time = "{wall_time}"
retry_pause_s = 0

[coordinator]
wall_time = "00:10:00"
"""
# Makes LAMMPS pause in the second production segment, with its stress written and no checkpoint
# yet. Each stop then lands there on a machine of any speed, and the wall time passes at no cost.
PAUSING_SRUN = r"""
if [ ! -e {folder}/released ] && grep -qs '"production_ps": [1-9]' ../progress.json; then
  pause="shell touch {folder}/paused-$SLURM_JOB_ID\nshell sleep 600"
  sed -i "s|^write_data|$pause\n&|" input.lmp
fi
exec {srun} "$@"
"""


def slurm_command(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout


def wait_for(condition, timeout_s):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()) and time.monotonic() < deadline_s:
        time.sleep(0.25)
    return result


def free_ports():
    with socket.socket() as first, socket.socket() as second:
        for listener in (first, second):
            listener.bind(("127.0.0.1", 0))
        return first.getsockname()[1], second.getsockname()[1]


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture
def slurm(monkeypatch):
    search = f"{os.environ['PATH']}:/usr/sbin"
    daemons = [shutil.which(name, path=search) for name in ("slurmctld", "slurmd")]
    if not all(daemons) or not shutil.which("sbatch"):
        unavailable("Slurm is not installed")
    # Not pytest's own folder: a socket's path must be short.
    with tempfile.TemporaryDirectory(prefix="slurm-") as name:
        folder = Path(name)
        for part in ("state", "spool"):
            (folder / part).mkdir()
        text = CONFIGURATION.format(folder=folder, ports=free_ports(), user=getpass.getuser())
        (folder / "slurm.conf").write_text(text)
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        with (folder / "log").open("w") as log:
            processes = [
                subprocess.Popen(command, stdout=log, stderr=log)
                for command in ([daemons[0], "-D"], [daemons[1], "-D", "-N", "localhost"])
            ]
        try:
            if not wait_for(lambda: "idle\n" in slurm_command("sinfo", "-h", "-o", "%t"), 30):
                unavailable(f"Slurm cannot run here: {(folder / 'log').read_text()[-500:]}")
            yield
            slurm_command("scancel", "--partition=cpu")
            wait_for(lambda: not slurm_command("squeue", "-h"), 45)
        finally:
            for process in processes:
                process.terminate()
            for process in processes:
                process.wait()


def simulation_jobs():
    """Id and state of each, oldest first."""
    rows = slurm_command("squeue", "-h", "--states=all", "--sort=i", "--format=%i %T %j")
    return re.findall(r"^(\d+) (\w+) .*-simulate-", rows, re.MULTILINE)


def logs(folder):
    return "\n".join(f"{path.name}: {path.read_text()}" for path in folder.glob("logs/*"))


def test_one_submit_reaches_the_report_through_a_wall_time_stop_and_a_scancel(
    slurm, make_campaign, program, cli, status, tmp_path
):
    program("srun", PAUSING_SRUN.format(folder=tmp_path, srun=shutil.which("srun")))
    folder = make_campaign(MACHINE.format(wall_time="00:01:00"))
    campaign_file = folder / "campaign.toml"
    campaign_file.write_text(campaign_file.read_text().replace("tion_ps = 4", "tion_ps = 6"))
    cli("submit", folder)
    assert "Already submitted" in cli("submit", folder).stdout

    assert wait_for(simulation_jobs, 180), logs(folder)
    first_id = simulation_jobs()[0][0]
    assert slurm_command("squeue", "-h", "-j", first_id, "-o", "%a|%C") == 'a "quoted" $home #1|2\n'
    (folder / "machine.toml").write_text(MACHINE.format(wall_time="00:10:00"))

    def later_job_that_has_paused():
        job_id = simulation_jobs()[-1][0]
        return job_id != first_id and (tmp_path / f"paused-{job_id}").exists() and job_id

    paused_id = wait_for(later_job_that_has_paused, 400)
    assert paused_id, logs(folder)
    (job,) = map(JobFolder, (folder / "workspace").iterdir())
    assert any(job.path.glob("scratch-*/stress.txt"))
    (tmp_path / "released").touch()
    slurm_command("scancel", paused_id)
    assert wait_for(lambda: not slurm_command("squeue", "-h"), 400), logs(folder)

    states = [state for _, state in simulation_jobs()]
    assert states == ["TIMEOUT", "CANCELLED", "COMPLETED"], logs(folder)
    summary = status(folder)
    assert (summary["done"], summary["failed"], summary["simulated_ps"]) == (1, 0, 6)
    assert summary["cluster"]["state"] == "finished"
    history = History(job)
    assert [segment.start_ps for segment in history.of("production")] == [0, 2, 4]
    assert len(history.joined("production", "pressure_bar")) == round(6 / STRESS_INTERVAL_PS)
    assert {segment.provenance["ranks"] for segment in history.of("production")} == {2}
    (row,) = csv.DictReader((folder / "results.csv").read_text().splitlines())
    assert 950 < float(row["density_kg_m3"]) < 1050
    assert "</html>" in (folder / "report.html").read_text()
    assert not list(folder.parent.rglob("oops"))


def test_packed_simulations_run_as_steps_side_by_side(slurm, program, tmp_path, monkeypatch):
    machine = Machine.model_validate({"lammps": {"ranks": 2}, "scheduler": {"kind": "slurm"}})
    monkeypatch.setenv("SLURM_JOB_ID", "1")
    srun = shlex.join(make_engine(machine.lammps, slots=2).launcher)
    # Each step ends only once it has seen the other start.
    meet = program("meet", 'touch "$1"; until [ -e "$2" ]; do sleep 0.2; done')
    runner = program("runner", f"{srun} {meet} a b & {srun} {meet} b a && wait $! && touch met")
    monkeypatch.setattr(sys, "executable", str(runner))
    Slurm(tmp_path).submit(scripts.simulation_script(tmp_path, machine, "packed", [], 2))
    assert wait_for((tmp_path / "met").exists, 60), logs(tmp_path)
