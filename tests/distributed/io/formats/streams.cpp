#include <fmt/format.h>

#ifdef NETPRUNE_WITH_ZSTD
#include <zstd.h>
#endif

#include "distributed/io/base/system.hpp"
#include "tests/distributed/io/formats/fixture.hpp"

namespace netprune::io {
namespace {

using Streams = TextTest;

std::string numbered_rows(int first, int end) {
  std::string rows;
  for (int row = first; row < end; ++row) rows += fmt::format("{},{}\n", 2 * row, 2 * row + 1);
  return rows;
}

TEST_F(Streams, StandardInput) {
  save(file, "x,y\n" + numbered_rows(0, 50));
  const int before = dup(STDIN_FILENO);
  dup2(Descriptor(at(file), O_RDONLY), STDIN_FILENO);
  const Table table = read_input(comm, "-", options);
  expect_error([&] { std::ignore = read_input(comm, "-", options); }, {"standard input", "empty"});
  dup2(before, STDIN_FILENO);
  close(before);
  EXPECT_EQ(joined(table.coordinates), counting(100));
  EXPECT_THAT(table.schema.files, IsEmpty());
}

#ifdef NETPRUNE_WITH_ZLIB
TEST_F(Streams, EveryColumnIsDealtOutInOrder) {
  std::string text = "x,y,w,c,s\n";
  for (int row = 0; row < 100; ++row)
    text += fmt::format("{},0.5,{},\"é {}\",{}\n", row % 37 == 20 ? "NA" : std::to_string(row), row + 1,
                        99 - row % 7, 0.5 * row);
  options = {.weights = "w",
             .colors = "c",
             .sums = {"s"},
             .drop_invalid = true,
             .masses = "s",
             .keep_columns = true};
  comm.set_tuning({.round_records = 3});
  const Table plain = table_of(text);
  const Table dealt = table_of(gzipped(text));
  EXPECT_EQ(joined(dealt.coordinates), joined(plain.coordinates));
  EXPECT_EQ(joined(dealt.weights), joined(plain.weights));
  EXPECT_EQ(named_colors(dealt), named_colors(plain));
  EXPECT_EQ(joined(dealt.sums.at("s")), joined(plain.sums.at("s")));
  EXPECT_EQ(joined(dealt.masses), joined(plain.sums.at("s")));
  const std::vector<char> fields = joined(dealt.cells);
  EXPECT_EQ(std::string(fields.begin(), fields.end()),
            replaced(replaced(replaced(text.substr(10), "\"", ""), "\n", ","), ",", {'\0'}));
  EXPECT_THAT(dropped_rows(dealt), ElementsAre(20, 57, 94));
  EXPECT_EQ(dealt.notes, plain.notes);
  EXPECT_NEAR(static_cast<double>(dealt.weights.size()), 100.0 / comm.size(), 4);
}

TEST_F(Streams, GzipIsWholeOrRefused) {
  const std::string whole = gzipped("x,y\n" + numbered_rows(0, 3000)) + gzipped(numbered_rows(3000, 20000));
  comm.set_tuning({.transfer_bytes = 1000, .round_records = 700});
  EXPECT_TRUE(joined(table_of(whole + std::string(5, '\0')).coordinates) == counting(40000));
  for (const std::size_t cut : {std::size_t{1}, std::size_t{8}, whole.size() / 2, whole.size() - 5})
    expect_refused(whole.substr(0, whole.size() - cut), {"cut short"});
  std::string damaged = whole;
  damaged[whole.size() - 6] ^= 1;
  expect_refused(damaged, {"gzip -t"});
  expect_refused(gzipped("x,y\n" + numbered_rows(0, 20000) + "1,two\n"), {"line 20002", "two"});
  expect_refused(gzipped("\x93NUMPY"), {"npy", "unpack"});
  expect_refused(gzipped(""), {"empty"});
}
#endif

#ifdef NETPRUNE_WITH_ZSTD
TEST_F(Streams, ZstdIsWholeOrRefused) {
  const auto frame = [](const std::string& text) {
    std::string bytes(ZSTD_compressBound(text.size()), '\0');
    bytes.resize(ZSTD_compress(bytes.data(), bytes.size(), text.data(), text.size(), 1));
    return bytes;
  };
  const std::string whole = frame("x,y\n" + numbered_rows(0, 10)) + frame(numbered_rows(10, 500));
  FormatTest::expect_points(whole, 2, counting(1000));
  expect_refused(whole.substr(0, whole.size() - 1), {"cut short"});
  expect_refused(whole + "trailing words", {"zstd -t"});
}
#endif

#ifdef NETPRUNE_WITH_ZSTD
TEST_F(Streams, ZstdWithTheLargestWindow) {
  const std::string text = "x,y\n1,2\n";
  // A frame with a window of 2^31 bytes, and one block that is stored as it is.
  save("long.csv.zst", std::string("\x28\xB5\x2F\xFD\x00\xA8\x41\x00\x00", 9) + text);
  EXPECT_THAT(points("long.csv.zst"), ElementsAre(1, 2));
}
#endif

}  // namespace
}  // namespace netprune::io
