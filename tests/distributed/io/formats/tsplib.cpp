#include "tests/distributed/io/formats/fixture.hpp"

namespace netprune::io {
namespace {

using Tsplib = TextTest;

const std::string instance =
    "NAME: a\nCOMMENT : x y\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 1 2\n\n 2  "
    "3.0e+00 4\n3\t5 6\n";

TEST_F(Tsplib, IsToldByItsContent) {
  for (const std::string tail : {"", "EOF\n", "DEMAND_SECTION\n1 0\n2 9\n3 9\nDEPOT_SECTION\n1\n-1\n"})
    expect_points(instance + tail, 2, counting(6, 1));
  expect_points(replaced(instance, "\n", "\r\n"), 2, counting(6, 1));
  expect_points("DIMENSION 1\nEDGE_WEIGHT_TYPE EUC_3D\nNODE_COORD_SECTION\n1 4 5 6", 3, {4, 5, 6});
  expect_note(replaced(instance, "EUC_2D", "ATT"), "true ones");
}

TEST_F(Tsplib, GeoHoldsMinutes) {
  options.latlon = true;
  save(file, "DIMENSION: 1\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 38.30 -20.45\n");
  EXPECT_THAT(points(file), ElementsAre(testing::DoubleEq(38.5), testing::DoubleEq(-20.75)));
}

TEST_F(Tsplib, TheDimensionMustHold) {
  expect_refused(replaced(instance, ": 3", ": 9000000000000000000"), {"cut short"});
  expect_refused(replaced(instance, ": 3", ": 4") + "EOF\n", {"line 10", "DIMENSION 4"});
  expect_refused(replaced(instance, ": 3", ": 2"), {"line 9", "more nodes"});
  expect_refused(replaced(instance, "EUC_2D", "EXPLICIT"), {"matrix of distances"});
}

}  // namespace
}  // namespace netprune::io
