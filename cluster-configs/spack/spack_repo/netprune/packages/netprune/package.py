from pathlib import Path

from spack.package import depends_on, license, variant, version, which, working_dir
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Netprune(CMakePackage):
    """Distance questions about huge point sets, by net and prune, on any number of MPI ranks."""

    # The checkout that holds this recipe.
    git = Path(__file__).resolve().parents[6].as_uri()

    license("Apache-2.0")

    version("main", branch="main")

    variant("program", default=True, description="Build the netprune program besides the library")
    variant("parallel_io", default=True, when="+program", description="Write results through MPI-IO")
    variant("compression", default=True, when="+program", description="Read gzip, zstd and LZF")
    variant("fits", default=True, when="+program", description="Read FITS tables")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.25:", type="build")
    depends_on("mpi")
    depends_on("boost@1.74: +mpi +serialization")
    depends_on("fmt@9:")
    depends_on("highway@1:")
    depends_on("hdf5@1.10: +mpi", when="+parallel_io")
    depends_on("hdf5@1.10: ~mpi", when="+program ~parallel_io")
    depends_on("cli11@2.1:", when="+program")
    depends_on("fast-float", when="+program")
    depends_on("nlohmann-json@3.11:", when="+program")
    depends_on("utf8proc", when="+program")
    depends_on("iconv", when="+program")
    depends_on("pkgconfig", type="build", when="+program")
    depends_on("zlib-api", when="+compression")
    depends_on("zstd", when="+compression")
    depends_on("liblzf", when="+compression")
    depends_on("cfitsio", when="+fits")

    def cmake_args(self) -> list[str]:
        return [
            self.define_from_variant("NETPRUNE_BUILD_PROGRAM", "program"),
            self.define("NETPRUNE_SERIAL_HDF5", self.spec.satisfies("~parallel_io")),
            *(
                self.define(f"NETPRUNE_WITH_{library}", self.spec.satisfies("+compression"))
                for library in ("ZLIB", "ZSTD", "LZF")
            ),
            self.define("NETPRUNE_WITH_CFITSIO", self.spec.satisfies("+fits")),
            # The recipe brings no laz-perf, and a copy on the host must not slip in.
            self.define("NETPRUNE_WITH_LAZPERF", False),
        ]

    def test_k_center(self) -> None:
        """Generate a small set and find its centres."""
        if self.spec.satisfies("+program"):
            netprune = which(self.prefix.bin.netprune, required=True)
            with working_dir("k-center", create=True):
                netprune("generate", "halos", "--n", "10000", "--output", "points.h5")
                netprune("k-center", "points.h5", "--k", "10", "--output", "centers.h5")
                netprune("verify", "centers.h5")
