#include "tests/distributed/io/formats/fixture.hpp"

namespace netprune::io {
namespace {

using Ply = FormatTest;

const std::string ply_faces = "element face 2\nproperty list uchar int vertex_indices\n";
const std::string ply_vertices = "element vertex 3\nproperty uchar c\nproperty double y\nproperty float x\n";

std::string ply_top(const std::string& format, const std::string& elements) {
  return "ply\nformat " + format + " 1.0\ncomment end_header\nobj_info a\n" + elements + "end_header\n";
}

std::string ply_top(std::endian order, const std::string& elements) {
  return ply_top(order == std::endian::big ? "binary_big_endian" : "binary_little_endian", elements);
}

std::string vertex_bytes(std::endian order, int row) {
  return packed(order, static_cast<std::uint8_t>(10 + row), 2.0 * row + 2, static_cast<float>(2 * row + 1));
}

std::string all_vertex_bytes(std::endian order) {
  return vertex_bytes(order, 0) + vertex_bytes(order, 1) + vertex_bytes(order, 2);
}

TEST_F(Ply, AsciiIsParsedToDouble) {
  const std::string rows = "10 2 0.1 \n11 4 3\n\n12 6 5\n";
  const std::string faces = "3 0 1 2\n2 0 1\n";
  const Reals expected{0.1, 2, 3, 4, 5, 6};
  expect_points(ply_top("ascii", ply_vertices + ply_faces) + rows + faces, 2, expected);
  expect_points(replaced(ply_top("ascii", ply_faces + ply_vertices) + faces + rows, "\n", "\r\n"), 2,
                expected);
  expect_points("\xEF\xBB\xBF" + replaced(ply_top("ascii", ply_vertices), "double y", "double\u00A0y") + rows,
                2, expected);
  expect_points(
      ply_top("ascii", replaced(ply_vertices, "uchar", "list uchar int")) + "2 7 7 2 0.1\n0 4 3\n1 7 6 5\n",
      2, expected);
}

TEST_F(Ply, BinaryInBothOrdersAmongOtherElements) {
  for (const std::endian order : {std::endian::little, std::endian::big}) {
    const std::string rows = all_vertex_bytes(order);
    const std::string faces = packed(order, '\2', 0, 1, '\1', 2);
    expect_points(ply_top(order, ply_vertices + ply_faces) + rows + faces, 2, counting(6, 1));
    expect_points(ply_top(order, "element camera 1\nproperty short f\n" + ply_faces + ply_vertices) + "ab" +
                      faces + rows,
                  2, counting(6, 1));
    // The first byte of the data is a line feed.
    for (const std::string ending : {"\r\n", "\r"})
      expect_points(replaced(ply_top(order, ply_vertices), "\n", ending) + rows, 2, counting(6, 1));

    std::string uneven =
        ply_top(order, replaced(ply_vertices, "vertex 3\n", "vertex 3\nproperty list uint16 uint8 views\n"));
    for (int row = 0; row < 3; ++row)
      uneven += packed(order, static_cast<std::uint16_t>(7 * row)) + repeated("v", 7 * row) +
                vertex_bytes(order, row);
    expect_points(uneven, 2, counting(6, 1));
    expect_refused(uneven.substr(0, uneven.size() - 1), {"cut short", "\"vertex\" 2"});
  }
}

TEST_F(Ply, SmallIntegersAreNotTakenForUtf16) {
  expect_points("ply\nformat binary_little_endian 1.0\nelement vertex 200\nproperty short x\nend_header\n" +
                    repeated(packed(std::endian::little, std::int16_t{65}), 200),
                1, Reals(200, 65));
}

TEST_F(Ply, PropertiesGiveWeightsAndColours) {
  options = {.weights = "y", .colors = "c", .sums = {"x"}};
  const Table table = table_of(ply_top(std::endian::big, ply_vertices) + all_vertex_bytes(std::endian::big));
  EXPECT_THAT(joined(table.weights), ElementsAre(2, 4, 6));
  EXPECT_THAT(joined(table.colors), ElementsAre(10, 11, 12));
  EXPECT_THAT(joined(table.sums.at("x")), ElementsAre(1, 3, 5));
}

TEST_F(Ply, TheHeaderMustMatchTheData) {
  const std::string top = ply_top(std::endian::little, ply_vertices);
  const std::string rows = all_vertex_bytes(std::endian::little);
  expect_refused(top + rows.substr(1), {"cut short", "promises 3"});
  expect_refused(replaced(top, "vertex 3", "vertex 9000000000000000000") + rows, {"cut short"});
  expect_refused(replaced(top + rows, "\n", "\r\n"), {"binary mode"});
  expect_note(replaced(top, "vertex 3", "vertex 2") + rows, "the last 13 bytes");
  expect_refused(replaced(top, "double", "real") + rows, {"line 7", "unknown type"});
  expect_refused(replaced(top, "property float", "proprety float") + rows, {"line 8"});
  expect_refused(top.substr(0, top.size() - 11), {"end_header"});
  expect_refused(ply_top("ascii", ply_faces) + "0\n0\n", {"no element \"vertex\""});
  expect_refused(ply_top("ascii", ply_vertices) + "1 2 3\n1 2 3\n", {"cut short"});
  expect_refused(ply_top("ascii", ply_vertices) + "1 2 3\n1 2 3\n3 0 1 2\n", {"line 12", "3 properties"});
  expect_note(ply_top("ascii", ply_vertices) + repeated("1 2 3\n", 4), "the last line");
  expect_refused("ply\n" + repeated("comment " + std::string(1 << 16, '-') + "\n", 65), {"4 MiB"});
}

}  // namespace
}  // namespace netprune::io
