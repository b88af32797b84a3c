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
    (tmp_path / "merged").write_text(f"{files[0]}\t{files[1]}\n\t{files[1]}\t{files[1]}\n")
    (tmp_path / "raw.yuv").write_bytes(bytes(600))
    for arguments, cause in (
        (["--list=list"], "list, line 2"),
        (["--list=merged"], "line 2: the reference's cell is empty"),
        (["--list=/dev/stdin"], "line 1: absent.mp4: there is no such file"),
        ([files[0]], "needs a reference and a distorted file"),
        ([*files, "--shards=0"], "1 to 10000"),
        ([*files, "--metrics=psnr"], "go after --"),
        ([*files, "--", "--json=a.json"], "--json cannot go to every shard"),
        ([*files, "--", "--metrics=vmfa"], '--metrics does not take "vmfa"'),
        ([*files, "--", "--mterics=vmaf"], "Unknown option --mterics"),
        ([*files, "--", "--vmaf-model=tablet"], "there is no such model"),
        ([*files, "--", "--reference-crop=1:2"], "W:H:X:Y"),
        ([*files, "--", "--reference-filter=absent"], "--reference-filter"),
        ([*files, "--fail-if=vmaf-p5<80"], "vmaf"),
        (["raw.yuv", files[1]], "needs --size"),
    ):
        done = run(SUBMIT, *arguments, env=cluster, cwd=tmp_path, input="absent.mp4\tb.mp4\n")
        assert (done.returncode, cause in done.stderr, done.stdout) == (2, True, ""), done.stderr
    assert not (tmp_path / "gst-vq-results").exists()


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_refused_submission_leaves_the_earlier_results(cluster, clips, tmp_path):
    command = [clips / "source.mkv", clips / "good.mp4", "--", "--metrics=psnr"]
    ((_, merge, folder),) = submit(cluster, "--shards=1", *command, cwd=tmp_path)
    assert outcome(cluster, merge) == "0:0"
    before = contents(folder)
    # A quota can refuse the merge after the array was taken.
    (tmp_path / "sbatch").write_text(f"""#!/bin/sh
case "$*" in *--run-merge*) exit 1 ;; esac
exec {shutil.which("sbatch")} --begin=now+600 "$@"
""")
    (tmp_path / "sbatch").chmod(0o755)
    for options, path, cause in (
        (["--shards=1002"], "", "MaxArraySize allows 1001"),
        (["--shards=1", "--sbatch=--partition=absent"], "", "refused the array"),
        (["--shards=1"], f"{tmp_path}:", "refused the merge"),
    ):
        done = run(SUBMIT, *options, *command, env=cluster | {"PATH": path + cluster["PATH"]}, cwd=tmp_path)
        assert (done.returncode, cause in done.stderr, done.stdout) == (2, True, ""), done.stderr
        assert (contents(folder), succeed("squeue", "-h", env=cluster)) == (before, "")


