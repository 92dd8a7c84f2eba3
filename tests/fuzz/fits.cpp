#include "tests/fuzz/reader.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return netprune::io::fuzz_reader(netprune::io::read_fits, "points.fits", data, size);
}
