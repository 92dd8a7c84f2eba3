"""The C++ library as a customer gets it: installed, as a Debian package, and through FetchContent."""

import re
import shutil
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def installed(build, execute, tmp_path_factory):
    """An installation that has been moved since, so that no absolute path in it can work."""
    folder = tmp_path_factory.mktemp("installed")
    execute("cmake", "--install", build, "--prefix", folder / "before")
    return (folder / "before").rename(folder / "after")


@pytest.fixture
def build_project(execute, tmp_path):
    def build_project(source, *options, target="all"):
        execute("cmake", "-G", "Ninja", "-S", source, "-B", tmp_path, *options)
        execute("cmake", "--build", tmp_path, "--target", target, limit=900)
        return tmp_path

    return build_project


def test_the_installed_program_runs(installed, check_program):
    check_program(installed / "bin/netprune")


def test_only_the_public_headers_are_installed(installed, checkout):
    public = [f"netprune/{path.name}" for path in checkout.glob("*/include/netprune/*")]
    found = [str(path.relative_to(installed / "include")) for path in installed.glob("include/**/*.*")]
    assert "netprune/netprune.hpp" in found
    assert sorted(found) == sorted(public)


def test_each_header_compiles_alone(installed, build_project):
    folder = build_project(HERE / "headers", f"-DCMAKE_PREFIX_PATH={installed}")
    assert len(list(folder.rglob("*.hpp.cpp.o"))) == len(list(installed.glob("include/netprune/*")))


def test_the_library_leaves_mpi_and_the_streams_to_its_caller(installed, execute):
    symbols = execute("nm", "--undefined-only", "--demangle", *installed.rglob("libnetprune_*.a")).stdout
    assert "MPI_Comm_dup" in symbols
    taboo = r"MPI_(?:Init|Init_thread|Finalize|Abort)|std::c(?:out|err|log)|stdout|stderr|printf|puts|H5\w+"
    assert re.findall(rf" U ({taboo})$", symbols, re.MULTILINE) == []


def test_a_simulation_on_a_sub_communicator(installed, build_project, execute):
    examples = installed / "share/doc/netprune/examples"
    folder = build_project(examples, f"-DCMAKE_PREFIX_PATH={installed}", target="example_simulation")
    finished = execute("mpirun", "-n", 3, folder / "example_simulation")
    assert re.fullmatch(r"(step \d: radius [\d.]+\n){3}", finished.stdout)
    assert finished.stderr == ""


def test_fetch_content(repository, build_project, execute):
    """The examples link the same target. So this compiles the customer's file and one of each layer alone."""
    folder = build_project(HERE / "fetch_content", f"-DREPOSITORY={repository}", target="help")
    commands = execute("ninja", "-C", folder, "-t", "commands", "customer").stdout.splitlines()
    (customers_own,) = [command for command in commands if " -o CMakeFiles/customer.dir/" in command]
    assert "-Wconversion" not in customers_own
    execute("ninja", "-C", folder, re.search(r" -o (\S+)", customers_own)[1])
    for layer in ["core", "distributed", "jobs"]:
        assert f"libnetprune_{layer}.a" in commands[-1]
        built = re.search(rf" -o (\S+/netprune_{layer}\.dir/\S+)", "\n".join(commands))[1]
        execute("ninja", "-C", folder, built)


@pytest.mark.slow
def test_a_project_that_fetches_netprune_links_and_runs(repository, build_project, execute):
    options = [f"-DREPOSITORY={repository}", "-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_UNITY_BUILD=ON"]
    folder = build_project(HERE / "fetch_content", *options)
    assert "radius" in execute("mpirun", "-n", 2, folder / "customer").stdout


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="not a Debian system")
def test_debian_package(build, execute, tmp_path, check_program):
    execute("cpack", "-G", "DEB", "--config", build / "CPackConfig.cmake", cwd=tmp_path)
    (package,) = tmp_path.glob("netprune_*.deb")
    depends = execute("dpkg-deb", "--field", package, "Depends").stdout
    for needed in [r"openmpi-bin", r"libhdf5[\w-]*-\d", r"libboost-mpi1", r"libboost-mpi-dev", r"libhwy1"]:
        assert re.search(needed, depends), depends
    execute("dpkg-deb", "--extract", package, tmp_path / "root")
    assert list(tmp_path.glob("root/usr/lib/**/cmake/netprune/netpruneConfig.cmake"))
    check_program(tmp_path / "root/usr/bin/netprune")
