#include "tests/distributed/io/formats/fixture.hpp"

namespace netprune::io {
namespace {

using Scans = TextTest;

TEST_F(Scans, PtsHasACountForEachScan) {
  const std::string scans = "2\n1 2 3 -900 0 9 255\n4 5 6 -900 0 9 255\n1\n7 8 9 12 0 9 255\n";
  expect_points(scans, 3, counting(9, 1));
  expect_refused(scans + "3\n1 2 3 4 5 6 7\n", {"promise 6", "there are 4", "cut short"});
  file = "scan.pts";
  expect_points("1\n1 2 3 0.5\n0\n2\n4 5 6 0.5\n7 8 9 0.5\n", 3, counting(9, 1));
}

TEST_F(Scans, PtxScansAreRegistered) {
  const std::string axes = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n";
  const std::string upright =
      "1\n2\n" + axes + "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n0.1 2 3 0.5\n0 0 0 0.5\n";
  const std::string turned =
      "3\n1\n" + axes + "0 1 0 0\n-1 0 0 0\n0 0 1 0\n10 20 30 1\n0 0 0 0.5\n1 2 3 0.5\n0 0 1 0.5\n";
  options.colors = "scan";
  expect_points(upright + turned, 3, {0.1, 2, 3, 0, 0, 0, 0, 0, 0, 8, 21, 33, 10, 20, 31});
  EXPECT_THAT(dropped_rows(read(file)), ElementsAre(1, 2));
  EXPECT_THAT(joined(read(file).colors), ElementsAre(0, 0, 0, 1, 1));
  expect_refused(upright + turned.substr(0, turned.size() - 10), {"line 13", "cut short"});
  expect_refused(upright + "1 2 3 0.5\n", {"line 13", "counts"});
}

TEST_F(Scans, MeshesGiveTheirVertices) {
  const std::string obj =
      "# cube\nmtllib a.mtl\nv 1 2 3 0.5 0.5 0.5\nvn 0 0 1\nvt 0 1\nv 4 5 6\nf 1 2 1\nv\t7 8 9 # last\n";
  expect_points(obj, 3, counting(9, 1));
  expect_refused(obj + "v 1 2", {"line 9", "no vertex"});
  const std::string mesh = "1 2 3\n4 5 6\n7 8 9\n3 0 1 2\n";
  for (const std::string top : {"OFF\n3 1 0\n", "OFF3 1 0\n", "# a\nOFF\n\n# b\n3 1\n# c\n"})
    expect_points(top + mesh, 3, counting(9, 1));
  expect_points("COFF\n1 0 0\n1 2 3 255 0 0 255\n", 3, {1, 2, 3});
  expect_refused("OFF\n4 1 0\n" + mesh, {"count"});
  expect_refused("OFF\n2 1 0\n" + mesh, {"line 5", "no face"});
  expect_refused("OFF\n3 2 0\n" + mesh, {"2 faces", "cut short"});
}

std::string pcd_top(const std::string& data) {
  return "# .PCD v0.7\nVERSION 0.7\nFIELDS n x y label\nSIZE 1 4 8 2\nTYPE U F F I\nCOUNT 2 1 1 1\nWIDTH "
         "3\nHEIGHT 1\n"
         "VIEWPOINT 0 0 0 1 0 0 0\nPOINTS 3\nDATA " +
         data + "\n";
}

template <class... Values>
std::string pcd_values(Values... values) {
  return packed(std::endian::little, values...);
}

TEST_F(Scans, AsciiPcd) {
  const std::string pcd = pcd_top("ascii") + "0 9 1 2 -1\n0 9 3 4 7\n0 9 5 6 7\n";
  options.colors = "label";
  expect_points(pcd, 2, counting(6, 1));
  EXPECT_THAT(labels_of(read(file)), ElementsAre("n_0", "n_1", "x", "y", "label"));
  expect_refused(pcd.substr(0, pcd.size() - 10), {"line 10", "cut short"});
  expect_refused(pcd + "0 9 7 8 7\n", {"line 15", "3 points"});
  expect_refused(replaced(pcd, "WIDTH 3", "WIDTH 2"), {"line 10", "WIDTH times HEIGHT"});
  expect_refused(replaced(pcd, "SIZE 1 4 8 2", "SIZE 1 4 8"), {"line 4", "4 values"});
  expect_refused(replaced(pcd, "3 4", "nan nan"), {"line 13", "--drop-invalid"});
}

TEST_F(Scans, BinaryPcd) {
  using Short = std::int16_t;
  const std::string rows =
      pcd_values(Short{}, 1.F, 2., Short{-1}, Short{}, 3.F, 4., Short{7}, Short{}, 5.F, 6., Short{7});
  options.colors = "label";
  FormatTest::expect_points(pcd_top("binary") + rows + std::string(900, '\0'), 2, counting(6, 1));
  EXPECT_THAT(joined(read(file).colors), ElementsAre(-1, 7, 7));
  expect_refused(pcd_top("binary") + rows.substr(1), {"cut short"});
  expect_refused(pcd_top("binary") + rows + rows, {"48 bytes follow"});

  // In LZF: one zero, five more copied from it, and then two literal runs.
  const std::string block = std::string("\0\0\x60\0\x0B", 5) + pcd_values(1.F, 3.F, 5.F) + '\x1D' +
                            pcd_values(2., 4., 6., Short{-1}, Short{7}, Short{7});
  const std::string pcd =
      pcd_top("binary_compressed") + pcd_values(static_cast<std::uint32_t>(block.size()), 48U) + block;
#ifdef NETPRUNE_WITH_LZF
  FormatTest::expect_points(pcd, 2, counting(6, 1));
  EXPECT_THAT(joined(read(file).colors), ElementsAre(-1, 7, 7));
  expect_refused(replaced(pcd, "\x1D", "\x1E"), {"damaged"});
#else
  expect_refused(pcd, {"liblzf"});
#endif
  expect_refused(pcd.substr(0, pcd.size() - 1), {"cut short"});
}

}  // namespace
}  // namespace netprune::io
