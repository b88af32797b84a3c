"""gst-vq-slurm, on a Slurm of one node that the test starts and stops."""

import contextlib
import getpass
import json
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from support import TOOL, compare, eventually, free_port, run, succeed

SUBMIT = TOOL.with_name("gst-vq-slurm")
CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller}
SlurmdPort={node}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
KillWait=2
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes={host} Default=YES
"""


@pytest.fixture(scope="module")
def cluster():
    """The environment for its commands."""
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as daemons:

        def start(program, *arguments):
            log = daemons.enter_context(open(f"{folder}/{program}.log", "w"))
            command = [shutil.which(program, path="/usr/sbin:/usr/bin"), *arguments]
            process = daemons.enter_context(subprocess.Popen(command, env=environment, stdout=log, stderr=log))
            daemons.callback(process.terminate)

        host = socket.gethostname().split(".")[0]
        Path(folder, "slurm.conf").write_text(
            CONFIGURATION.format(
                host=host, controller=free_port(), node=free_port(), user=getpass.getuser(), folder=folder
            )
        )
        Path(folder, "key").write_bytes(os.urandom(64))
        for name in ("state", "spool"):
            Path(folder, name).mkdir()
        environment = {name: value for name, value in os.environ.items() if not name.startswith(("SLURM", "SBATCH"))}
        environment |= {"SLURM_CONF": f"{folder}/slurm.conf", "GST_VQ": str(TOOL)}
        files = {"socket": "munge.socket", "key-file": "key", "pid-file": "munge.pid", "seed-file": "seed"}
        start("munged", "--foreground", "--force", *(f"--{flag}={folder}/{name}" for flag, name in files.items()))
        eventually(Path(folder, "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D", "-N", host)
        eventually(lambda: run("sinfo", "-h", "-o", "%T", env=environment).stdout.strip() == "idle")
        yield environment
        run("scancel", "--user", getpass.getuser(), env=environment)
        eventually(lambda: not succeed("squeue", "-h", env=environment))


def about(cluster, job):
    return dict(
        word.split("=", 1) for word in succeed("scontrol", "show", "job", job, env=cluster).split() if "=" in word
    )


def outcome(cluster, job):
    eventually(lambda: about(cluster, job)["JobState"] in ("COMPLETED", "FAILED"))
    return about(cluster, job)["ExitCode"]


def submit(cluster, *arguments, **options):
    """The array, the merge and the folder of each title."""
    return [line.split("\t") for line in succeed(SUBMIT, *arguments, env=cluster, **options).splitlines()]


def test_a_task_that_is_killed_and_requeued_changes_nothing(cluster, films, tmp_path):
    source, scoring = films[0] / "pan.mkv", ["--metrics=psnr,vmaf,ssimulacra2", "--threads=1"]
    succeed("ffmpeg", "-i", source, "-ss", 1, "-preset", "veryfast", "-g", 100, tmp_path / "a.mp4")
    # The second task's first run is stopped once it is scoring, so that the kill cannot come too late.
    wrapper = tmp_path / "gst-vq"
    wrapper.write_text(f"""#!/bin/sh
if [ "$SLURM_ARRAY_TASK_ID.$SLURM_RESTART_COUNT" = 1. ]; then
  "{TOOL}" "$@" &
  until ps -L -o comm $! | grep -q vq-deliver; do sleep 0.02; done
  kill -STOP $! && echo $! >"{tmp_path}/midway"
  wait $!
  exec sleep 60
fi
exec "{TOOL}" "$@"
""")
    wrapper.chmod(0o755)
    ((array, merge, folder),) = submit(
        cluster | {"GST_VQ": str(wrapper)}, "--shards=3", source, "a.mp4", "--", *scoring, cwd=tmp_path
    )
    os.kill(int(eventually(lambda: (tmp_path / "midway").read_text())), 9)
    assert not Path(folder, "shard-1-of-3.json").exists()
    succeed("scontrol", "requeue", f"{array}_1", env=cluster)
    eventually(lambda: about(cluster, f"{array}_1")["JobState"] == "PENDING")
    assert about(cluster, merge)["JobState"] == "PENDING"
    # Slurm would hold it for two minutes. In the very second of the requeue, its node would take it for the killed run.
    succeed("scontrol", "update", f"JobId={array}_1", "StartTime=now+2", env=cluster)
    assert (outcome(cluster, merge), about(cluster, f"{array}_1")["Restarts"]) == ("0:0", "1"), [
        log.read_text() for log in Path(folder).glob("*.log")
    ]
    assert json.loads(Path(folder, "result.json").read_text())["results"] == compare(
        source, "a.mp4", *scoring, cwd=tmp_path
    )
    assert "data:image/png" in Path(folder, "report.html").read_text()


def test_a_list_of_titles_with_odd_names_a_gate_and_a_failure(cluster, clips, tmp_path):
    odd = "-$(touch oops) `touch oops`; %j 'é\".mp4"
    shutil.copy(clips / "poor.mp4", tmp_path / odd)
    shutil.copy(clips / "source.mkv", tmp_path / f"source{odd}")
    (tmp_path / "text.mp4").write_text("not a video")
    source = clips / "source.mkv"
    titles = f"# titles\n{source}\t--series=x y\t{clips}/good.mp4\n\nsource{odd}\t{odd}\n{source}\ttext.mp4\n"
    (tmp_path / "titles.txt").write_text(titles, encoding="utf-16", newline="\r\n")
    options = ["--list", "titles.txt", "--shards", 2, "--output", "100%j out", "--fail-if", "psnr-mean<35"]
    good, poor, broken = submit(cluster, *options, "--sbatch=--time=5", "--", "--metrics=psnr", cwd=tmp_path)
    assert [outcome(cluster, merge) for _, merge, _ in (good, poor, broken)] == ["0:0", "1:0", "2:0"]
    assert json.loads(Path(good[2], "result.json").read_text())["results"][0]["series"] == "x y"
    assert f"{odd}: psnr-mean is" in Path(poor[2], "merge.log").read_text()
    assert "shard-0-of-2.json: No such file" in Path(broken[2], "merge.log").read_text()
    assert "text.mp4: it is" in Path(broken[2], "shard-0.log").read_text()
    assert list(tmp_path.rglob("oops")) == []


def test_nothing_is_submitted_for_a_bad_command_line(cluster, clips, tmp_path):
    files = [clips / "source.mkv", clips / "good.mp4"]
    (tmp_path / "list").write_text(f"{files[0]}\t{files[1]}\n{files[0]} {files[1]}\n")
    for arguments, cause in (
        (["--list=list"], "list, line 2"),
        ([files[0]], "needs a reference and a distorted file"),
        ([*files, "--shards=0"], "1 to 10000"),
        ([*files, "--metrics=psnr"], "go after --"),
        ([*files, "--", "--json=a.json"], "--json cannot go to every shard"),
    ):
        done = run(SUBMIT, *arguments, env=cluster, cwd=tmp_path)
        assert (done.returncode, cause in done.stderr, done.stdout) == (2, True, ""), done.stderr