def test_resume_runs_only_the_shards_that_failed(cluster, films, tmp_path):
    source = films[0] / "pan.mkv"
    succeed("ffmpeg", "-i", source, "-preset", "veryfast", "-g", 100, tmp_path / "a.mp4")
    # One task dies, and one is stopped as at a time limit, which leaves a partial result.
    wrapper = tmp_path / "gst-vq"
    wrapper.write_text(f"""#!/bin/sh
[ "$SLURM_ARRAY_TASK_ID" != 1 ] || exit 137
[ "$SLURM_ARRAY_TASK_ID" = 3 ] || exec "{TOOL}" "$@"
"{TOOL}" "$@" --metrics=butteraugli --simd=scalar --threads=1 &
until ps -L -o comm $! | grep -q vq-deliver; do sleep 0.02; done
sleep 0.3 && kill $! && wait $!
""")
    wrapper.chmod(0o755)
    command = ["--shards=5", source, "a.mp4", "--", "--metrics=psnr"]
    ((_, merge, folder),) = submit(cluster | {"GST_VQ": str(wrapper)}, *command, cwd=tmp_path)
    assert outcome(cluster, merge) == "2:0"
    assert json.loads(Path(folder, "shard-3-of-5.json").read_text())["partial"]
    kept = {path: path.stat().st_mtime_ns for path in Path(folder).glob("shard-[024]-of-5.json")}

    for other in ([*command, "--interval=2"], command[1:]):
        done = run(SUBMIT, "--resume", *other, env=cluster, cwd=tmp_path)
        assert (done.returncode, "needs the command that was submitted" in done.stderr) == (2, True)
    ((array, merge, _),) = submit(cluster, "--resume", "--sbatch=--hold", *command, "--threads", 1, cwd=tmp_path)
    assert succeed("squeue", "-hr", "-j", array, "-o", "%K", env=cluster).split() == ["1", "3"]
    done = run(SUBMIT, "--resume", *command, env=cluster, cwd=tmp_path)
    assert (done.returncode, done.stdout, "still in the queue" in done.stderr) == (0, "", True)
    succeed("scontrol", "release", f"{array},{merge}", env=cluster)
    assert outcome(cluster, merge) == "0:0"
    assert {path: path.stat().st_mtime_ns for path in kept} == kept and len(kept) == 3
    whole = compare(source, "a.mp4", "--metrics=psnr", cwd=tmp_path)
    assert json.loads(Path(folder, "result.json").read_text())["results"] == whole

    ((array, merge, _),) = submit(cluster, "--resume", "--fail-if=psnr-mean<99", *command, cwd=tmp_path)
    assert (array, outcome(cluster, merge)) == ("-", "1:0")

    # The scores of the earlier encode must not pass for those of a new one under its name.
    succeed("ffmpeg", "-y", "-i", source, "-preset", "ultrafast", "-t", 2, tmp_path / "a.mp4")
    respelt = [*command[:-1], "--metrics", "psnr"]
    ((array, merge, _),) = submit(cluster, "--resume", "--sbatch=--hold", *respelt, cwd=tmp_path)
    assert len(succeed("squeue", "-hr", "-j", array, env=cluster).splitlines()) == 5
    (tmp_path / "squeue").symlink_to("/bin/false")
    done = run(SUBMIT, "--resume", *command, env=cluster | {"PATH": f"{tmp_path}:{cluster['PATH']}"}, cwd=tmp_path)
    assert (done.returncode, "squeue failed" in done.stderr, done.stdout) == (2, True, "")
    succeed("scancel", array, merge, env=cluster)


@pytest.mark.parametrize("line_end", ["\r", "\r\n", "\n"])
def test_a_list_as_spreadsheets_save_it(cluster, clips, tmp_path, line_end):
    names = ["a, b.mkv", 'the "cut".mp4', "tab\there.mp4", '"own quotes"', "plain.mp4"]
    for name in names:
        shutil.copy(clips / "good.mp4", tmp_path / name)
    rows = [
        '"# reference, first"\tencodes\t',
        '"a, b.mkv"\t"the ""cut"".mp4"\t\t',
        '\t""\t ',
        ' plain.mp4 \t "--series=x" \t "tab\there.mp4" \t"own quotes"',
    ]
    (tmp_path / "titles.tsv").write_text(line_end.join(rows), encoding="utf-8-sig", newline="")
    titles = submit(cluster, "--list=titles.tsv", "--sbatch=--hold", cwd=tmp_path)
    succeed("scancel", *(job for *jobs, _ in titles for job in jobs), env=cluster)
    eventually(lambda: not succeed("squeue", "-h", env=cluster))
    submitted = [
        succeed("bash", "-c", f"printf '%s\\n' {Path(folder, 'command').read_text()}").splitlines()[2:-1]
        for _, _, folder in titles
    ]
    assert submitted == [names[:2], ["plain.mp4", "--series=x", *names[2:4]]]
