"""The module as a guest in an interpreter: MPI's start and end, threads, signals and other libraries."""

import sys
import textwrap

import pytest

# wait_for_engine() returns once a thread is inside the extension. With so long a switch interval, it can only
# get that far if the extension gives the interpreter's lock away.
WATCH = """
import os, signal, sys, threading, time, warnings
import netprune, numpy as np

sys.setswitchinterval(1e4)
warnings.filterwarnings("ignore", ".*very long")

def wait_for_engine(thread):
    while sys._current_frames()[thread.ident].f_code is not netprune._call.run.__code__:
        time.sleep(0.001)

def endless_job(**options):
    points = np.random.default_rng(os.getpid()).random((300_000, 8))
    netprune.kth_distance(points, quantile=0.5, eps=0, **options)

def press_ctrl_c():
    wait_for_engine(threading.main_thread())
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
"""


@pytest.fixture
def python(execute, tmp_path):
    """What a script prints, as sorted lines. It must print no error."""

    def python(*parts, ranks=None, env=None):
        script = tmp_path / "script.py"
        script.write_text("".join(textwrap.dedent(part) for part in parts))
        launcher = ["mpirun", "-n", ranks] if ranks else []
        finished = execute(*launcher, sys.executable, script, env=env, cwd=tmp_path, limit=120)
        assert finished.stderr == ""
        return sorted(finished.stdout.splitlines())

    return python


def test_a_lone_call_starts_no_mpi_and_loads_no_hdf5(python):
    script = """
        import mpi4py, netprune
        mpi4py.rc.initialize = False
        from mpi4py import MPI
        print(MPI.Is_initialized(), netprune.closest_pair([0, 2]).value, MPI.Is_initialized())
        print("hdf5" in open("/proc/self/maps").read())
    """
    assert python(script) == ["False", "False 2.0 False"]


def test_workers_of_a_launched_process_work_alone(python):
    script = """
        import multiprocessing, netprune
        def gap(length):
            return netprune.closest_pair([0, length]).value
        if __name__ == "__main__":
            for method in ["fork", "spawn"]:
                with multiprocessing.get_context(method).Pool(2) as pool:
                    print(pool.map(gap, [1, 2, 3]))
    """
    assert python(script, ranks=1) == ["[1.0, 2.0, 3.0]"] * 2


def test_one_rank_of_a_launched_job_may_call_alone(python):
    script = """
        import netprune, os
        if os.environ["OMPI_COMM_WORLD_RANK"] == "0":
            print(netprune.closest_pair([0, 2]).value)
    """
    assert python(script, ranks=2) == ["2.0"]


def test_threads_and_forked_workers(python):
    script = """
        import multiprocessing, netprune, numpy as np
        from concurrent.futures import ThreadPoolExecutor
        def radius(seed):
            return netprune.k_center(np.random.default_rng(seed).random((2000, 2)), 20, polish=0).value
        expected = [radius(seed) for seed in range(16)]
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(radius, range(16)) == expected)
        with ThreadPoolExecutor(4) as pool:
            print(list(pool.map(radius, range(16))) == expected)
    """
    assert python(script) == ["True", "True"]


def test_other_threads_run_meanwhile_and_the_process_can_end(python):
    script = """
        worker = threading.Thread(target=endless_job, daemon=True)
        worker.start()
        wait_for_engine(worker)
        print(worker.is_alive())
    """
    assert python(WATCH, script) == ["True"]


def test_a_job_may_return_while_the_interpreter_shuts_down(python):
    script = """
        class SlowToEnd:
            def __del__(self, sleep=time.sleep):
                sleep(0.5)
        def short_jobs():
            while True:
                netprune.farthest_nn(np.arange(20_000.0))
        worker = threading.Thread(target=short_jobs, daemon=True)
        worker.start()
        wait_for_engine(worker)
        sys.slow = SlowToEnd()
    """
    assert python(WATCH, script) == []


def test_ctrl_c_stops_a_job_and_the_next_one_works(python):
    """The step that is interrupted would take hours."""
    script = """
        analysis = netprune.Analysis(np.random.default_rng(1).random((300_000, 8)))
        threading.Thread(target=press_ctrl_c).start()
        try:
            analysis.kth_distance(quantile=0.5, eps=0)
        except KeyboardInterrupt:
            print(analysis.isolated(1e-9).count)
    """
    assert python(WATCH, script) == ["300000"]


