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

# The fuzzers and examples are short programs on the same few headers, which take clang-tidy longer than they do.
# So they become one file, each in a namespace of its own. join_programs FILE SOURCE... writes it.
join_programs() {
  local source number=0
  {
    grep -h '^#include' "${@:2}" | sort -u
    for source in "${@:2}"; do
      printf '#undef LLVMFuzzerTestOneInput\n#define LLVMFuzzerTestOneInput fuzz_%d\n' $((++number))
      printf 'namespace program_%d {\n#include "%s"\n}\n' "$number" "$source"
    done
  } >"$1"
}

# What clang-tidy must parse to see every source file once: the translation units of the build in $1, most of
# them unity files, and the sources outside that build, for which it borrows a neighbour's flags.
tidy_units() {
  local units joined=$1/distributed/io/joined.cpp
  join_programs "$joined" "$PWD"/{tests/fuzz,examples,tests/released/examples}/*.cpp
  mapfile -t units < <(sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' "$1/compile_commands.json" |
    grep -vE '/(example|released)_\w+\.dir/' | sort -u)
  units+=("$joined")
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
  # Huge pages save it a fifth of its time.
  tidy_units "$1" | GLIBC_TUNABLES=glibc.malloc.hugetlb=1 xargs -d '\n' -n 1 -P "$(nproc)" \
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
