# Exact answers, and the same bits on every machine, need each operation rounded as IEEE 754 says.
# Sets netprune_strict_options, and refuses a compiler that takes liberties in spite of them.
set(netprune_strict_options -ffp-contract=off)  # A fused multiply-add would change distances' last bits.
if(CMAKE_CXX_COMPILER_ID STREQUAL "IntelLLVM")
  # Fast math is this compiler's default. Its precise model still fuses, and it warns when that is overridden.
  list(PREPEND netprune_strict_options -fp-model=precise -Wno-unknown-warning-option -Wno-overriding-option
       -Wno-overriding-t-option)
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "NVHPC")
  set(netprune_strict_options -Kieee -Mnofma -Mnoflushz -Mnodaz)
endif()

# Not every kind of fast math defines a macro for core/base/portable_math.hpp to see.
function(netprune_check_arithmetic)
  set(CMAKE_TRY_COMPILE_CONFIGURATION ${CMAKE_BUILD_TYPE})
  string(PREPEND CMAKE_CXX_FLAGS "-O2 ")  # Liberties show only when optimising, and the user's level outranks this.
  try_run(status compiled SOURCES ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/strict_arithmetic.cpp NO_CACHE
          COMPILE_DEFINITIONS ${netprune_strict_options} RUN_OUTPUT_VARIABLE liberty)
  # A program that is meant for other processors may die here, which proves nothing.
  if(compiled AND status STREQUAL "3")
    message(FATAL_ERROR "netprune's answers are wrong under fast math, and ${CMAKE_CXX_COMPILER} ${liberty}. "
                        "Take -ffast-math, -Ofast and their parts out of CXXFLAGS, LDFLAGS and CMAKE_CXX_FLAGS.")
  endif()
endfunction()
if(NOT CMAKE_CROSSCOMPILING)
  netprune_check_arithmetic()
endif()
