# shellcheck shell=bash
# What the project needs from the system, by Debian 12's names.

build_packages=(
  g++ cmake ninja-build openmpi-bin libopenmpi-dev libboost-mpi-dev libboost-serialization-dev
  libhdf5-openmpi-dev libhwy-dev libfmt-dev libcli11-dev nlohmann-json3-dev libfast-float-dev
  libutf8proc-dev pkg-config zlib1g-dev libzstd-dev liblzf-dev libcfitsio-dev
)
test_packages=(
  libgtest-dev libgmock-dev libnanoflann-dev pybind11-dev python3-dev python3-venv
  ccache git dpkg-dev file chromium clang-format clang-tidy-16 shellcheck
)

# Debian 12's plain clang-tidy is version 14, which cannot parse libstdc++'s ranges.
name_clang_tidy() {
  command -v clang-tidy-16 || echo clang-tidy
}

# Elsewhere the names differ, so the commands are looked for here and the libraries by CMake.
build_commands=(c++ cmake ninja mpirun)
test_commands=(python3 ccache git chromium clang-format "$(name_clang_tidy)" shellcheck)

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

on_debian() {
  command -v apt-get >/dev/null && command -v dpkg-query >/dev/null
}

# Installs those of the given Debian packages that are missing. Needs no privileges if none is.
install_packages() {
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  local by_hand="  apt-get install ${missing[*]}"
  if ((EUID != 0)); then
    { command -v sudo >/dev/null && sudo true; } || fail "Packages are missing. Ask root to run:" "$by_hand"
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  # One unreachable repository fails the update, yet the packages may be in another.
  "${as_root[@]}" apt-get update -qq || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o DPkg::Lock::Timeout=120 "${missing[@]}" >/dev/null || fail "This failed:" "$by_hand"
}

require_commands() {
  local name missing=()
  for name in "$@"; do
    command -v "$name" >/dev/null || missing+=("$name")
  done
  ((${#missing[@]} == 0)) || fail "These commands are missing: ${missing[*]}" "$(name_libraries)"
}

name_libraries() {
  echo "netprune needs a C++20 compiler, CMake 3.25, MPI, Boost.MPI, Boost.Serialization, HDF5, Highway, fmt,"
  echo "CLI11, nlohmann-json, fast_float, utf8proc and iconv; its tests also GoogleTest, nanoflann and pybind11."
  echo "Without root, environment.yml brings the build all it needs from conda-forge."
}

provide_for_build() {
  if on_debian; then
    install_packages "${build_packages[@]}"
  else
    require_commands "${build_commands[@]}"
  fi
  provide_laz_perf
}

# Further arguments are further Debian packages.
provide_for_tests() {
  if on_debian; then
    install_packages "${build_packages[@]}" "${test_packages[@]}" "$@"
  else
    require_commands "${build_commands[@]}" "${test_commands[@]}"
  fi
  provide_laz_perf
}

# make_venv FOLDER [PYTHON] makes a virtual environment, unless it is there already.
make_venv() {
  local python=python3
  if on_debian; then python=/usr/bin/python3; fi
  [[ -x $1/bin/pip ]] || "${2:-$python}" -m venv "$1"
}

enter_venv() {
  make_venv "$@"
  export PATH=$1/bin:$PATH
}

provide_python_packages() {
  pip install --quiet --no-compile --requirement scripts/lib/requirements.txt
}

# The reports are looked at in Chromium, which conda-forge lacks.
provide_browser() {
  command -v chromium >/dev/null && return 0
  on_debian || fail "The tests of --report need the command chromium; install it with the system's packages."
  install_packages chromium
}

# run_in_conda PREFIX COMMAND... returns if the environment at PREFIX is active. Otherwise it brings that
# environment in line with environment.yml, and ends this script by running the command there.
run_in_conda() {
  local prefix
  prefix=$(realpath -m "$1")
  [[ ${CONDA_PREFIX:-} != "$prefix" ]] || return 0
  local create run
  if command -v micromamba >/dev/null; then
    create=(micromamba create --yes) run=(micromamba run)
  elif command -v conda >/dev/null; then
    create=(conda env update) run=(conda run --no-capture-output)
  else
    fail "This needs micromamba or conda, and neither is in PATH. Both can be installed without root."
  fi
  if ! cmp -s environment.yml "$prefix/environment.yml"; then
    "${create[@]}" --prefix "$prefix" --file environment.yml || fail "The environment could not be made in $prefix."
    cp environment.yml "$prefix"
  fi
  exec "${run[@]}" --prefix "$prefix" "${@:2}"
}

# Debian 12 lacks laz-perf, which LAZ needs. It comes without conda's C++ runtime, which would else take the
# place of the system's in the program.
laz_perf=$PWD/build/laz-perf
provide_laz_perf() {
  [[ ! -d $laz_perf/lib/cmake/LAZPERF ]] || return 0
  local installer
  if ! installer=$(command -v micromamba || command -v conda); then
    echo "For LAZ files, put micromamba or conda in PATH and run this again: it then gets laz-perf from conda-forge."
    return 0
  fi
  echo "Installing laz-perf in $laz_perf"
  rm -rf "$laz_perf"
  "$installer" create --yes --quiet --no-deps --override-channels --channel conda-forge --prefix "$laz_perf" \
    'laz-perf>=3.4' >/dev/null || echo "laz-perf could not be had from conda-forge, so this build may lack LAZ."
}

# Configures a preset. CMake's own message names the first library that it cannot find.
configure() {
  LAZPERF_ROOT=${LAZPERF_ROOT:-$laz_perf} cmake --preset "$@" --log-level=WARNING >/dev/null || fail "$(name_libraries)"
}
