#include <fmt/format.h>

#include <random>

#include "distributed/io/base/limits.hpp"
#include "distributed/io/text/records.hpp"
#include "tests/distributed/io/formats/fixture.hpp"

namespace netprune::io {
namespace {

using Delimited = TextTest;

const std::string plain_rows = "1.5,-2.25\n30,4e-3\n0.1,5600000.125\n";
const Reals plain_points{1.5, -2.25, 30, 4e-3, 0.1, 5600000.125};

TEST_F(Delimited, AnySeparatorLineEndAndDecimalMark) {
  for (const std::string separator : {",", ", ", ";", "\t", "|", " ", " \t  "}) {
    for (const std::string ending : {"\n", "\r\n", "\r"}) {
      const std::string rows = replaced(replaced(plain_rows, ",", separator), "\n", ending);
      const std::string header = "X" + separator + "y" + ending;
      expect_points(rows.substr(0, rows.size() - ending.size()), 2, plain_points);
      expect_points(header + (separator[0] == ',' ? rows : replaced(rows, ".", ",")), 2, plain_points);
    }
  }
}

TEST_F(Delimited, WhatStandsAboveAndAmongTheRows) {
  for (const std::string top :
       {"\xEF\xBB\xBFx,y\n", "Survey of 2020\n\nx,y\n", "Points,3\nx,y\n\n,\n", "# x y\n", "//X,Y\n3\n",
        "sep=,\nx,y\n", "x,y\n[m],[m]\n", "\"x [nm]\",\"y [nm]\"\n", "east,north\n% note\n", "x,y,\n"})
    expect_points(top + plain_rows + "\n,\n \n\x1A", 2, plain_points);
  expect_note("x,y\n1,2\n# 3,4\n5,6\n", "skipped 1 comment line among the rows, from line 3");
  expect_refused("4\n" + plain_rows, {"promises 4", "--skip-lines 1"});
  expect_refused("name,x,y\na,1,2\nb,3,4\nTotal,4,6\n", {"line 4", "totals"});
}

TEST_F(Delimited, SpellingsOfNumbers) {
  expect_points("x;y\n+1.5;−2\n1.5D+03;8.1*^-6\n.5;5.\n", 2, {1.5, -2, 1500, 8.1e-6, 0.5, 5});
  expect_points("x,y\n\"1,234.5\",2.5\n", 2, {1234.5, 2.5});
  expect_points("x;y\n1.234,5;1 000,25\n", 2, {1234.5, 1000.25});
  expect_points("x,y\n\"1,5\",\"2,25\"\n3,4\n", 2, {1.5, 2.25, 3, 4});
  expect_points("x,y\n9007199254740993.0000001,2.2250738585072011e-308\n", 2,
                {9007199254740994.0, 2.2250738585072011e-308});
}

TEST_F(Delimited, EncodingsGiveTheSameNames) {
  options.colors = "Städte";
  const std::u16string wide = u"x\ty\tStädte\r\n1\t2\tZürich\r\n3\t4\t€\r\n5\t6\tNA\r\n";
  const std::string utf8 = "x,y,Städte\n1,2,Zürich\n3,4,€\n5,6,NA\n";
  for (const std::string& bytes :
       {utf8, replaced(utf8, "ü", "u\u0308"),
        replaced(replaced(replaced(utf8, "ä", "\xE4"), "ü", "\xFC"), "€", "\x80"),
        as_utf16(u"\uFEFF" + wide, false), as_utf16(u"\uFEFF" + wide, true), as_utf16(wide, false)}) {
    expect_points(bytes, 2, counting(6, 1));
    EXPECT_THAT(named_colors(read(file)), ElementsAre("Zürich", "€", "NA"));
  }
  options.colors = "c";
  EXPECT_THAT(named_colors(table_of("x,y,c\n1,2,\xC9\x92\xE9\x81\n")), ElementsAre("É’é\xC2\x81"));
  expect_note("x,y,c\n1,2,\xE4\n", "--encoding");
  options.encoding = "cp1251";
  EXPECT_THAT(named_colors(read(file)), ElementsAre("д"));
  options.encoding = "none";
  expect_refusal(file, {"--encoding", "none"});
}

TEST_F(Delimited, QuotedLineBreaksCrossTheRanksShares) {
  options.colors = "c";
  const std::string long_name = repeated("7,8,a\n", 30) + "end";
  const std::string text =
      "x,y,c\n1,2,\"" + long_name + "\"\n3,4,\"say \"\"a,b\"\"\"\n5,6,5\" nail\n7,8,\"open\n9,10,\"z\"\n";
  expect_points(text, 2, counting(10, 1));
  EXPECT_THAT(named_colors(read(file)), ElementsAre(long_name, "say \"a,b\"", "5\" nail", "\"open", "z"));
  expect_note("x,y,c\n1,2,\"a\n3,4,b\"\n5,6,c\n",
              "line 2: a quoted field runs over lines that look like rows");
}

TEST_F(Delimited, DefaultColumns) {
  expect_points(",y,X,w\n0,2,1,9\n1,4,3,9\n", 2, counting(4, 1));
  expect_points("\"x\" \"y\"\n\"1\" 1 2\n\"2\" 3 4\n", 2, counting(4, 1));
  expect_points("name,x,y\n#1 Main Street,1,2\n#ff0000,3,4\n", 2, counting(4, 1));
  expect_points("2.5\n1\n", 1, {2.5, 1});
  expect_note("a,b\n1,2\n", "coordinates from columns a, b");
  expect_note("lat,lon\n1,2\n", "--latlon");
  expect_refused(",0,1\n0,1.5,2.5\n1,3.5,4.5\n", {"row index", "--columns"});
  expect_refused("name,latitude,longitude\na,1,2\n", {"name, latitude, longitude", "--latlon"});
  expect_refused("x,X,y\n1,2,3\n", {"both column 0 and column 1"});
  options.latlon = true;
  expect_points("Lng,name,LAT\n359,a,-90\n", 2, {-90, 359});
  expect_refused("lat,lon\n1,2\n120,3\n", {"line 3", "120"});
  options = {.columns = {"2", "a"}};
  expect_points("a,b,c\n2,x,1\n", 2, {1, 2});
  options = {};
  file = "scan.xyz";
  expect_points("1 2 3 255 0 0\n4 5 6 0 255 0\n", 3, counting(6, 1));
  expect_note("1 0.5 1 1\n2 0.5 1 1\n3 0.5 1 1\n", "row index");
}

TEST_F(Delimited, AmbiguityIsRefusedAndAnOptionSettlesIt) {
  const std::string one_or_two = "1,05\n2,25\n";
  expect_refused(one_or_two, {"line 1", "--separator", "--decimal"});
  options = {.separator = "comma"};
  expect_points(one_or_two, 2, {1, 5, 2, 25});
  options = {.decimal = "comma"};
  expect_points(one_or_two, 1, {1.05, 2.25});

  const std::string grouped = "x\ty\n1,234\t5\n";
  expect_points(grouped, 2, {1.234, 5});
  options = {.decimal = "."};
  expect_points(grouped, 2, {1234, 5});
  options = {};
  expect_refused(grouped, {"line 2", "1,234", "--decimal"});

  const std::string numbered = "0,1\n2.5,3.5\n";
  expect_refused(numbered, {"line 1", "--header", "--no-header"});
  options = {.header = true};
  expect_points(numbered, 2, {2.5, 3.5});
  options = {.header = false};
  expect_points(numbered, 2, {0, 1, 2.5, 3.5});
  options = {.separator = ":", .skip_lines = 2};
  expect_points("7:8\n\"\n1:2\n", 2, {1, 2});
}

TEST_F(Delimited, WeightsColoursAndSums) {
  options = {.weights = "w", .colors = "c", .sums = {"s"}};
  const Table table = table_of("a,w,c,s\n1,9007199254740993,7,0.5\n2,1e3,-2.0,0\n");
  EXPECT_THAT(table.columns, ElementsAre("a"));
  EXPECT_THAT(joined(table.weights), ElementsAre(9007199254740993, 1000));
  EXPECT_THAT(joined(table.colors), ElementsAre(7, -2));
  EXPECT_THAT(joined(table.sums.at("s")), ElementsAre(0.5, 0));
  EXPECT_THAT(named_colors(table_of("a,w,c,s\n1,1,7,0\n2,1,07,0\n")), ElementsAre("7", "07"));
  for (const std::string weight : {"0", "-1", "2.5", "9223372036854775808"})
    expect_refused("a,w,c,s\n1,1,7,0\n2," + weight + ",7,0\n", {"line 3", weight, "positive integers"});
  expect_refused("a,w,c,s\n1,1,7,-0.5\n", {"line 2", "negative"});
}

TEST_F(Delimited, FaultsNameTheirLineOnAnyRank) {
  const std::string top = "x,y\r\n\r\n" + repeated("1,2\r\n", 40);
  for (const std::string row : {"3", "3,4,5", "3,nan", "3,", "1e999,4", "3,4 m", "3,0x10"})
    expect_refused(top + row + "\r\n5,6\r\nbad,6\r\n", {file, "line 43"});
  expect_refused("x,y\n", {"no rows"});
  expect_refused("PK\x03\x04 sheet", {"zip", "CSV"});
  expect_refused(repeated("\x01\x02 1 2\n", 20), {"neither text"});
}

TEST_F(Delimited, DroppedRowsKeepTheirNumbers) {
  options = {.colors = "c", .drop_invalid = true};
  const Table table = table_of("x,y,c\n1,2,a\nNA,2,gone\n\n3\n4,inf,gone\n5,6,\n7,8,b\n");
  EXPECT_THAT(dropped_rows(table), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(table.color_names, ElementsAre("a", "b"));
  EXPECT_THAT(dropped_rows(table_of("x,y,c\nunknown,2,a\nunknown,2,a\n1,2,a\n")), ElementsAre(0, 1));
  // These are numbers in a spelling that is not read, and no gaps.
  for (const std::string number : {"(1.5)", "1.5-", "１"})
    expect_refused("x,y,c\n1,2,a\n" + number + ",2,a\n", {"line 3", number});
}

TEST_F(Delimited, Limits) {
  expect_refused("x,y\n1,2\n" + std::string(limits::line_bytes + 1, '7'), {"line 3", "16 MiB"});
  expect_refused(repeated("1,", limits::columns) + "1\n", {"65536"});
  expect_refused(repeated("1,", 64) + "1\n", {"64 dimensions"});
  expect_refused(repeated("#" + std::string(1 << 16, '-') + "\n", 65) + plain_rows,
                 {"4 MiB", "--skip-lines"});
}

TEST_F(Delimited, RanksShareALongFileEvenly) {
  std::string text = "x,y\n";
  for (int row = 0; row < 30000; ++row) text += fmt::format("{:6},{:6}\n", 2 * row, 2 * row + 1);
  const Table table = table_of(text);
  EXPECT_TRUE(joined(table.coordinates) == counting(60000));
  EXPECT_NEAR(static_cast<double>(table.coordinates.size()), 60000.0 / comm.size(), 4);
}

TEST_F(Delimited, ATitleMayBeAsWideAsTheHeader) {
  options = {.columns = {"1"}};
  expect_points("Report,Third\nname,height\na,1\nb,3\n", 1, {1, 3});
}

TEST_F(Delimited, WellKnownText) {
  const std::string points =
      ",pop,geometry\n0,120,POINT (1 2)\n1,80,\"point(3.0 4e0)\"\n2,7,SRID=4326;POINT(5 6)\n";
  expect_points(points, 2, counting(6, 1));
  EXPECT_THAT(labels_of(read(file)), ElementsAre("0", "pop", "geometry"));
  expect_points("WKT\nPOINT Z (1 2 3)\nPOINT ZM (4 5 6 0)\nPOINT(7 8 9)\n", 3, counting(9, 1));
  expect_points("n;at\n1,5;POINT M (1.5 2 9)\n", 2, {1.5, 2});
  expect_refused(points + "3,1,\"LINESTRING (0 0, 1 1)\"\n", {"line 5", "no POINT"});
  expect_refused(points + "3,1,POINT EMPTY\n", {"line 5", "--drop-invalid"});
  expect_refused("name,at\na,unknown\nb,POINT (1 2)\nc,POINT (3 4)\n", {"line 2", "unknown"});
  const std::string trips = "from,to\nPOINT (1 2),POINT Z (3 4 5)\n";
  expect_refused(trips, {"from_x", "--columns"});
  options = {.columns = {"to"}, .latlon = true};
  expect_points(trips, 2, {4, 3});
  options = {.latlon = true, .drop_invalid = true};
  expect_points(points, 2, {2, 1, 4, 3, 6, 5});
  EXPECT_THAT(dropped_rows(table_of(points + "3,1,POINT EMPTY\n4,1,\n")), ElementsAre(3, 4));
  options = {.sky = true};
  expect_points(points, 2, counting(6, 1));
}

TEST_F(Delimited, AdviceToSkipWorksAtOnce) {
  const std::string rows = "1.5 2 3\n4 5 6\n7 8 9\n";
  expect_refused("10 20\n0 0 0 1\nscan 1 2 3 4\n" + rows, {"line 1", "--skip-lines 3"});
  expect_refused("1 0 0\n0 1\n0 0 1 5\n" + rows, {"line 2", "--skip-lines 3"});
  expect_refused("10 20\n1 2 3 4 5\n6 7 8 9 10\n", {"--skip-lines 1", "5 columns with --columns"});
  options.skip_lines = 3;
  expect_points("10 20\n0 0 0 1\nscan 1 2 3 4\n" + rows, 3, {1.5, 2, 3, 4, 5, 6, 7, 8, 9});
  options = {};
  // No count of lines gets past a line at the end.
  save(file, "10 20\n" + rows + "1 2\n");
  EXPECT_THAT([&] { std::ignore = read(file); },
              testing::ThrowsMessage<Error>(testing::Not(HasSubstr("--skip-lines"))));
}

TEST_F(Delimited, OtherKindsOfTextAreNamed) {
  const std::string cells = "1.5 2.5 3.5 4.5\n1.5 2.5 3.5 4.5\n";
  const std::vector<std::pair<std::string, std::string>> kinds{
      {"ESRI", "NCOLS 4\nNROWS 2\nxllcorner 0\nyllcorner 0\ncellsize 30\n" + cells},
      {"GRASS", "north: 2\nsouth: 0\neast: 4\nwest: 0\nrows: 2\ncols: 4\n" + cells},
      {"Surfer", "DSAA\n4 2\n0 4\n0 2\n1 5\n" + cells},
      {"cube", "a\nb\n1 0 0 0\n2 1 0 0\n2 0 1 0\n2 0 0 1\n8 8.0 0 0 0\n" + cells},
      {"Matrix Market", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 0.5\n"},
      {"LAMMPS data", "LAMMPS\n\n1 atoms\n1 atom types\n0 9 xlo xhi\n\nAtoms\n\n1 1 0.5 0.5 0.5\n"},
      {"mmCIF", "data_1ABC\nloop_\n_atom_site.id\nATOM 1 C 1.0 2.0 3.0\n"},
      {"POSCAR", "Si\n1.0\n5 0 0\n0 5 0\n0 0 5\nSi\n1\nDirect\n0 0 0\n"},
      {"SDF", "water\n\n\n  1  0  0  0  0  0  0  0  0  0999 V2000\n 0.0 0.0 0.0 O 0 0\nM  END\n"},
      {"Tinker", "1 argon\n1 Ar 0.0 0.0 0.0 7\n"},
      {"AMBER", "t\n2\n" + repeated("   1.0000000", 6) + "\n"},
      {"VTK", "# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS 1 float\n1 2 3\n"},
      {"JSON", "[[1, 2],\n [3, 4]]\n"}};
  for (const auto& [name, text] : kinds) expect_refused(text, {name});
  expect_note("width 4\nheight 2\n" + cells, "the header of another format");
}

TEST_F(Delimited, LongRunsOfNumbersAreRoundedRightly) {
  std::mt19937_64 random(2);
  std::string text = "x,note,y\r\n";
  Reals expected;
  for (int row = 0; row < 4000; ++row) {
    for (const char* after : {",\"a, b\",", row % 3 == 0 ? "\n" : "\r\n"}) {
      const double x = std::ldexp(static_cast<double>(static_cast<std::int64_t>(random())),
                                  -static_cast<int>(35 + random() % 40));
      const auto digits = random() % 22;
      const std::string number = row % 3 == 0 ? fmt::format("{}", x)
                                 : row % 3 == 1
                                     ? fmt::format("{:.{}f}", x, digits)
                                     : fmt::format("{:.{}e}", x * (row % 2 == 0 ? 1e40 : 1e-12), digits);
      text += number + after;
      expected.push_back(std::strtod(number.c_str(), nullptr));
    }
  }
  EXPECT_TRUE(joined(table_of(text).coordinates) == expected);
  // Halfway between two doubles, the even one wins.
  expect_points("x\n9007199.254740993e+09\n9007199.254740995e+09\n" + repeated("\n", 60), 1,
                {0x1p53, 0x1p53 + 4});
}

TEST(Tokenizer, ParsingOnTheWayChangesNoField) {
  const Texts pieces{"1", "-2", "3.5", "4,5", "1e3", ",", ",",   ";",    ";",
                     " ", " ",  "\t",  "\"",  "a",   "#", "nan", "\"a\""};
  std::mt19937 random(1);
  std::vector<std::string_view> quick_fields;
  int taken = 0;
  for (int trial = 0; trial < 200000; ++trial) {
    const char separator = ",;\t "[random() % 4];
    const char decimal = ".,"[random() % 2];
    const std::size_t column = random() % 2;
    std::string line;
    for (auto count = random() % 7; count > 0; --count) line += pieces[random() % pieces.size()];
    Tokenizer quick(separator, decimal, 2, {column});
    quick.split(line, true, quick_fields);
    const Fields fields = fields_of(line, separator);
    ASSERT_EQ(quick_fields, fields) << line;
    if (quick.numbers() == nullptr) continue;
    ++taken;
    ASSERT_EQ(*quick.numbers(), parse_real(fields[column], decimal)) << line;
    ASSERT_FALSE(after_comment_mark(line)) << line;
  }
  EXPECT_GT(taken, 1000);
}

}  // namespace
}  // namespace netprune::io
