// Snapshots and trajectories, and their boxes.
#include <unistd.h>

#include "tests/distributed/io/fixture.hpp"

namespace netprune::io {
namespace {

class Simulations : public FileTest {
 protected:
  /// Three pieces with 2, 0 and 3 stars, and gas in the last piece alone.
  void make_snapshot(const Reals& box, double counted_stars = 5) {
    for (const int piece : {0, 1, 2}) {
      make("snap_007." + std::to_string(piece) + ".hdf5", [&](const Writer& file) {
        file.attribute("/Header", "NumFilesPerSnapshot", {3});
        file.attribute("/Header", "NumPart_Total", {1, 0, 0, 0, counted_stars, 0});
        file.attribute("/Header", "BoxSize", box);
        if (piece == 1) return;
        const hsize_t stars = piece == 0 ? 2 : 3;
        file.numbers("/PartType4/Coordinates", {stars, 3}, counting(9, 3 * piece),
                     piece == 0 ? H5T_IEEE_F32LE : H5T_IEEE_F64LE);
        file.column("/PartType4/Masses", counting(stars, piece));
        H5Lcreate_soft("/PartType4", file.id(), "/StarsParticles", H5P_DEFAULT, H5P_DEFAULT);
        if (piece == 2) file.numbers("/PartType0/Coordinates", {1, 3}, {7, 8, 9});
      });
    }
  }

  /// Three frames of two particles, at steps 0, 10 and 20.
  void make_trajectory(const std::function<void(const Writer&)>& more) {
    make("run.h5md", [&](const Writer& file) {
      file.attribute("/h5md", "version", {1, 1});
      file.numbers("/particles/all/position/value", {3, 2, 2}, counting(12));
      file.column("/particles/all/position/step", {0, 10, 20}, H5T_STD_I64LE);
      file.numbers("/particles/all/velocity/value", {3, 2, 2}, counting(12, 50));
      more(file);
    });
  }
};

TEST_F(Simulations, AnyPieceStandsForTheWholeSnapshot) {
  make_snapshot({20});
  options.sums = {"Masses"};
  for (const char* input : {"snap_007.0.hdf5:/PartType4", "snap_007.1.hdf5:/PartType4/Coordinates",
                            "snap_007.2.hdf5:/StarsParticles"}) {
    const Table table = read(input);
    EXPECT_EQ(joined(table.coordinates), counting(15));
    EXPECT_EQ(joined(table.sums.at("Masses")), counting(5));
    EXPECT_THAT(table.box.lengths, ElementsAre(20, 20, 20));
    EXPECT_EQ(table.schema.files.size(), 3);
    EXPECT_THAT(table.notes, testing::Not(Contains(HasSubstr("warning"))));
  }
  options = {};
  EXPECT_THAT(points("snap_007.0.hdf5:/PartType0"), ElementsAre(7, 8, 9));
  expect_refusal("snap_007.0.hdf5", {"PartType0", "PartType4/Coordinates (5 particles)"});
  expect_refusal("snap_007.0.hdf5:/PartType3", {"PartType3", "PartType4"});
}

TEST_F(Simulations, DatasetsOutrankTheHeader) {
  make_snapshot({20}, 1e9);
  EXPECT_EQ(points("snap_007.0.hdf5:/PartType4"), counting(15));
  EXPECT_THAT(read("snap_007.0.hdf5:/PartType4").notes, Contains(HasSubstr("counts 1000000000")));
}

TEST_F(Simulations, AMissingPieceIsNamed) {
  make_snapshot({20});
  on_leader([&] { std::rename(at("snap_007.2.hdf5").c_str(), at("alone.hdf5").c_str()); });
  expect_refusal("snap_007.0.hdf5:/PartType4", {"snap_007.2.hdf5 is missing"});
  EXPECT_THAT(read("alone.hdf5:/PartType4").notes, Contains(HasSubstr("one of 3 pieces")));
}

TEST_F(Simulations, SnapshotBoxes) {
  const std::string stars = "snap_007.0.hdf5:/PartType4";
  make_snapshot({20, 30, 40});
  options = {.columns = {"2", "0"}, .want_box = true};
  EXPECT_THAT(read(stars).box.lengths, ElementsAre(40, 20));
  make_snapshot({2});
  EXPECT_THAT(read(stars).notes, Contains(HasSubstr("far outside")));
  make_snapshot({0});
  expect_refusal(stars, {"BoxSize", "is 0", "--periodic"});
  options.want_box = false;
  EXPECT_THAT(read(stars).box.lengths, IsEmpty());
}

TEST_F(Simulations, FramesAndTheirCompanions) {
  make_trajectory([](const Writer& file) {
    file.numbers("/particles/all/species/value", {2, 2}, {1, 2, 3, 4});
    file.column("/particles/all/species/step", {0, 20}, H5T_STD_I64LE);
    file.column("/particles/all/mass", {5, 6});
    file.numbers("/particles/all/box/edges/value", {3, 2, 2}, {20, 0, 0, 21, 22, 3, 0, 23, 24, 0, 0, 25});
  });
  options = {.weights = "mass", .colors = "species", .frame = 2, .want_box = true};
  for (const char* path : {"", ":/particles/all", ":/particles/all/position"}) {
    const Table table = read(std::string("run.h5md") + path);
    EXPECT_EQ(joined(table.coordinates), counting(4, 8));
    EXPECT_THAT(joined(table.colors), ElementsAre(3, 4));
    EXPECT_THAT(joined(table.weights), ElementsAre(5, 6));
    EXPECT_THAT(table.box.lengths, ElementsAre(24, 25));
  }
  options.frame = 1;
  expect_refusal("run.h5md", {"species", "no value for frame 1"});
  options.colors.clear();
  expect_refusal("run.h5md", {"triclinic"});
  options.frame = 3;
  expect_refusal("run.h5md", {"no frame 3", "has 3"});
}

TEST_F(Simulations, OpenAxesAndAbsentParticles) {
  make_trajectory([](const Writer& file) {
    file.column("/particles/all/box/edges", {30, 40});
    file.words("/particles/all/box", "boundary", {"periodic", "none"});
    const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
    const int absent = -1;
    H5Pset_fill_value(creation, H5T_NATIVE_INT, &absent);
    file.numbers("/particles/all/id/value", {3, 2}, {0, 1, -1, 1, 0, 1}, H5T_STD_I32LE, creation);
  });
  options.want_box = true;
  EXPECT_THAT(read("run.h5md").box.lengths, ElementsAre(30, 0));
  EXPECT_THAT(dropped_rows(read("run.h5md")), IsEmpty());
  options.frame = 1;
  EXPECT_THAT(dropped_rows(read("run.h5md")), ElementsAre(0));
}

TEST_F(Simulations, CellsOfAmberAndMdtraj) {
  make("run.h5", [](const Writer& file) {
    file.numbers("/coordinates", {2, 2, 3}, counting(12));
    file.numbers("/cell_lengths", {2, 3}, counting(6, 20));
    file.numbers("/cell_angles", {2, 3}, {90, 90, 60, 90, 90, 90});
  });
  options.want_box = true;
  expect_refusal("run.h5", {"triclinic"});
  options.frame = 1;
  EXPECT_EQ(points("run.h5"), counting(6, 6));
  EXPECT_THAT(read("run.h5").box.lengths, ElementsAre(23, 24, 25));
}

}  // namespace
}  // namespace netprune::io
