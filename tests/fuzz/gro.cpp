#include "tests/fuzz/reader.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return netprune::io::fuzz_lines(netprune::io::is_gro, netprune::io::read_gro, data, size);
}
