# All that netprune and its tests build with, on any Linux and without root:
#
#   micromamba create --file environment.yml      (or: conda env create --file environment.yml)
#   micromamba run --name netprune cmake --preset default
#   micromamba run --name netprune cmake --build --preset default
name: netprune
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gxx_linux-64
  - cmake >=3.25
  - ninja
  - pkg-config
  - mpich
  - hdf5=*=mpi_mpich*
  - libboost-mpi
  - libboost-devel
  - libhwy
  - cli11
  - fmt
  - nlohmann_json
  - fast_float
  - libutf8proc
  - libiconv
  # Each of these brings a file format.
  - zlib
  - zstd
  - liblzf
  - cfitsio
  - laz-perf
  # For the Python module and the tests.
  - python=3.13  # The newest may lack wheels of what the tests need.
  - pybind11
  - gtest
  - gmock
  - ccache
