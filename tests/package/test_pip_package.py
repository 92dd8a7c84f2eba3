"""The Python package as a customer gets it: by pip from a git URL, into a new virtual environment."""

import re
import shlex
import sys
import tomllib
import zipfile

import pytest


@pytest.fixture(scope="module")
def same_flags(cmake_cache):
    """CMake options under which another build compiles as this one did, and so finds its objects cached."""
    names = [
        "CMAKE_BUILD_TYPE",
        "CMAKE_CXX_COMPILER",
        "CMAKE_UNITY_BUILD",
        "NETPRUNE_WARNINGS_AS_ERRORS",
        "NETPRUNE_ASSERTIONS",
    ]
    return [f"-D{name}={cmake_cache[name]}" for name in names if name in cmake_cache]


@pytest.fixture(scope="module")
def venv(execute, tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    execute(sys.executable, "-m", "venv", folder)
    return folder


@pytest.fixture(scope="module")
def wheel(venv, repository, same_flags, execute, tmp_path_factory):
    """What `pip install git+...` builds on its way."""
    folder = tmp_path_factory.mktemp("wheel")
    env = {
        "PYTHONPATH": "",
        # The clone and its build folder lie as they do in a checkout, for the sake of the compiler cache.
        "TMPDIR": folder,
        "CCACHE_BASEDIR": folder,
        "SKBUILD_BUILD_DIR": "build",
        "CMAKE_ARGS": shlex.join([*same_flags, "-DCMAKE_CXX_COMPILER_LAUNCHER=ccache"]),
    }
    execute(venv / "bin/pip", "wheel", "--no-deps", f"git+{repository}", env=env, cwd=folder, limit=900)
    (path,) = folder.glob("netprune-*.whl")
    return path


@pytest.fixture(scope="module")
def installed(venv, wheel, execute):
    execute(venv / "bin/pip", "install", "--no-compile", wheel, "h5py", env={"PYTHONPATH": ""})
    return venv


def test_the_module_runs_beside_h5py(installed, execute, tmp_path):
    script = """
import h5py, netprune
with h5py.File("pairs.h5", "w") as file:
    file["points"] = [[0, 0], [3, 4], [100, 0], [103, 4]]
    result = netprune.k_center(file["points"], k=2)
    print(netprune.__file__, result.value, result.labels.tolist())
"""
    out = execute(installed / "bin/python", "-c", script, env={"PYTHONPATH": ""}, cwd=tmp_path).stdout
    assert out.startswith(str(installed))
    assert out.endswith(" 5.0 [0, 0, 1, 1]\n")


def test_the_package_brings_the_command(installed, check_program):
    check_program(installed / "bin/netprune")


def test_the_wheel_has_its_types_and_no_library(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {"netprune/py.typed", "netprune/_engine.pyi"} <= set(names)
    assert [name for name in names if name.endswith((".a", ".hpp", ".cmake"))] == []


def test_all_versions_agree(checkout, cmake_cache):
    version = cmake_cache["CMAKE_PROJECT_VERSION"]
    assert tomllib.loads((checkout / "pyproject.toml").read_text())["project"]["version"] == version
    assert re.findall(r"^version: (.*)$", (checkout / "CITATION.cff").read_text(), re.MULTILINE) == [version]
