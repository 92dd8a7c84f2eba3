"""What all tests in Python share."""

import contextlib
import os
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest


def pytest_configure():
    # A shell's background job ignores SIGINT, and so would the programs to which the tests send it.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def own_launch_folder():
    """Open MPI's launchers remove a shared temporary folder under each other, and suites run side by side."""
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("OMPI_MCA_orte_tmpdir_base", folder)
        yield


@pytest.fixture(scope="session")
def checkout():
    return Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def built_program(checkout):
    path = Path(os.environ.get("NETPRUNE", checkout / "build/bin/netprune")).resolve()
    assert path.is_file(), f"{path} is missing: run scripts/build, or name the program in NETPRUNE"
    return path


@pytest.fixture(scope="session")
def on_open_mpi(execute):
    return "HYDRA" not in execute("mpirun", "--version").stdout


@pytest.fixture(scope="session")
def execute():
    """Runs a command and checks its exit status. The time limit ends a deadlock, and all that it started."""

    def execute(*command, status=0, env=None, cwd=None, limit=300):
        with subprocess.Popen(
            [str(word) for word in command],
            cwd=cwd,
            env=os.environ | {name: str(value) for name, value in (env or {}).items()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                out, err = process.communicate(timeout=limit)
            except BaseException:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGTERM)
                raise
        assert process.returncode == status, f"{' '.join(process.args)}\n{out}\n{err}"
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)

    return execute
