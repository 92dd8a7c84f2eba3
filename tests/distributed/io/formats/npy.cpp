#include <cmath>

#include "tests/distributed/io/formats/fixture.hpp"

namespace netprune::io {
namespace {

using Npy = FormatTest;

constexpr std::endian little = std::endian::little;

std::string npy_with(const std::string& header, char version = 1) {
  const std::string length = packed(little, static_cast<std::uint32_t>(header.size()));
  return std::string("\x93NUMPY") + version + '\0' + length.substr(0, version == 1 ? 2 : 4) + header;
}

std::string npy_top(const std::string& type, const std::string& shape, bool fortran = false,
                    char version = 1) {
  return npy_with("{'descr': " + type + ", 'fortran_order': " + (fortran ? "True" : "False") +
                      ", 'shape': " + shape + ", }  \n",
                  version);
}

std::string counting_bytes(int count) {
  std::string bytes;
  for (int value = 0; value < count; ++value) bytes += packed(little, static_cast<double>(value));
  return bytes;
}

TEST_F(Npy, EveryTypeOfNumberInBothOrders) {
  for (const std::endian order : {little, std::endian::big}) {
    const auto expect = [&](const std::string& code, auto value, double expected) {
      expect_points(npy_top((order == little ? "'<" : "'>") + code + "'", "(1,)") + packed(order, value), 1,
                    {expected});
    };
    expect("f8", 0.1, 0.1);
    expect("f4", 0.1F, 0.1F);
    expect("f2", std::uint16_t{0xC248}, -3.140625);
    expect("f2", std::uint16_t{1}, 0x1p-24);
    expect("f" + std::to_string(sizeof(long double)), 0.1L, 0.1);
    expect("i1", std::int8_t{-3}, -3);
    expect("i2", std::int16_t{-300}, -300);
    expect("u4", 4000000000U, 4e9);
    expect("i8", std::int64_t{-5000000000}, -5e9);
    expect("u8", std::uint64_t{1} << 63, 0x1p63);
    expect("b1", true, 1);
  }
}

TEST_F(Npy, OrdersFramesAndTransposition) {
  const std::string six = counting_bytes(6);
  const std::string twelve = counting_bytes(12);
  expect_points(npy_top("'<f8'", "(3, 2)") + six, 2, counting(6));
  expect_points(npy_top("'<f8'", "(3L, 2L)", true, 2) + six, 2, {0, 3, 1, 4, 2, 5});
  expect_points(npy_with(R"({"shape":(3,2),"fortran_order":False,"descr":"<f8"})", 3) + six, 2, counting(6));
  options.transpose = true;
  expect_points(npy_top("'<f8'", "(2, 3)") + six, 2, {0, 3, 1, 4, 2, 5});
  expect_points(npy_top("'<f8'", "(2, 3)", true) + six, 2, counting(6));
  options = {.frame = 1};
  expect_points(npy_top("'<f8'", "(2, 3, 2)") + twelve, 2, counting(6, 6));
  expect_points(npy_top("'<f8'", "(2, 3, 2)", true) + twelve, 2, {1, 7, 3, 9, 5, 11});
  options = {.columns = {"2", "0"}};
  expect_points(npy_top("'<f8'", "(4, 3)") + twelve, 2, {2, 0, 5, 3, 8, 6, 11, 9});
}

TEST_F(Npy, ShortColumnsThatLieApartKeepEveryBit) {
  const std::vector<double> point{0.1, 0.2, 0.3, 0.7, 0.9};
  std::string bytes;
  for (const double x : point) bytes += packed(little, x) + packed(little, -x);
  expect_points(npy_top("'<f8'", "(2, 5)", true) + bytes, 5,
                {0.1, 0.2, 0.3, 0.7, 0.9, -0.1, -0.2, -0.3, -0.7, -0.9});
}

TEST_F(Npy, RecordsWithPaddingSubarraysAndText) {
  const std::string type =
      "[('', '|V2'), (('title', 'pos'), '<f4', (2,)), ('c', '<U2'), ('in', [('w', '>i2'), ('s', '|S2')])]";
  const auto record = [](float x, char32_t letter, std::int16_t weight, const std::string& text) {
    return "--" + packed(little, x, x + 1, letter, U'\0') + packed(std::endian::big, weight) + text;
  };
  const std::string bytes =
      npy_top(type, "(2,)") + record(1, U'é', 7, "ab") + record(3, U'a', 300, {'z', '\0'});
  options = {.weights = "in.w", .colors = "c"};
  expect_points(bytes, 2, counting(4, 1));
  const Table table = read(file);
  EXPECT_THAT(labels_of(table), ElementsAre("pos_0", "pos_1", "c", "in.w", "in.s"));
  EXPECT_THAT(joined(table.weights), ElementsAre(7, 300));
  EXPECT_THAT(named_colors(table), ElementsAre("é", "a"));
  options.colors = "in.s";
  EXPECT_THAT(named_colors(read(file)), ElementsAre("ab", "z"));
}

TEST_F(Npy, InvalidRowsAreNamedOrDropped) {
  const std::string top =
      npy_top("[('x', '<f4'), ('w', '<f4'), ('c', '|S1')]", "(3,)") + packed(little, 1.F, 1.F, 'a');
  const std::string bytes = top + packed(little, NAN, 1.F, 'b', 2.F, NAN, 'c');
  options = {.weights = "w", .colors = "c"};
  expect_refused(bytes, {"row 1", "--drop-invalid"});
  options.drop_invalid = true;
  const Table table = read(file);
  EXPECT_THAT(dropped_rows(table), ElementsAre(1, 2));
  EXPECT_THAT(table.color_names, ElementsAre("a"));
  expect_refused(top + packed(little, 1.F, 1.F, 'b', 2.F, 2.5F, 'c'), {"row 2", "2.5"});
}

TEST_F(Npy, Refusals) {
  expect_refused(npy_top("'<f8'", "(3, 2)") + counting_bytes(5), {"cut short", "48", "40"});
  expect_refused(npy_top("'<f8'", "(4611686018427387904, 4)"), {"cut short"});
  expect_refused(npy_top("'<f8'", "(0, 3)"), {"empty"});
  expect_refused(npy_top("'<f8'", "(1, 1, 1, 1)") + counting_bytes(1), {"4 axes"});
  expect_refused(npy_top("'<f8'", "(2, 65)") + counting_bytes(130), {"64", "--transpose"});
  expect_refused(npy_top("'|u1'", "(1, 70000)") + std::string(70000, 'a'), {"64", "--transpose"});
  expect_refused(npy_top("'|O'", "(1,)"), {"Python objects"});
  expect_refused(npy_top("'<c16'", "(1,)") + counting_bytes(2), {"not real numbers"});
  expect_refused(npy_top("'<i3'", "(1,)"), {"unknown type"});
  expect_refused(npy_top("'<f8'", "(-1,)"), {"shape"});
  expect_refused(npy_top("'<f8'", "(1,)", false, 4), {"version 4"});
  expect_refused(npy_top("'<f8", "(1,)"), {"damaged"});
  expect_refused(npy_with(std::string(1000, '(')), {"limit of 32"});
  expect_refused(npy_with("", 2).substr(0, 8) + packed(little, 1U << 31), {"4 MiB"});
  expect_note(npy_top("'<f8'", "(1,)") + counting_bytes(2), "8 bytes follow");
}

}  // namespace
}  // namespace netprune::io
