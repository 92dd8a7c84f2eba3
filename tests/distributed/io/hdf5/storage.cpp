// Values that a file promises but does not hold.
#include <unistd.h>

#include "distributed/io/base/system.hpp"
#include "tests/distributed/io/fixture.hpp"

namespace netprune::io {
namespace {

using Promises = FileTest;

TEST_F(Promises, MissingValuesAreNeverReadAsZeros) {
  make("a.h5", [&](const Writer& file) {
    file.raw("/unwritten", {5, 3}, H5T_NATIVE_DOUBLE, nullptr);
    file.raw("/promise", {1'000'000'000'000, 3}, H5T_NATIVE_DOUBLE, nullptr, chunked({100, 3}));
    file.raw("/half", {4, 2}, H5T_NATIVE_DOUBLE, nullptr, chunked({2, 2}));
    const Handle half(H5Dopen2(file.id(), "/half", H5P_DEFAULT));
    H5Dwrite_chunk(half, H5P_DEFAULT, 0, Sides{0, 0}.data(), 32, counting(4).data());
    const Handle filtered = chunked({2, 2});
    H5Pset_filter(filtered, 499, H5Z_FLAG_OPTIONAL, 0, nullptr);
    file.numbers("/filtered", {2, 2}, counting(4), H5T_IEEE_F64LE, filtered);
    const Handle external(H5Pcreate(H5P_DATASET_CREATE));
    H5Pset_external(external, at("raw.bin").c_str(), 0, 32);
    file.numbers("/external", {2, 2}, counting(4), H5T_IEEE_F64LE, external);
    H5Lcreate_external("gone.h5", "/p", file.id(), "/link", H5P_DEFAULT, H5P_DEFAULT);
  });
  expect_refusal("a.h5:/unwritten", {"none was written"});
  expect_refusal("a.h5:/promise", {"1000000000000 x 3", "only 0"});
  expect_refusal("a.h5:/half", {"only 1 of its 2 chunks"});
  expect_refusal("a.h5:/filtered", {"499", "HDF5_PLUGIN_PATH"});
  expect_refusal("a.h5:/link", {"gone.h5"});
  EXPECT_EQ(points("a.h5:/external"), counting(4));
  save("raw.bin", "short");
  expect_refusal("a.h5:/external", {"raw.bin", "too short"});
  save("cut.h5", bytes_of("a.h5").substr(0, 1500));
  expect_refusal("cut.h5", {"cut.h5", "truncated"});
}

TEST_F(Promises, VirtualDatasetsNeedAllTheirPieces) {
  const auto make_piece = [&](int piece, hsize_t rows) {
    make("p" + std::to_string(piece) + ".h5", [&](const Writer& file) {
      file.numbers("/p", {rows, 2}, counting(6, 6 * piece));
    });
  };
  make_piece(0, 3);
  make_piece(1, 3);
  make("a.h5", [](const Writer& file) {
    for (const auto& [path, rows] : std::map<std::string, hsize_t>{{"/points", 6}, {"/gap", 7}}) {
      const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
      const Handle whole = space_of({rows, 2});
      for (const hsize_t piece : {0, 1}) {
        H5Sselect_hyperslab(whole, H5S_SELECT_SET, Sides{3 * piece, 0}.data(), nullptr, Sides{3, 2}.data(),
                            nullptr);
        H5Pset_virtual(creation, whole, piece == 0 ? "p0.h5" : "p1.h5", "/p", space_of({3, 2}));
      }
      file.raw(path, {rows, 2}, H5T_NATIVE_DOUBLE, nullptr, creation);
    }
  });
  EXPECT_EQ(points("a.h5"), counting(12));
  EXPECT_THAT(read("a.h5").schema.files, ElementsAre(at("a.h5"), at("p0.h5"), at("p1.h5")));
  expect_refusal("a.h5:/gap", {"give only 12"});
  make_piece(1, 2);
  expect_refusal("a.h5", {"p1.h5", "2 x 2"});
  on_leader([&] { unlink(at("p1.h5").c_str()); });
  expect_refusal("a.h5", {"missing", "p1.h5"});
}

TEST_F(Promises, AChosenFillValueIsReadWithAWarning) {
  make("a.h5", [](const Writer& file) {
    const Handle creation = chunked({1, 2});
    const double fill = -1;
    H5Pset_fill_value(creation, H5T_NATIVE_DOUBLE, &fill);
    file.raw("/points", {2, 2}, H5T_NATIVE_DOUBLE, nullptr, creation);
    H5Dwrite_chunk(Handle(H5Dopen2(file.id(), "/points", H5P_DEFAULT)), H5P_DEFAULT, 0, Sides{0, 0}.data(),
                   16, counting(2).data());
  });
  EXPECT_THAT(points("a.h5"), ElementsAre(0, 1, -1, -1));
  EXPECT_THAT(read("a.h5").notes, Contains(HasSubstr("never written")));
}

TEST_F(Promises, ANumberedSeriesOfPiecesHasNoGap) {
  for (const int piece : {0, 1, 2})
    make("p" + std::to_string(piece) + ".h5", [&](const Writer& file) {
      file.numbers("/p", {2, 2}, counting(4, 4 * piece));
    });
  make("a.h5", [](const Writer& file) {
    const Handle whole(H5Screate_simple(2, Sides{0, 2}.data(), Sides{H5S_UNLIMITED, 2}.data()));
    H5Sselect_hyperslab(whole, H5S_SELECT_SET, Sides{0, 0}.data(), Sides{2, 2}.data(),
                        Sides{H5S_UNLIMITED, 1}.data(), Sides{2, 2}.data());
    const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
    H5Pset_virtual(creation, whole, "p%b.h5", "/p", space_of({2, 2}));
    const Handle made(
        H5Dcreate2(file.id(), "/points", H5T_NATIVE_DOUBLE, whole, H5P_DEFAULT, creation, H5P_DEFAULT));
  });
  EXPECT_EQ(points("a.h5"), counting(12));
  on_leader([&] { unlink(at("p1.h5").c_str()); });
  expect_refusal("a.h5", {"missing", "p1.h5"});
}

TEST_F(Promises, MorePiecesThanOpenFiles) {
  constexpr hsize_t pieces = 400;
  make("a.h5", [&](const Writer& file) {
    const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
    const Handle whole = space_of({pieces});
    for (hsize_t piece = 0; piece < pieces; ++piece) {
      const std::string name = std::to_string(piece) + ".h5";
      Writer(at(name), H5P_DEFAULT).column("/p", {static_cast<double>(piece)});
      H5Sselect_hyperslab(whole, H5S_SELECT_SET, &piece, nullptr, Sides{1}.data(), nullptr);
      H5Pset_virtual(creation, whole, name.c_str(), "/p", space_of({1}));
    }
    file.raw("/points", {pieces}, H5T_NATIVE_DOUBLE, nullptr, creation);
  });
  const auto in_use = static_cast<rlim_t>(int{Descriptor("/dev/null", O_RDONLY)});
  const Limit roomy(RLIMIT_NOFILE, in_use + 120);
  EXPECT_EQ(points("a.h5"), counting(pieces));
  const Limit tight(RLIMIT_NOFILE, in_use + 40);
  expect_error([&] { std::ignore = read("a.h5"); }, {"ulimit -n"}, Status::failure);
}

TEST_F(Promises, AnUnreadableDatasetIsNotPassedOver) {
  make("a.h5", [](const Writer& file) {
    file.column("/axes/x", {1, 2});
    file.column("/axes/y", {3, 4});
    file.numbers("/run/speeds", {2, 2}, counting(4));
    for (const char* path : {"/axes/z", "/run/places"})
      H5Lcreate_external("gone.h5", "/p", file.id(), path, H5P_DEFAULT, H5P_DEFAULT);
  });
  expect_refusal("a.h5:/axes", {"/axes/z", "gone.h5"});
  expect_refusal("a.h5:/run", {"/run/places (unreadable)", "/run/speeds"});
  options.columns = {"x", "y"};
  EXPECT_THAT(points("a.h5:/axes"), ElementsAre(1, 3, 2, 4));
}

}  // namespace
}  // namespace netprune::io
