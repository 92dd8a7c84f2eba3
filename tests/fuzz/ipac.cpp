#include "tests/fuzz/reader.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return netprune::io::fuzz_lines(netprune::io::is_ipac, netprune::io::read_ipac, data, size);
}
