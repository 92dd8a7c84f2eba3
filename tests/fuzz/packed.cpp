// A compressed table is refused, or gives the same rows however its bytes arrive.
#include "distributed/io/text/unpack.hpp"
#include "tests/fuzz/reader.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace netprune::io;
  const auto read = [&](std::size_t step) -> std::optional<std::string> {
    const Feed all = unpacked("points.csv", feed_of({reinterpret_cast<const char*>(data), size}, step));
    std::size_t made = 0;  // A few bytes can unpack to more than a fuzzer has time for.
    const Feed some = [&](std::span<char> room) {
      const std::size_t count = made < 20000 ? all(room.first(std::min(room.size(), 20000 - made))) : 0;
      made += count;
      return count;
    };
    return outcome(read_text, ByteSource("points.csv", some, {}), {});
  };
  const auto whole = read(size + 1);
  const auto trickled = read(3);
  insist(!whole || !trickled || whole == trickled);
  return 0;
}
