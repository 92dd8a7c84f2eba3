// What a text says about itself: its units, angles, flags, comments and box.
#include "distributed/io/columns/units.hpp"
#include "tests/distributed/io/formats/fixture.hpp"

namespace netprune::io {
namespace {

using Statements = TextTest;

TEST(Units, AllSpellingsGoThroughOneParser) {
  for (const char* unit : {"deg", "DEG", "Degrees", "degrees_north", "degE", "\u00B0", "decimal degrees",
                           "\"d:m:s\"", "1000 mdeg"})
    EXPECT_EQ(unit_ratio(unit, "deg"), 1) << unit;
  for (const char* unit :
       {"10**-3 deg", "10**(-3)deg", "10^-3*deg", "10-3deg", "1e-3 degree", "0.001deg", "mdeg"})
    EXPECT_EQ(unit_ratio(unit, "deg"), 0.001) << unit;
  for (const char* unit : {"h", "hourangle", "Hours", "h:m:s"})
    EXPECT_EQ(unit_ratio(unit, "deg"), 15) << unit;
  EXPECT_EQ(unit_ratio("radians", "deg"), 180 / std::numbers::pi);
  EXPECT_EQ(unit_ratio("mrad", "rad"), 0.001);
  EXPECT_EQ(unit_ratio("arcsecond", "mas"), 1000);
  EXPECT_EQ(unit_ratio("degrees_west", "deg"), -1);
  EXPECT_EQ(unit_ratio("Mm", "mm"), 1e9);
  EXPECT_EQ(unit_ratio("Foot_US", "m"), 1200.0 / 3937);
  EXPECT_EQ(unit_ratio("Mpc/h", "Mpc/h"), 1);
  for (const char* unit :
       {"", "degC", "deg2", "deg/s", "m/s", "kpc/h", "s", "0 deg", "1e400 deg", "10**deg", "5"})
    EXPECT_FALSE(parse_unit(unit)) << unit;
}

TEST(ReferenceSystems, BothVersionsOfWellKnownText) {
  const auto old = parse_wkt_system(
      R"w(COMPD_CS["a",PROJCS["b ""c""",GEOGCS["d",UNIT["degree",0.01745],AUTHORITY["EPSG","4269"]],PARAMETER["e",7],)w"
      R"w(UNIT["metre",1],AUTHORITY["EPSG","2991"]],VERT_CS["f",UNIT["US survey foot",1.0]]])w");
  const auto young = parse_wkt_system(
      R"w(COMPOUNDCRS["a",PROJCRS["g",BASEGEOGCRS["d",ID["EPSG",4269]],CONVERSION["h",PARAMETER["e",7.0]],CS[Cartesian,2],)w"
      R"w(AXIS["(E)",east,LENGTHUNIT["odd",0.5]]],VERTCRS["f",AXIS["H",up,LENGTHUNIT["foot",0.3048]],ID["EPSG",8228]]])w");
  ASSERT_TRUE(old && young);
  EXPECT_EQ(std::tuple(old->code, old->unit, old->vertical_unit),
            std::tuple(2991, "metre", "US survey foot"));
  EXPECT_EQ(std::tuple(young->code, young->vertical_code, young->unit), std::tuple(0, 8228, "0.5 m"));
  EXPECT_FALSE(old->is_geographic || systems_differ(*old, *young, true));
  EXPECT_TRUE(systems_differ(*old, {.code = 2992}, false));
  EXPECT_TRUE(parse_wkt_system(R"(GEOGCRS["a",CS[ellipsoidal,2]])").value_or(*old).is_geographic);
  for (const std::string& text : Texts{"", "PROJCS[\"a\"", "POINT(1 2)", repeated("a[", 1000)})
    EXPECT_FALSE(parse_wkt_system(text));
}

TEST_F(Statements, AnglesBecomeDegrees) {
  options.sky = true;
  expect_points("ra [h],dec [arcmin]\n2,120\n", 2, {30, 2});
  expect_points("ra,dec\nhourangle,arcsec\n2,-7200\n", 2, {30, -2});
  const std::string ecsv =
      "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: c.dec, description: 'a, unit: m',\n#   unit: arcmin}\n"
      "# - name: c.ra\n#   unit: hourangle\n#   meta: !!omap\n#   - {unit: m}\n# schema: astropy-2.0\n"
      "c.dec c.ra\n600 1\n";
  expect_points(ecsv, 2, {15, 10});
  expect_refused(replaced(ecsv, "hourangle", "furlong"), {"furlong", "--units"});
  expect_refused(replaced(ecsv, "hourangle", "km"), {"a length", "--sky"});
  expect_note("ra (site),dec\n1,2\n", "column \"ra (site)\" is taken to be in degrees");
  expect_no_warning("RA (J2000),Dec (J2000)\n1,2\n");
  options.units = {"deg", "h"};
  options.columns = {"dec", "ra"};
  expect_points("ra,dec\n1,2\n", 2, {15, 2});
}

TEST_F(Statements, AnglesInAPlaneEarnAWarning) {
  expect_note("x [deg],y [deg]\n1,2\n", "taken as a plane");
  expect_note("place\nSRID=4326;POINT(1 2)\n", "taken as a plane");
}

TEST_F(Statements, SexagesimalAngles) {
  expect_refused("name,ra,dec\nA,01:00:00,-00:30:00\n", {"sexagesimal", "--sky"});
  options.sky = true;
  for (const char* row : {"01:30:00.0,-00:30:00", "1 30 0,\u22120 30 0", "1h30m00s,-0d30m00s",
                          "1:30,-0\u00B030'00\"", "22d30m,-.5"})
    expect_points(std::string("name,ra,dec\nA,") + row + "\n", 2, {22.5, -0.5});
  expect_points("ra;dec\n00:00:01,5;+00:00:36\n", 2, {1.5 / 240, 0.01});
  expect_points("01:00:00 -10:30:00\n02:00:00 +10:30:00\n", 2, {15, -10.5, 30, 10.5});
  expect_points("ra [deg],dec\n100:30:00,1:00:00\n", 2, {100.5, 1});
  options.drop_invalid = true;
  for (const char* row : {"100:30:00,1", "1:00:00,1h0m", "1:61:00,1", "1.5:30,1", "1:2:3:4,1"})
    expect_refused(std::string("ra,dec\n1,1\n2,2\n") + row + "\n", {"line 4"});
  options = {.latlon = true};
  expect_points("lat,lon\n60\u00B030'N,W 10 15\n0:30S,1.5\u00B0 E\n", 2, {60.5, -10.25, -0.5, 1.5});
  expect_refused("lat,lon\n1,2\n10 30 E,3\n", {"line 3", "another axis"});
}

TEST_F(Statements, IpacTables) {
  const std::string table =
      "\\fixlen = T\n\\ a comment\n\\EQUINOX = 'B1950'\n| name|   dec|    ra|\n| char|double|double|\n"
      "|     |   deg|     h|\n| null|  -999|  null|\n   a b   41.0    1.0\n         44.0    2.0\n";
  options.sky = true;
  expect_points(table, 2, {15, 41, 30, 44});
  expect_points(replaced(table, "a b", "\u00E9\u00E9\u00E9\u00E9\u00E9\u00E9"), 2, {15, 41, 30, 44});
  expect_points("|--ra-|--dec|\n   1.0   2.0\n", 2, {1, 2});
  EXPECT_EQ(table_of(table).system.name, "FK4 B1950");
  expect_refused(table + "     c   -999    2.0\n", {"line 10", "--drop-invalid"});
  expect_refused(table + "     c   44.0    2.0 7\n", {"line 10", "3 fields"});
  expect_note("\\RowsRetrieved = 3\n" + table, "incomplete");
  expect_points("| ra | dec |\n| 1 | 2 |\n", 2, {1, 2});
}

TEST_F(Statements, FramesOfTheSkyAreCompared) {
  options.sky = true;
  const Table first = table_of("RAJ2000,DEJ2000\n1,2\n");
  Table second = table_of("RA_ICRS,DE_ICRS\n1,2\n");
  EXPECT_THAT(align_axes(first, second, second.coordinates), IsEmpty());
  for (const Texts& names : {Texts{"RAB1950", "DEB1950"}, Texts{"GLON", "GLAT"}}) {
    options.columns = names;
    second = table_of(names[0] + "," + names[1] + "\n1,2\n");
    EXPECT_THAT(align_axes(first, second, second.coordinates), Contains(HasSubstr("reference system")));
  }
}

TEST_F(Statements, RowsThatStartLikeComments) {
  const std::string rows = "a,0,0\n% Arabica,3,4\n# 2 Main St,50,5\n// b,6,7\n# a remark, with, commas\n";
  expect_points("name,x,y\n" + rows, 2, {0, 0, 3, 4, 50, 5, 6, 7});
  expect_note("name,x,y\n" + rows, "line 3 and 2 more: it starts like a comment");
  expect_points("name,x,y\n# 1,1,2\n# 2,3,4\n", 2, {1, 2, 3, 4});
  expect_points("name,x,y\n# 2 Main St,1,2\n", 2, {1, 2});
  expect_no_warning("name,x,y\na,0,0\n\"# b\",1,2\n");
  expect_points("id,x,y\n1,0,0\n#2,3,4\n3,5,6\n", 2, {0, 0, 5, 6});
  expect_note("id,x,y\n1,0,0\n#2,3,4\n3,5,6\n", "line 3: it is skipped");
  expect_points("x,y\n#1,2\n3,4\n# 5,6\n", 2, {3, 4});
  options.columns = {"1", "2"};
  expect_points("# 2 Main St,1,2\nb,3,4\n", 2, {1, 2, 3, 4});
}

TEST_F(Statements, AFirstColumnKeepsItsSign) {
  for (const std::string name : {"% cover", "%cover", "# of trees", "# trees", "# Sold", "# in stock",
                                 "% of total area covered", "#"}) {
    options.weights = name;
    EXPECT_THAT(labels_of(table_of(name + ",x,y\n7,1,2\n")), ElementsAre(name, "x", "y"));
  }
  options.weights = "of trees";
  EXPECT_THAT(joined(table_of("# of trees,x,y\n7,1,2\n").weights), ElementsAre(7));
  options = {};
  EXPECT_THAT(labels_of(table_of("# mass,x,y\n7,1,2\n")), ElementsAre("mass", "x", "y"));
  EXPECT_THAT(labels_of(table_of("% x,y\n1,2\n")), ElementsAre("x", "y"));
}

TEST_F(Statements, ASentenceIsNoHeader) {
  expect_points("# Sites, surveyed, checked\n# x,y,w\n0,0,1\n3,4,9\n", 2, {0, 0, 3, 4});
  expect_points("% Survey data, from the lake\n0,0,1\n", 3, {0, 0, 1});
  options.latlon = true;
  expect_points("# Sample points, WGS84\n60,10\n", 2, {60, 10});
  expect_points("# Sample points,WGS84\n# lon,lat\n10,60\n", 2, {60, 10});
}

TEST_F(Statements, UnitsAmongOtherWords) {
  for (const std::string names : {"x (east m),y (north ft)", "x [in m],y [ft a.s.l.]", "Easting_m,Elev_ft"})
    expect_points(names + "\n1,10\n", 2, {1, 3.048});
  options.sky = true;
  expect_points("RA (hours J2000);Dec (J2000, decimal degrees)\n1;2\n", 2, {15, 2});
  expect_points("#ra dec\n#hour arcmin\n1 60\n", 2, {15, 1});
  expect_points("RAJ2000\tDEJ2000\n\"h:m:s\"\t\"d:m:s\"\n--------\t---\n01 00 00\t+02 00\n", 2, {15, 2});
  options.columns = {"0", "1"};
  expect_points("ra_H,dec_H\n1,2\n", 2, {1, 2});
  expect_points("a [Grad],b [Grad]\n1,2\n", 2, {1, 2});
  expect_note("a [grad],b [grad]\n1,2\n", "taken to be in degrees");
}

TEST_F(Statements, ARowOfTotalsIsNamed) {
  for (const char* row : {"Total,,", "Total:,4", "SUM,4,6", "Total (2 rows),4,6"})
    expect_refused(std::string("name,x,y\na,1,2\nb,3,4\n") + row + "\n", {"line 4", "totals"});
  expect_refused("x,y\n1,2\n3,4\nTotal,6\n", {"line 4", "\"Total,6\"", "totals"});
  options.drop_invalid = true;
  EXPECT_THAT(dropped_rows(table_of("name,x,y\na,1,2\nb,3,4\nTotal,,\n")), ElementsAre(2));
}

TEST_F(Statements, ADamagedFirstRowIsNoHeader) {
  expect_refused("depth\n1.5x\n2\n3\n", {"line 2", "1.5x"});
  expect_refused("1.5x\n2\n3\n", {"line 1", "--header"});
  expect_note("depth\noops\n2\n3\n", "warning");
  expect_no_warning("Depths of the lake\ndepth\n2\n3\n");
  options.columns = {"1"};
  expect_points("name,2019-20\na,1.5\n", 1, {1.5});
  expect_refused("name,depth\na,1..5\nb,2\nc,3\n", {"line 2", "1..5"});
  expect_note("name,depth\na,oops\nb,2\nc,3\n", "if it is a damaged row");
}

TEST_F(Statements, ALastLineWithoutAnEndEarnsAWarning) {
  for (const std::string text :
       {"1\nt\nC 1 2 3.2", "t\n1\n    1SOL     OW    1   0.126   1.624   1.679\n 2 2 2.", "v 1 2 3",
        "OFF\n1 0 0\n1 2 3",
        "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\nend_header\n1 2",
        "DIMENSION: 1\nNODE_COORD_SECTION\n1 2 3", "|  x|  y|\n   1   2"}) {
    expect_note(text, "has no end, so the file may be cut short");
    expect_no_warning(text + "\n");
  }
}

TEST_F(Statements, RunsOfEmptyLines) {
  const std::string gap = repeated("\n\r\n\r", 50);
  expect_refused("x,y\n1,2\n" + gap + "3,4\n" + gap + "a,5\n", {"line 206"});
  expect_points("2\nt\nC 1 2 3\n" + gap + "C 4 5 6\n" + gap, 3, counting(6, 1));
  expect_refused("x,y" + std::string(5 << 20, '\n'), {"empty lines", "4 MiB"});
}

TEST_F(Statements, TrajectoriesThatAreNotReadAreNamed) {
  for (const auto& [start, name] : {std::pair(packed(std::endian::big, 1995, 3), "XTC"),
                                    {packed(std::endian::big, 1993, 13), "TRR"},
                                    {packed(std::endian::little, 84) + "CORD", "DCD"},
                                    {repeated("\xDF\x65", 4), "GSD"}})
    expect_refused(start + std::string(100, '\0'), {name, "convert it"});
}

TEST_F(Statements, PackedColoursAreIntegers) {
  const std::string header = "FIELDS x y rgb\nSIZE 4 4 4\nTYPE F F F\nPOINTS 2\nDATA ";
  options.colors = "rgb";
  for (const std::string& data :
       {std::string("ascii\n0 0 16711680\n1 1 3.57331108e-43\n"),
        "binary\n" + packed(std::endian::little, 0.F, 0.F, 0xFF0000, 1.F, 1.F, 255)})
    EXPECT_THAT(joined(table_of(header + data).colors), ElementsAre(0xFF0000, 255));
}

TEST_F(Statements, BoxesAndMasses) {
  const std::string dump =
      "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp pp\n-10 10\n5 25\n-0.5 0.5\n"
      "ITEM: ATOMS mass x y z\n3 1 6 0\n4 2 7 0\n";
  options = {.want_box = true, .want_masses = true};
  const Table table = table_of(dump);
  EXPECT_THAT(joined(table.masses), ElementsAre(3, 4));
  EXPECT_THAT(table.box.origin, ElementsAre(-10, 5, -0.5));
  EXPECT_TRUE(table.box.is_flat);
  EXPECT_FALSE(table_of(replaced(dump, "7 0\n", "7 0.1\n")).box.is_flat);
  EXPECT_FALSE(table_of(replaced(dump, "-0.5 0.5", "-10 10")).box.is_flat);
  expect_refused(replaced(dump, "5 25", "25 5"), {"bounds", "wrong order", "\"y\""});
  expect_refused(replaced(dump, "-0.5 0.5", "0 0"), {"bounds", "equal", "\"z\""});
  expect_refused("t\n1\n    1SOL     OW    1   0.126   1.624   1.679\n 2 -2 2\n", {"length -2"});
  EXPECT_THAT(
      joined(table_of("1\nLattice=\"1 0 0 0 1 0 0 0 1\" Properties=s:S:1:pos:R:3:masses:R:1\nC 0 0 0 12\n")
                 .masses),
      ElementsAre(12));
  const std::string crystal =
      "CRYST1   10.000   20.000   30.000  90.00  90.00  90.00 P 21 21 21    4\n"
      "ATOM      1  N   ALA A   1       1.000   2.000   3.000\n";
  expect_note(crystal, "space group is \"P 21 21 21\"");
  expect_no_warning(replaced(crystal, "P 21 21 21", "P 1       "));
  options = {};
  expect_refused(replaced(replaced(dump, "5 25", "25 5"), "x y z", "xs ys zs"), {"wrong order"});
  EXPECT_EQ(table_of(replaced(crystal, "90.00 P", "60.00 P")).box.problem, "its box is triclinic");
}

}  // namespace
}  // namespace netprune::io
