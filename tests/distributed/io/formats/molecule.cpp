#include "tests/distributed/io/formats/fixture.hpp"

namespace netprune::io {
namespace {

using Molecule = FormatTest;

TEST_F(Molecule, FramesOfAnyLength) {
  const std::string frames = "\n1\n2\nO 1 2 3\n\n\n2\n\n8 4 5 6\n1 7 8 9\n1\n1 2 3 4\nH 0 0 0\n\n";
  expect_points(frames, 3, {1, 2, 3});
  expect_note(frames, "frame 0 of 3");
  options.frame = 1;
  expect_points(frames, 3, counting(6, 4));
  options.frame = 3;
  expect_refused(frames, {"no frame 3"});
}

TEST_F(Molecule, TheCountMustHold) {
  expect_refused("3\nwater\nO 1 2 3\nH 4 5 6\n", {"line 1", "cut short"});
  expect_refused("1\nwater\nO 1 2 3\nH 4 5 6\n", {"line 4", "count"});
  expect_refused("2\nwater\nO 1 2 3\nH 4 5\n", {"line 4", "3 fields"});
  const std::string with_frequencies = "1\nmethane\nC 1 2 3 -0.5\n1341.3 1341.3 1341.4 1562.6\nC C\n";
  expect_points(with_frequencies, 3, {1, 2, 3});
  expect_note(with_frequencies, "line 4 and those after it");
}

TEST_F(Molecule, ExtendedXyzHasColumnsAndABox) {
  options = {.colors = "species", .want_box = true};
  const std::string text =
      "2\nProperties=species:S:1:Z:I:1:pos:R:3 Lattice=\"7 0 0 0 8 0 0 0 9\" pbc=\"T F T\"\nO 8 1 2 3\nH 1 4 "
      "5 6\n";
  expect_points(text, 3, counting(6, 1));
  const Table table = read(file);
  EXPECT_THAT(table.box, ElementsAre(7, 0, 9));
  EXPECT_THAT(named_colors(table), ElementsAre("O", "H"));
  expect_refused(replaced(text, "7 0 0", "7 1 0"), {"triclinic"});
  expect_refused("1\n\nO 1 2 3\n", {"has none", "--periodic"});
}

}  // namespace
}  // namespace netprune::io
