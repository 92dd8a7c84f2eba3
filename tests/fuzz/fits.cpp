#include "distributed/io/formats/fits/table.hpp"

#include "tests/fuzz/reader.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace netprune::io;
  const Reader first_table = [](const netprune::Communicator& comm, const Source& source,
                                const ReadOptions& options) { return read_fits(comm, source, "", options); };
  return fuzz_reader(first_table, "points.fits", data, size);
}
