#include "tests/fuzz/reader.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  netprune::io::is_pcd({reinterpret_cast<const char*>(data), size});
  return netprune::io::fuzz_reader(netprune::io::read_pcd, "points.pcd", data, size);
}
