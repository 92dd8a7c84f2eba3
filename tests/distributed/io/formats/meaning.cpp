// What the names, units and values of columns are taken to mean.
#include "tests/distributed/io/formats/fixture.hpp"

namespace netprune::io {
namespace {

using Meaning = TextTest;

TEST_F(Meaning, NamedAnglesOutrankTheirOrder) {
  for (const Texts& columns : {Texts{}, Texts{"lon", "lat"}, Texts{"lat", "lon"}, Texts{"0", "1"}}) {
    options = {.columns = columns, .latlon = true};
    expect_points("lon,lat\n10,60\n", 2, {60, 10});
  }
  expect_points("Longitude [deg],phi\n10,60\n", 2, {60, 10});
  options = {.sky = true};
  for (const std::string names : {"dec,ra", "DEJ2000,RAJ2000", "DE_ICRS,RA_ICRS", "decDeg,RAdeg"})
    expect_points("ra_err," + names + "\n1,-60,350\n", 2, {350, -60});
  expect_points("350 -60\n", 2, {350, -60});
  expect_refused("ra,RAJ2000,dec\n1,2,3\n", {"right ascension", "column 0 and column 1"});
  expect_refused("ra,dec\n1,91\n", {"line 2", "declination"});
  options = {};
  expect_note("ra,dec\n1,2\n", "--sky");
}

TEST_F(Meaning, ImpossibleAnglesAreMarksForMissingData) {
  const std::string rows = "lat,lon,c\n60,700,a\n10,-999,b\n" + repeated("1,2,a\n", 20);
  options = {.colors = "c", .latlon = true};
  expect_note(rows, "1 row has a longitude beyond 720 degrees, from row 1");
  expect_refused(rows + "-999,20,c\n", {"line 24", "--drop-invalid"});
  options.drop_invalid = true;
  EXPECT_THAT(table_of(rows + "-999,20,c\n").color_names, ElementsAre("a"));
  options.colors = "";
  EXPECT_THAT(dropped_rows(read(file)), ElementsAre(1, 22));
}

TEST_F(Meaning, UnitsThatDifferAreConvertedOrEarnAWarning) {
  expect_points("x [nm],y [nm],z (um)\n1,2,3\n", 3, {1, 2, 3000});
  expect_points("x,y,z\nm,m,ft\n1,2,10\n", 3, {1, 2, 3.048});
  expect_note("x [m],y [px]\n1,2\n", "\"m\" and column \"y [px]\" in \"px\"");
  expect_note("x [Mm],y [deg]\n1,2\n", "warning");
  options.units = {"km", "m"};
  expect_points("x [m],y [px]\n1,2000\n", 2, {1, 2});
  expect_note("x [m],y [px]\n1,2000\n", "is in m, but is taken to be in km");
  expect_refused("x,y,z\n1,2,3\n", {"--units has 2", "x, y, z"});
  options.units = {};
  expect_no_warning("x [m],y [Metres],z,t [s]\n1,2,3,4\n");
  options.latlon = true;
  expect_no_warning("lat [degrees_north],lon [degrees_east]\n1,2\n");
}

TEST_F(Meaning, TwoTablesAreMatchedByName) {
  const Table first = table_of("east [m],north [m],up [m]\n1,2,3\n4,5,6\n");
  Table second = table_of("Up [px],East,North\n3,1,2\n6,4,5\n");
  EXPECT_THAT(align_axes(first, second, second.coordinates),
              ElementsAre(HasSubstr("East, North, Up"), HasSubstr("\"px\"")));
  EXPECT_EQ(joined(second.coordinates), counting(6, 1));
  second = table_of("east [km],north [km],up [cm]\n1,2,300000\n");
  EXPECT_THAT(align_axes(first, second, second.coordinates), ElementsAre(HasSubstr("from km into m")));
  EXPECT_THAT(joined(second.coordinates), ElementsAre(1000, 2000, testing::DoubleEq(3000)));
  second = table_of("north,east,height\n1,2,3\n");
  EXPECT_THAT(align_axes(first, second, second.coordinates),
              ElementsAre(HasSubstr("compared, in that order")));
  second = table_of("3,2,1\n");
  EXPECT_THAT(align_axes(first, second, second.coordinates), IsEmpty());
  EXPECT_THAT(joined(second.coordinates), ElementsAre(3, 2, 1));
}

TEST_F(Meaning, RunningNumbersEarnAWarningWhereverTheyStart) {
  expect_note("1001 0.5 7\n1002 0.25 1\n1003 9 2\n", "row index");
  expect_note("n,a\n-1.0e+00,0.5\n0.0e+00,7\n1.0e+00,2\n", "row index");
  expect_no_warning("x,y\n5,0.5\n6,7\n7,2\n");
  expect_no_warning("5 0.5\n6 7\n8 2\n");
  options.columns = {"0", "1"};
  expect_no_warning("5 0.5\n6 7\n7 2\n");
}

TEST_F(Meaning, MassesAreNoCoordinates) {
  options.masses = "m";
  const Table table = table_of("a,m\n1,0.5\n2,0\n");
  EXPECT_EQ(table.dim, 1);
  EXPECT_THAT(joined(table.masses), ElementsAre(0.5, 0));
  expect_refused("a,m\n1,-1\n", {"line 2", "negative"});
}

TEST_F(Meaning, AChoiceErrorKeepsItsTypeOnAllRanks) {
  options.sums = {"gas"};
  save(file, "x,y\n1,2\n");
  EXPECT_THAT([&] { std::ignore = read(file); },
              testing::Throws<ChoiceError>(testing::Field(&ChoiceError::name, "gas")));
  const auto on_last_rank = [&] {
    if (comm.rank() + 1 == comm.size()) refuse_choice(ChoiceError::Kind::dataset, "a", "b");
  };
  EXPECT_THAT([&] { agree(comm, on_last_rank); },
              testing::Throws<ChoiceError>(testing::Field(&ChoiceError::kind, ChoiceError::Kind::dataset)));
}

}  // namespace
}  // namespace netprune::io
