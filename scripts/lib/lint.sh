# shellcheck shell=bash
# The linters. Each function runs in the project's root and returns non-zero on a finding.

cpp_files() {
  find "$PWD"/{core,distributed,jobs,examples,tests,cluster-configs} \( -name '*.cpp' -o -name '*.hpp' -o -name '*.h' \) | sort
}

shell_files() {
  {
    find .ci scripts cluster-configs tests \( -name '*.sh' -o -name '*.sbatch' \)
    grep -rlIE '^#!.*[/ ](ba)?sh$' .ci scripts cluster-configs --exclude='*.md'
  } | sort -u
}

# The fuzzers are a few lines each on the same headers, so they are parsed as one file, whose name is printed.
join_fuzzers() {
  local file joined=$1/tests/fuzz/joined.cpp
  for file in "$PWD"/tests/fuzz/*.cpp; do
    printf '#undef LLVMFuzzerTestOneInput\n#define LLVMFuzzerTestOneInput fuzz_%s_file\n' "$(basename "$file" .cpp)"
    printf '#include "%s"\n' "$file"
  done >"$joined"
  echo "$joined"
}

# What clang-tidy must parse to see every source file once: the translation units of the build in $1, most of
# them unity files, and the sources outside that build, for which it borrows a neighbour's flags.
tidy_units() {
  local units
  mapfile -t units < <(sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' "$1/compile_commands.json" | sort -u)
  units+=("$(join_fuzzers "$1")")
  printf '%s\n' "${units[@]}"
  cpp_files | grep '\.cpp$' |
    grep -vxFf <(printf '%s\n' "${units[@]}" && sed -n 's/^#include "\(.*\.cpp\)"$/\1/p' "${units[@]}") || true
}

lint_with_clang_tidy() {
  local flags=(
    -w -fno-caret-diagnostics                   # The compiler has judged the warnings.
    -DHWY_COMPILE_ONLY_STATIC                   # One instruction set shows the kernels as well as all.
    -UOMPI_SKIP_MPICXX -DOMPI_SKIP_MPICXX=      # As Boost.MPI defines it again, or clang-tidy 16 objects.
    -I"$PWD"/{core,distributed,jobs}/include    # Borrowed flags may lack these.
    -idirafter"$(sed -n 's/^MPI_CXX_HEADER_DIR:PATH=//p' "$1/CMakeCache.txt")"
  )
  tidy_units "$1" | xargs -d '\n' -n 1 -P "$(nproc)" \
    nice -n 19 "$(name_clang_tidy)" -p "$1" --config-file=.clang-tidy --quiet "${flags[@]/#/--extra-arg=}"
}

lint_the_rest() {
  local status=0
  cpp_files | xargs -d '\n' clang-format --dry-run --Werror || status=1
  shell_files | xargs -d '\n' shellcheck --external-sources || status=1
  ruff check || status=1
  ruff format --check || status=1
  mypy || status=1
  return "$status"
}
