#include "tests/distributed/io/formats/fixture.hpp"

namespace netprune::io {
namespace {

using Molecule = TextTest;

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
  EXPECT_THAT(table.box.lengths, ElementsAre(7, 0, 9));
  EXPECT_THAT(named_colors(table), ElementsAre("O", "H"));
  expect_refused(replaced(text, "7 0 0", "7 1 0"), {"triclinic"});
  expect_refused("1\n\nO 1 2 3\n", {"has none", "--periodic"});
}

std::string dump_of(const std::string& box, const std::string& names, const std::string& atoms) {
  return "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n" + std::to_string(std::ranges::count(atoms, '\n')) +
         "\nITEM: BOX BOUNDS " + box + "ITEM: ATOMS " + names + "\n" + atoms;
}

const std::string upright_bounds = "pp fs pp\n100 108\n0 4\n-1 1\n";

TEST_F(Molecule, DumpsHaveNamesFramesAndABox) {
  const std::string first = dump_of(upright_bounds, "id type z y x", "7 1 3 2 1\n3 2 6 5 4\n");
  const std::string dump = "ITEM: UNITS\nnano\nITEM: TIME\n0.5\n" + first +
                           dump_of(upright_bounds, "id x y z", "") +
                           dump_of("pp pp pp\n0 1\n0 2\n0 3\n", "element xu yu", "Fe 7 8\nC 9 10\nC 11 12\n");
  options = {.colors = "type", .want_box = true};
  expect_points(dump, 3, counting(6, 1));
  expect_note(dump, "frame 0 of 3");
  expect_no_warning(dump);
  EXPECT_THAT(read(file).box.lengths, ElementsAre(8, 0, 2));
  EXPECT_THAT(read(file).units, ElementsAre("nm", "nm", "nm"));
  EXPECT_THAT(joined(read(file).colors), ElementsAre(1, 2));
  options = {.colors = "element", .frame = 2, .want_box = true};
  expect_points(dump, 2, counting(6, 7));
  EXPECT_THAT(read(file).box.lengths, ElementsAre(1, 2));
  options = {.columns = {"x", "id"}, .want_box = true};
  expect_refused(first, {"does not apply to column \"id\""});
  options = {.skip_lines = 9};
  expect_note(first, "without --skip-lines");
}

TEST_F(Molecule, ScaledPositionsBecomeLengths) {
  const std::string atoms = "1 0.5 0.25 0.75\n";
  expect_points(dump_of(upright_bounds, "id xs ys zs", atoms), 3, {104, 1, 0.5});
  expect_points(dump_of(upright_bounds, "id xsu y zu", atoms), 3, {104, 0.25, 0.75});
  // The cell runs from (1, 2, 3) along (8, 0, 0), (4, 4, 0) and (-2, -1, 2).
  const std::string tilted = dump_of("xy xz yz pp pp pp\n-1 13 4\n1 6 -2\n3 5 -1\n", "id xs ys zs", atoms);
  expect_points(tilted, 3, {4.5, 2.25, 4.5});
  expect_points(dump_of("abc origin pp pp pp\n8 0 0 1\n4 4 0 2\n-2 -1 2 3\n", "id xs ys zs", atoms), 3,
                {4.5, 2.25, 4.5});
  expect_refused(replaced(tilted, "ys zs", "ys q"), {"lacks a scaled position"});
  options.want_box = true;
  expect_refused(tilted, {"triclinic"});
}

TEST_F(Molecule, ADamagedDumpIsRefused) {
  const std::string dump = dump_of(upright_bounds, "id x y z", repeated("1 1.5 2.5 3.5\n", 30));
  expect_refused(dump.substr(0, dump.size() - 14), {"line 4", "30 atoms", "cut short"});
  expect_refused(dump.substr(0, dump.size() - 6), {"line 39", "3 fields"});
  expect_note(dump.substr(0, dump.size() - 2), "line 39 has no end");
  expect_refused(dump + dump.substr(0, 43), {"cut short"});
  expect_refused(dump + dump.substr(0, 200), {"line 43", "cut short"});
  expect_refused(dump + "1 2 3 4\n", {"line 40", "more atoms"});
  expect_refused(replaced(dump, "OF ATOMS", "OF ENTRIES"), {"line 3", "style atom or custom"});
}

TEST_F(Molecule, RanksShareOneFrameOfMany) {
  std::string dump;
  for (int frame = 0; frame < 6; ++frame) {
    std::string atoms;
    for (int atom = 0; atom < 300; ++atom)
      atoms +=
          std::to_string(600 * frame + 2 * atom) + " " + std::to_string(600 * frame + 2 * atom + 1) + "\n";
    dump += dump_of(upright_bounds, "x y", atoms);
  }
  options.frame = 4;
  expect_points(dump, 2, counting(600, 2400));
  EXPECT_NEAR(static_cast<double>(read(file).coordinates.size()), 600.0 / comm.size(), 2);
}

TEST_F(Molecule, GroHasFixedColumns) {
  const std::string first =
      "water, t= 0.0\n    2\n    1SOL     OW    1   1.000   2.000   3.000  0.1227 -0.0580  0.0434\n"
      "99999SOL    HW1999991004.000-105.000   6.000  0.8085  0.3191 -0.7791\n   7.0   8.0   9.0\n";
  const std::string gro =
      first + "\n1\n    1SOL     OW    1   1.50000   2.50000   3.50000\n2 2 2 0 0 1 0 0 0\n\n";
  options = {.colors = "name", .want_box = true};
  expect_points(gro, 3, {1, 2, 3, 1004, -105, 6});
  EXPECT_THAT(read(file).box.lengths, ElementsAre(7, 8, 9));
  EXPECT_THAT(named_colors(read(file)), ElementsAre("OW", "HW1"));
  options.frame = 1;
  expect_refused(gro, {"triclinic"});
  options = {.frame = 1};
  expect_points(gro, 3, {1.5, 2.5, 3.5});
  options = {};
  expect_refused(first.substr(0, first.size() - 19), {"cut short", "the box"});
  expect_refused(replaced(first, "    2\n", "    3\n"), {"line 5", "count on line 2"});
}

TEST_F(Molecule, PdbModelsAreFrames) {
  const std::string atom = "ATOM      1  CA  ALA A   1       1.000   2.000   3.000  1.00  0.00           C\n";
  const std::string water =
      "HETATM10002  O   HOH B1002    -104.000-105.0001006.000  1.00  0.00           O\n";
  const std::string pdb =
      "REMARK   1 1.0 2.0 3.0\nCRYST1   10.000   20.000   30.000  90.00  90.00  90.00 P 1\nMODEL        1\n" +
      atom + "TER\n" + water + "ENDMDL\nMODEL        2\n" + atom + "ENDMDL\nCONECT    1    2\nEND\n";
  options = {.colors = "element", .want_box = true};
  expect_points(pdb, 3, {1, 2, 3, -104, -105, 1006});
  EXPECT_THAT(read(file).box.lengths, ElementsAre(10, 20, 30));
  EXPECT_THAT(named_colors(read(file)), ElementsAre("C", "O"));
  options = {.frame = 1};
  expect_points(pdb, 3, {1, 2, 3});
  options = {};
  expect_refused(pdb.substr(0, pdb.find("TER")), {"cut short", "ENDMDL"});
  expect_refused(atom + replaced(atom, "ALA", "ALA "), {"line 2", "columns 31 to 54"});
  expect_refused(atom + replaced(atom, "ATOM ", "ATOM\u00a0"), {"line 2", "columns 31 to 54"});
  expect_refused(atom + " " + atom, {"line 2", "columns 31 to 54"});
  expect_note(atom + replaced(atom, " ALA", "BALA"), "alternate locations");
}

}  // namespace
}  // namespace netprune::io