def test_ctrl_c_on_one_rank_stops_all(python):
    script = """
        from mpi4py import MPI
        comm = MPI.COMM_WORLD
        if comm.rank == 1:
            threading.Thread(target=press_ctrl_c).start()
        try:
            endless_job(comm=comm)
        except (KeyboardInterrupt, RuntimeError) as error:
            names = comm.gather(type(error).__name__)
            if comm.rank == 0:
                print(*names)
    """
    assert python(WATCH, script, ranks=2) == ["RuntimeError KeyboardInterrupt"]


def test_ranks_work_alone_or_on_the_communicator_given(python):
    script = """
        import netprune, numpy as np
        alone = netprune.net([0, 0.5, 5], 1).count
        from mpi4py import MPI
        world = MPI.COMM_WORLD
        part = world.Split(world.rank // 2)
        counts = world.gather((alone, netprune.net(world.rank * 5 + np.r_[0, 0.5], 1, comm=part).count))
        if world.rank == 0:
            print(counts)
    """
    assert python(script, ranks=3) == ["[(2, 2), (2, 2), (2, 1)]"]


def test_one_ranks_bad_input_is_raised_on_all(python):
    script = """
        import netprune
        from mpi4py import MPI
        comm = MPI.COMM_WORLD
        good = {"points": [[comm.rank, 0]]}
        faults = [[[1, 2], [3]], [[1, 2, 3]], [[1, float("nan")]]]
        for bad in [*({"points": points} for points in faults), {"weights": [2]}, {"other": [[5, 5]]}]:
            try:
                netprune.closest_pair(**(good | bad if comm.rank == 1 else good), comm=comm)
            except ValueError as error:
                assert len(set(comm.allgather(str(error)))) == 1
            else:
                raise AssertionError(bad)
        value = netprune.closest_pair(**good, comm=comm).value
        if comm.rank == 0:
            print(value)
    """
    assert python(script, ranks=3) == ["1.0"]


def test_ranks_agree_on_the_columns_of_their_tables(python):
    script = """
        import netprune, warnings
        from mpi4py import MPI
        comm = MPI.COMM_WORLD
        def said(tables, **options):
            try:
                return netprune.closest_pair(tables[comm.rank], comm=comm, **options).value
            except (ValueError, RuntimeWarning) as error:
                return str(error)
        warnings.simplefilter("error" if comm.rank == 0 else "default")
        for outcome in [
            said([{"x": [0], "y": [0], "w": [1]}, [], {"w": [1], "y": [4], "x": [3]}], weights="w"),
            said([[], {"u": [0], "v": [0]}, {"v": [4], "u": [3]}]),
            said([[], [[0, 0]], [[0, 999]]], latlon=True),
        ]:
            (same,) = set(comm.allgather(outcome))
            if comm.rank == 0:
                print(same)
    """
    value, warning, error = python(script, ranks=3)
    assert value == "5.0"
    assert "999" in warning
    assert error == "points has the columns u, v on rank 1, but the columns v, u on rank 2"


def test_only_a_lone_call_works_after_mpi_has_ended(python):
    script = """
        import netprune
        from mpi4py import MPI
        MPI.Finalize()
        print(netprune.closest_pair([0, 2]).value)
        try:
            netprune.closest_pair([0, 2], comm=MPI.COMM_WORLD)
        except RuntimeError as error:
            print("finalised" in str(error))
    """
    assert python(script) == ["2.0", "True"]


def test_ranks_join_and_add_up_columns(python):
    script = """
        import netprune
        from mpi4py import MPI
        comm = MPI.COMM_WORLD
        mine = {"x": [20.1 - 10 * comm.rank, 99], "y": [0, 0]}
        theirs = {"x": [10 * comm.rank], "y": [0], "name": ["n" * (1 + comm.rank)]} if comm.rank != 1 else []
        found = netprune.neighbors(mine, theirs, columns="x,y", radius=1, join="name", comm=comm)
        groups = netprune.net(theirs, 99, columns="x,y", where="x >= 0", group_sum="x", comm=comm)
        ranks = comm.gather((found.name_2.tolist(), groups.sum_x.tolist()))
        if comm.rank == 0:
            print([names for names, _ in ranks], sum((sums for _, sums in ranks), []))
    """
    assert python(script, ranks=3) == ["[['nnn', None], [None, None], ['n', None]] [20.0]"]
