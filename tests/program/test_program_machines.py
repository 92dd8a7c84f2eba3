"""The program on other machines: other variants of the C library, and a scheduler's environment."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from program_runner import datasets, save_csv

WITHOUT_FMA = "export GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4"
SLURM_STEP = "export SLURM_NODELIST=localhost SLURM_JOBID=1 SLURM_STEP_ID=0 SLURM_STEPID=0 SLURM_PROCID=0"


@pytest.mark.parametrize("more", ["", "SLURM_STEP_NUM_TASKS=1", "SLURM_STEP_NUM_TASKS=4 SLURM_PTY_PORT=1"])
def test_a_slurm_step_without_peers_is_a_lone_process(netprune, more):
    save_csv("a.csv", x=[0, 3], y=[0, 4])
    assert "The least distance is 5" in netprune("closest-pair a.csv", wrapper=f"{SLURM_STEP} {more}").stdout


@pytest.mark.parametrize("shape", ["globe", "halos", "scan"])
def test_generated_points_do_not_depend_on_the_processor(netprune, shape):
    netprune(f"generate {shape} --n 20000 --output a.h5")
    netprune(f"generate {shape} --n 20000 --output b.h5", wrapper=WITHOUT_FMA)
    assert np.array_equal(datasets("a.h5")["points"], datasets("b.h5")["points"])


@pytest.fixture
def older_results(netprune, execute):
    """Results on a grid whose distances tie, from a version that used the system's sine, in two variants.

    They are never made again: they stand for those that users have kept.
    """
    execute("tar", "-xf", Path(__file__).parent / "format_1/sphere.tar.xz")


@pytest.mark.parametrize("job", ["k-center", "net", "isolated", "components", "mst-edge", "connect-any"])
def test_older_results_on_the_sphere_verify_up_to_rounding(netprune, older_results, job):
    for name, ranks in [(f"{job}.h5", 1), (f"{job}-no-fma.h5", 2)]:
        verdict = netprune.answer(f"verify {name}", ranks)
        assert verdict["sound"]
        assert "older version" in verdict["unchecked"][0]
    # A result of today has no such excuse.
    with h5py.File(f"{job}.h5", "r+") as file:
        file.attrs["portable_math"] = 1
    assert "WRONG" in netprune(f"verify {job}.h5", status=1).stdout


@pytest.mark.parametrize("job", ["isolated", "components", "connect-any"])
def test_rounding_excuses_no_wrong_row(netprune, older_results, job):
    """The last row is far from any tie."""
    with h5py.File(f"{job}.h5", "r+") as file:
        if job == "components":
            file["sizes"][file["labels"][-1]] -= 1
            file["sizes"][0] += 1
            file["labels"][-1] = 0
        else:
            file["mask"][-1] ^= 1
    assert "row" in netprune(f"verify {job}.h5", status=1).stderr
