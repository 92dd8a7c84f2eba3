"""A fault ends every rank with a failure, and leaves the inputs and an earlier result as they were."""

import os
import signal
import subprocess
import zlib
from pathlib import Path

import h5py
import pytest
from program_runner import PATIENCE, folder_contents, wait_until


@pytest.fixture(autouse=True)
def earlier_result(netprune):
    Path("r.h5").write_text("an earlier result")


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.mark.parametrize(
    "ranks, victim, number",
    [
        (1, 0, signal.SIGTERM),
        (1, 0, signal.SIGINT),
        (2, "launcher", signal.SIGTERM),
        (2, 1, signal.SIGTERM),
        (2, 0, signal.SIGKILL),
        (2, 1, signal.SIGKILL),
    ],
)
def test_a_signal(netprune, on_open_mpi, ranks, victim, number):
    line = netprune.endless_job() + " --output r.h5 --force --verbose"
    os.mkdir("watch")
    before = folder_contents()
    log = Path("watch/log")
    with (
        log.open("w") as stream,
        netprune.running(line, ranks, "echo $$ >watch/$RANK", stderr=stream) as process,
    ):
        wait_until(lambda: "s: write" in log.read_text())
        assert list(Path().glob("r.h5.*.partial"))
        pids = [int(Path(f"watch/{rank}").read_text()) for rank in range(ranks)]
        os.kill(process.pid if victim == "launcher" else pids[victim], number)
        assert process.wait(PATIENCE) != 0
    wait_until(lambda: not any(map(is_alive, pids)))
    if number == signal.SIGKILL and not on_open_mpi:  # MPICH gives the other ranks no time to clean up.
        for partial in Path().glob("r.h5.*.partial"):
            partial.unlink()
    assert folder_contents() == before


@pytest.mark.parametrize("source, errors", [("a.csv", 0), ("absent.csv", 1)])
def test_a_signal_after_the_outcome_adds_no_message(netprune, execute, points, source, errors):
    Path("late.cpp").write_text(
        '#include <csignal>\nextern "C" int MPI_Finalize() { return raise(SIGTERM); }'
    )
    execute(os.environ.get("CXX", "c++"), "-shared", "-fPIC", "late.cpp", "-o", "late.so")
    wrapper = "export LD_PRELOAD=./late.so ASAN_OPTIONS=verify_asan_link_order=0"
    finished = netprune(f"farthest-nn {source}", wrapper=wrapper, status=-signal.SIGTERM)
    assert finished.stderr.count("netprune: error: ") == errors
    assert "signal" not in finished.stderr


@pytest.mark.parametrize("ranks, options", [(1, ""), (2, ""), (2, "--serial-io")])
def test_a_limit_on_file_size(netprune, ranks, options):
    """Open MPI's own files need a few megabytes of the limit."""
    netprune("generate uniform --n 1e5 --output a.h5")
    line = f"net a.h5 --radius {','.join(['2'] * 16)} --output r.h5 --force {options}"
    message = netprune.refusal(line, status=1, ranks=ranks, wrapper="ulimit -f 10000")
    assert "r.h5: cannot be written" in message


@pytest.mark.parametrize("ranks, option", [(1, "--output"), (2, "--output"), (1, "--report")])
def test_a_full_disk(netprune, execute, ranks, option):
    """The disk is a small one that only this test's processes can see."""
    os.mkdir("disk")
    mount = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    prepare = "mount -t tmpfs -o size=100k none disk && echo earlier >disk/r"
    if subprocess.run([*mount, prepare], capture_output=True).returncode != 0:
        pytest.skip("this system allows no private mounts")
    netprune("generate uniform --n 5e4 --output a.h5")
    command = netprune.command(f"net a.h5 --radius 2 {option} disk/r --force", ranks)
    finished = execute(
        *mount, f'{prepare}; "$@"; echo $?; ls disk; cat disk/r', "-", *command, limit=PATIENCE
    )
    assert finished.stdout.split() == ["1", "r", "earlier"]
    assert finished.stderr.count("No space left on device") == 1


@pytest.mark.parametrize("option", ["--output", "--report"])
@pytest.mark.parametrize("folder", ["locked", "absent"])
def test_an_unwritable_folder_is_found_before_the_input_is_opened(netprune, option, folder):
    os.mkdir("locked", 0o555)
    heed_permissions = 'set -- setpriv --bounding-set=-dac_override --inh-caps=-dac_override "$@"'
    wrapper = heed_permissions if os.geteuid() == 0 else ""
    message = netprune.refusal(f"farthest-nn missing.h5 {option} {folder}/r", ranks=2, wrapper=wrapper)
    assert f"{folder}/r: cannot be written" in message


def test_an_answer_that_cannot_be_printed(netprune, points):
    assert "standard output" in netprune.refusal("farthest-nn a.csv", status=1, wrapper="exec 1<a.csv")


@pytest.mark.parametrize("ranks, starved", [(1, "0"), (2, "1"), (2, "$RANK")])
def test_lack_of_memory(netprune, ranks, starved):
    if b"__asan_init" in netprune.path.read_bytes():
        pytest.skip("the address sanitizer cannot start under a memory limit")
    chunk = 500_000
    zeros = zlib.compress(bytes(3 * chunk))
    with h5py.File("large.h5", "w") as file:
        rows = file.create_dataset("points", (40 * chunk, 3), "u1", chunks=(chunk, 3), compression="gzip")
        for first in range(0, len(rows), chunk):
            rows.id.write_direct_chunk((first, 0), zeros)
    wrapper = f"if [ $RANK = {starved} ]; then ulimit -d 200000; fi"
    message = netprune.refusal(
        "farthest-nn large.h5 --output r.h5 --force", status=1, ranks=ranks, wrapper=wrapper
    )
    assert "memory" in message


def test_lone_runs_share_no_temporary_folder_that_one_could_remove(netprune, points):
    """A plain file stands in for the temporary folder, so any use of it fails."""
    wrapper = "export TMPDIR=$PWD/a.csv OMPI_MCA_orte_tmpdir_base=$PWD/a.csv"
    assert netprune("net a.csv --radius 1 --output new.h5 --quiet", wrapper=wrapper).stderr == ""
