// Matrices, tables and datasets for each axis, and the checks that all formats share.
#include <cmath>

#include "distributed/io/hdf5/plan.hpp"
#include "distributed/io/output/output.hpp"
#include "distributed/io/table/row_filler.hpp"
#include "tests/distributed/io/fixture.hpp"

namespace netprune::io {
namespace {

using Datasets = FileTest;

TEST_F(Datasets, EveryNumericTypeInBlocksOfAnySize) {
  const Handle half(H5Tcopy(H5T_IEEE_F32LE));
  H5Tset_fields(half, 15, 10, 5, 0, 10);
  H5Tset_size(half, 2);
  H5Tset_ebias(half, 15);
  const Handle packed = chunked({7, 2});
  H5Pset_shuffle(packed);
  H5Pset_deflate(packed, 1);
  for (const hid_t type : {H5T_IEEE_F64LE, H5T_IEEE_F64BE, H5T_IEEE_F32LE, H5T_IEEE_F32BE, hid_t{half},
                           H5T_NATIVE_LDOUBLE, H5T_STD_I8LE, H5T_STD_U16BE, H5T_STD_I32BE, H5T_STD_U64LE}) {
    const Reals values = counting(69, H5Tget_sign(type) == H5T_SGN_NONE ? 0 : -30);
    make("a.h5", [&](const Writer& file) {
      file.numbers("/points", {23, 3}, values, type);
      file.numbers("/packed", {23, 3}, values, type, packed);
    });
    for (const std::size_t bytes : {1, 100, 1 << 20}) {
      comm.set_tuning({.transfer_bytes = bytes});
      EXPECT_EQ(points("a.h5"), values);
      EXPECT_EQ(points("a.h5:/packed"), values);
    }
  }
}

TEST_F(Datasets, RowsPastTwoToThe32) {
  constexpr std::int64_t far = (std::int64_t{1} << 32) + 5;
  // All but the last two rows are a hole, which takes no room on the disk.
  make("a.h5", [](const Writer& file) {
    file.raw("/points", {far + 2}, H5T_STD_I8LE, nullptr);
    file.attribute("/points", "_FillValue", {-1});
    const Handle stored = space_of({far + 2});
    H5Sselect_hyperslab(stored, H5S_SELECT_SET, Sides{far}.data(), nullptr, Sides{2}.data(), nullptr);
    H5Dwrite(Handle(H5Dopen2(file.id(), "/points", H5P_DEFAULT)), H5T_NATIVE_DOUBLE, space_of({2}), stored,
             H5P_DEFAULT, Reals{7, -1}.data());
  });
  struct LastRows : RowFiller {
    using RowFiller::RowFiller;
    void take(std::shared_ptr<ColumnSource> taken) override { source = std::move(taken); }
    std::shared_ptr<ColumnSource> source;
  } filler(comm, "a.h5", options);
  hdf5::read_hdf5({comm, std::make_shared<ByteSource>(comm, at("a.h5")), options, filler});
  filler.source->open(comm, {{0}, {0}, true});
  EXPECT_EQ(filler.source->rows, far + 2);
  filler.begin(filler.source->schema, 2);
  const auto read_row = [&](Row row) {
    filler.source->read({row, 1}, {0}, [&](const Batch& batch) {
      filler.add(batch);
      EXPECT_EQ(batch.columns[0].real_at(0), 7);
    });
  };
  read_row(far);
  expect_error([&] { read_row(far + 1); }, {"row 4294967302"});
  EXPECT_THAT(StoredFile(at("a.h5")).read<double>("/points", far, 2), ElementsAre(7, -1));
}

TEST_F(Datasets, AddressesAllowColonsInNames) {
  make("t=1:30.dat", [](const Writer& file) { file.numbers("/a:b/c", {1, 2}, {4, 5}); });
  for (const char* path : {"", ":/a:b/c", "::/a:b/c", "::a:b/c", ":/a:b/", ":/"})
    EXPECT_THAT(points(std::string("t=1:30.dat") + path), ElementsAre(4, 5)) << path;
  expect_refusal("t=1:30.dat:/c", {"no dataset or group /c", "/a:b/c"});
  expect_refusal("absent.h5:/points", {"absent.h5: cannot be read"});
  expect_refusal("", {"folder"});
}

TEST_F(Datasets, ContentOutranksTheExtension) {
  save("text.h5", "x,y\n1,2\n");
  EXPECT_THAT(points("text.h5"), ElementsAre(1, 2));
  expect_refusal("text.h5:/points", {"not HDF5"});
  save("empty.h5", "");
  expect_refusal("empty.h5", {"empty"});
  save("old.nc", "CDF\1 and so on");
  expect_refusal("old.nc", {"nccopy"});
  save("old.mat", "MATLAB 5.0 MAT-file");
  expect_refusal("old.mat", {"-v7.3"});
  save("zeros.h5", std::string(2000, '\0'));
  expect_refusal("zeros.h5", {"signature"});
}

TEST_F(Datasets, OnlyASoleCandidateIsTaken) {
  make("one.h5", [](const Writer& file) {
    file.numbers("/scan/cloud", {2, 2}, counting(4));
    file.numbers("/scan/label", {2, 1}, {1, 2});
    file.column("/time", {0, 1, 2});
  });
  EXPECT_EQ(points("one.h5"), counting(4));
  EXPECT_THAT(read("one.h5").notes, Contains(HasSubstr("/scan/cloud")));
  make("two.h5", [](const Writer& file) {
    file.numbers("/a", {2, 2}, counting(4));
    file.numbers("/b", {2, 3}, counting(6));
  });
  expect_refusal("two.h5", {"/a (2 x 2)", "/b (2 x 3)"});
  const Survey found = survey(comm, at("two.h5"), options);
  EXPECT_FALSE(found.chosen);
  EXPECT_THAT(found.available, ElementsAre("/a (2 x 2)", "/b (2 x 3)"));
}

TEST_F(Datasets, ColumnsAndTransposition) {
  make("a.h5", [](const Writer& file) {
    file.numbers("/points", {2, 3}, counting(6, 1));
    file.numbers("/wide", {2, 100}, counting(200));
    file.numbers("/empty", {0, 3}, {});
  });
  expect_refusal("a.h5:/wide", {"64", "--transpose"});
  expect_refusal("a.h5:/empty", {"a.h5", "empty"});
  options = {.transpose = true};
  EXPECT_THAT(points("a.h5"), ElementsAre(1, 4, 2, 5, 3, 6));
  options = {.columns = {"2", "1", "0"}};
  EXPECT_THAT(points("a.h5"), ElementsAre(3, 2, 1, 6, 5, 4));
  options = {.columns = {"1", "2"}};
  EXPECT_THAT(points("a.h5"), ElementsAre(2, 3, 5, 6));
  options = {.weights = "1"};
  EXPECT_THAT(points("a.h5"), ElementsAre(1, 3, 4, 6));
  EXPECT_THAT(joined(read("a.h5").weights), ElementsAre(2, 5));
  options = {.frame = 1};
  expect_refusal("a.h5", {"no frame 1"});
  options = {.want_box = true};
  expect_refusal("a.h5", {"no box"});
}

TEST_F(Datasets, MatlabIsTransposedUnasked) {
  const Handle creation(H5Pcreate(H5P_FILE_CREATE));
  H5Pset_userblock(creation, 512);
  make(
      "a.mat",
      [](const Writer& file) {
        file.numbers("/cloud", {2, 3}, counting(6));
        file.numbers("/w", {1, 3}, {7, 8, 9});
        file.numbers("/title", {5, 2}, counting(10, 65), H5T_STD_U16LE);
        for (const char* name : {"/cloud", "/w"}) file.words(name, "MATLAB_class", {"double"});
        file.words("/title", "MATLAB_class", {"char"});
      },
      creation);
  options.weights = "w";
  EXPECT_THAT(points("a.mat"), ElementsAre(0, 3, 1, 4, 2, 5));
  EXPECT_THAT(joined(read("a.mat").weights), ElementsAre(7, 8, 9));
  options = {.transpose = true};
  EXPECT_EQ(points("a.mat"), counting(6));
}

TEST_F(Datasets, WeightsColoursAndSumsBesideThePoints) {
  constexpr std::int64_t large = (std::int64_t{1} << 60) + 1;
  make("a.h5", [&](const Writer& file) {
    file.numbers("/g/p", {3, 2}, counting(6));
    file.raw("/g/w", {3}, H5T_STD_I64BE, Integers{1, large, 3}.data(), H5P_DEFAULT, H5T_NATIVE_INT64);
    file.raw("/g/huge", {3}, H5T_NATIVE_UINT64, Integers{1, 2, -1}.data());
    file.raw("/g/fixed", {3}, string_type(3), "oakNA\0ash");
    file.raw("/g/letters", {3, 3}, string_type(1), "oakNA\0ash");
    const std::array names{"oak", "NA", "ash"};
    file.raw("/g/varying", {3}, string_type(), static_cast<const void*>(names.data()));
    file.column("/other/mass", {0.5, 0, 2});
    file.column("/g/negative", {1, 1, -4});
    file.column("/g/short", {1, 1});
  });
  for (const char* colors : {"fixed", "letters", "varying"}) {
    options = {.weights = "w", .colors = colors, .sums = {"/other/mass", "w"}};
    const Table table = read("a.h5:/g/p");
    EXPECT_THAT(joined(table.weights), ElementsAre(1, large, 3));
    EXPECT_THAT(table.color_names, ElementsAre("NA", "ash", "oak"));
    EXPECT_THAT(joined(table.colors), ElementsAre(2, 0, 1));
    EXPECT_THAT(joined(table.sums.at("/other/mass")), ElementsAre(0.5, 0, 2));
  }
  const std::map<std::string, Texts> faults{{"/other/mass", {"row 0", "0.5"}},
                                            {"negative", {"row 2", "-4"}},
                                            {"huge", {"row 2", "18446744073709551615"}},
                                            {"short", {"2 rows", "has 3"}},
                                            {"fixed", {"needs numbers"}},
                                            {"absent", {"absent", "varying"}}};
  for (const auto& [weights, words] : faults) {
    options = {.weights = weights};
    expect_refusal("a.h5:/g/p", words);
  }
  options = {.sums = {"negative"}};
  expect_refusal("a.h5:/g/p", {"row 2", "-4", "sum()"});
}

TEST_F(Datasets, CompoundTables) {
  struct Record {
    int number;
    float y;
    double x;
    const char* kind;
    std::array<double, 2> speed;
  };
  make("a.h5", [](const Writer& file) {
    std::vector<Record> records;
    for (int row = 0; row < 4; ++row)
      records.push_back(
          {row, 0.5F * static_cast<float>(row), 10.0 + row, row == 2 ? "b" : "a", {1.0 * row, -1}});
    const Handle type(H5Tcreate(H5T_COMPOUND, sizeof(Record)));
    H5Tinsert(type, "number", offsetof(Record, number), H5T_NATIVE_INT);
    H5Tinsert(type, "Y", offsetof(Record, y), H5T_NATIVE_FLOAT);
    file.raw("/more/unnamed", {4}, type, records.data());
    H5Tinsert(type, "X", offsetof(Record, x), H5T_NATIVE_DOUBLE);
    H5Tinsert(type, "kind", offsetof(Record, kind), string_type());
    H5Tinsert(type, "speed", offsetof(Record, speed),
              Handle(H5Tarray_create2(H5T_NATIVE_DOUBLE, 1, Sides{2}.data())));
    file.raw("/locs", {4}, type, records.data());
  });
  expect_refusal("a.h5:/more", {"number", "row index"});
  EXPECT_FALSE(survey(comm, at("a.h5:/more"), options).chosen);
  options.colors = "kind";
  EXPECT_THAT(points("a.h5:/locs"), ElementsAre(10, 0, 11, 0.5, 12, 1, 13, 1.5));
  EXPECT_THAT(joined(read("a.h5:/locs").colors), ElementsAre(0, 0, 1, 0));
  options = {.columns = {"speed"}};
  EXPECT_THAT(points("a.h5:/locs"), ElementsAre(0, -1, 1, -1, 2, -1, 3, -1));
  options = {.columns = {"x", "number"}};
  EXPECT_THAT(points("a.h5"), ElementsAre(10, 0, 11, 1, 12, 2, 13, 3));
}

TEST_F(Datasets, FramesOfPandas) {
  make("a.h5", [](const Writer& file) {
    file.words("/fixed", "pandas_type", {"frame"});
    file.raw("/fixed/axis0", {3}, string_type(1), "wyx");
    file.column("/fixed/axis1", {0, 1}, H5T_STD_I64LE);
    file.raw("/fixed/block0_items", {2}, string_type(1), "yx");
    file.numbers("/fixed/block0_values", {2, 2}, counting(4));
    file.raw("/fixed/block1_items", {1}, string_type(1), "w");
    file.numbers("/fixed/block1_values", {2, 1}, {5, 6}, H5T_STD_I64LE);
  });
  make("b.h5", [](const Writer& file) {
    struct Record {
      std::array<double, 2> block;
      std::uint8_t flag;
    };
    const Handle type(H5Tcreate(H5T_COMPOUND, sizeof(Record)));
    H5Tinsert(type, "values_block_0", 0, Handle(H5Tarray_create2(H5T_NATIVE_DOUBLE, 1, Sides{2}.data())));
    H5Tinsert(type, "w", offsetof(Record, flag), H5T_NATIVE_B8);
    file.words("/df", "pandas_type", {"frame_table"});
    file.raw("/df/table", {2}, type, std::vector<Record>{{{0, 1}, 5}, {{2, 3}, 6}}.data());
    file.words("/df/table", "values_block_0_kind", {"(lp0\nVy\np1\naVx\np2\na."});
    file.numbers("/df/_i_table/index/sorted", {2, 2}, counting(4));
  });
  options.weights = "w";
  for (const char* input : {"a.h5", "b.h5", "b.h5:/df"}) {
    EXPECT_THAT(points(input), ElementsAre(1, 0, 3, 2)) << input;
    EXPECT_THAT(joined(read(input).weights), ElementsAre(5, 6)) << input;
  }
}

TEST_F(Datasets, AxesBesideAMatrix) {
  for (const std::string name : {"a.h5", "a.nc"}) {
    make(name, [&](const Writer& file) {
      if (name == "a.nc") file.words("/", "_NCProperties", {"version=2"});
      file.column("/x", {1, 2});
      file.column("/y", {3, 4});
      file.numbers("/position", {2, 3}, counting(6));
    });
  }
  expect_refusal("a.h5", {"/ (columns x, y)", "/position"});
  EXPECT_THAT(points("a.h5:/"), ElementsAre(1, 3, 2, 4));
  EXPECT_THAT(points("a.nc"), ElementsAre(1, 3, 2, 4));
}

TEST_F(Datasets, OneDatasetForEachAxis) {
  make("a.h5", [](const Writer& file) {
    file.column("/g/x", {1, 2});
    file.column("/g/y", {3, 4}, H5T_STD_I16BE);
    file.column("/h/east", {5, 6});
    file.column("/h/north", {7, 8});
  });
  EXPECT_THAT(points("a.h5"), ElementsAre(1, 3, 2, 4));
  EXPECT_THAT(points("a.h5:/h/east"), ElementsAre(5, 6));
  expect_refusal("a.h5:/h", {"east, north", "--columns"});
  options.columns = {"north", "east"};
  EXPECT_THAT(points("a.h5"), ElementsAre(7, 5, 8, 6));
  options.columns = {"/h/north", "g/x"};
  EXPECT_THAT(points("a.h5"), ElementsAre(7, 1, 8, 2));
}

TEST_F(Datasets, NetcdfFillScaleAndOffset) {
  make("a.nc", [](const Writer& file) {
    file.words("/", "_NCProperties", {"version=2"});
    file.column("/lat", {8, -999, 12, 0, 4}, H5T_STD_I16LE);
    file.attribute("/lat", "_FillValue", {-999});
    file.attribute("/lat", "scale_factor", {0.25});
    file.attribute("/lat", "add_offset", {40});
    const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
    const double unwritten = 9.969209968386869e36;
    H5Pset_fill_value(creation, H5T_NATIVE_DOUBLE, &unwritten);
    file.numbers("/lon", {5}, {350, 1, 2, unwritten, 1e20}, H5T_IEEE_F32LE, creation);
    file.attribute("/lon", "missing_value", {1e20});
    for (const char* axis : {"/grid/lat", "/grid/lon"}) {
      file.column(axis, {1, 2});
      file.words(axis, "CLASS", {"DIMENSION_SCALE"});
    }
  });
  options.latlon = true;
  expect_refusal("a.nc:/grid", {"axes of a grid"});
  options.columns = {"/lat", "/lon"};
  expect_refusal("a.nc", {"/lat", "row 1", "-999", "--drop-invalid"});
  options.drop_invalid = true;
  EXPECT_THAT(points("a.nc"), ElementsAre(42, 350, 0, 0, 43, 2, 0, 0, 0, 0));
  EXPECT_THAT(dropped_rows(read("a.nc")), ElementsAre(1, 3, 4));
}

TEST_F(Datasets, PackingIsNeverIgnored) {
  make("a.nc", [](const Writer& file) {
    for (const char* path : {"/spelled", "/vague", "/unsigned"}) file.column(path, {8, -2}, H5T_STD_I8LE);
    file.words("/spelled", "scale_factor", {"0.5"});
    file.words("/spelled", "missing_value", {"-2"});
    file.words("/vague", "add_offset", {"see the manual"});
    file.words("/unsigned", "_Unsigned", {"true"});
  });
  options.drop_invalid = true;
  EXPECT_THAT(points("a.nc:/spelled"), ElementsAre(4, 0));
  EXPECT_THAT(points("a.nc:/unsigned"), ElementsAre(8, 254));
  expect_refusal("a.nc:/vague", {"add_offset"});
}

TEST_F(Datasets, InvalidRowsAreNamedOrDropped) {
  make("a.h5", [](const Writer& file) {
    file.numbers("/points", {5, 2}, {1, 2, 3, 4, 5, -infinity, 120, 8, std::nan(""), 0});
    file.numbers("/void", {1, 2}, {infinity, 0});
  });
  expect_refusal("a.h5", {"a.h5", "row 2", "-inf", "--drop-invalid"});
  options.drop_invalid = true;
  EXPECT_THAT(dropped_rows(read("a.h5")), ElementsAre(2, 4));
  EXPECT_THAT(read("a.h5").notes, Contains(HasSubstr("dropped 2 of 5")));
  expect_refusal("a.h5:/void", {"no points are left"});

  comm.set_tuning({.transfer_bytes = 32});
  const Survey found = survey(comm, at("a.h5"), options);
  EXPECT_EQ(found.about.all_rows, 5);
  EXPECT_EQ(found.about.all_dropped, 2);
  EXPECT_THAT(found.about.lower, ElementsAre(1, 2));
  EXPECT_THAT(found.about.upper, ElementsAre(120, 8));

  options.latlon = true;
  EXPECT_THAT(dropped_rows(read("a.h5")), ElementsAre(2, 3, 4));
  options.drop_invalid = false;
  make("b.h5", [](const Writer& file) { file.numbers("/points", {2, 2}, {1, 2, 120, 8}); });
  expect_refusal("b.h5", {"row 1", "120 in column", "as a latitude is"});
}

}  // namespace
}  // namespace netprune::io
