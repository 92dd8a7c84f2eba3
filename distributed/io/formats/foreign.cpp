#include "distributed/io/formats/foreign.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

using namespace std::string_view_literals;

struct ForeignBytes {
  std::string_view signature;
  std::string_view advice;
};

constexpr std::string_view old_netcdf = "is classic netCDF, not netCDF-4; convert it with nccopy -k nc4";
constexpr std::string_view xtc = "is XTC; convert it to GRO with gmx trjconv, or to H5MD with MDAnalysis";
constexpr std::string_view dcd =
    "is DCD; convert it to HDF5 with MDTraj's mdconvert, or to H5MD with MDAnalysis";
constexpr std::array<ForeignBytes, 18> foreign_bytes{{
    {"BZh91AY", "is compressed with bzip2; unpack it first"},
    {"\xFD\x37zXZ", "is compressed with xz; unpack it first"},
    {"ASTM-E57", "is E57; convert it to LAS or PLY"},
    {"\x04\x22\x4D\x18", "is compressed with LZ4; unpack it first"},
    {"PK\x03\x04", "is a zip archive; unpack it (.zip, .npz), or save the sheet as CSV (.xlsx, .ods)"},
    {"\xD0\xCF\x11\xE0", "is an Excel workbook; save the sheet as CSV"},
    {"CDF\x01", old_netcdf},
    {"CDF\x02", old_netcdf},
    {"CDF\x05", old_netcdf},
    {"MATLAB 5.0", "is a MATLAB file from before v7.3; save it with save(..., '-v7.3')"},
    {"\x0e\x03\x13\x01", "is HDF4, not HDF5; convert it with h4toh5"},
    {"PAR1\x15", "is Parquet; convert it to HDF5, .npy or CSV"},
    {"\0\0\x07\xCB"sv, xtc},
    {"\0\0\x07\xE7"sv, xtc},
    {"\0\0\x07\xC9"sv, "is TRR; convert it to GRO with gmx trjconv, or to H5MD with MDAnalysis"},
    {"\x54\0\0\0CORD"sv, dcd},
    {"\0\0\0\x54"
     "CORD"sv,
     dcd},
    {"\xDF\x65\xDF\x65\xDF\x65\xDF\x65",
     "is GSD; convert it to a LAMMPS dump with OVITO, or to H5MD with MDAnalysis"},
}};

/// The first lines, trimmed and in lower case.
class Opening {
 public:
  explicit Opening(const Text& text) : source_(text.source()), lines_(first_lines(text)) {
    std::ranges::copy(lowered(*lines_.letters), lines_.letters->begin());
    for (std::string_view& line : lines_) line = trimmed(line);
  }

  [[nodiscard]] std::string_view line(std::size_t at) const {
    return at < lines_.size() ? lines_[at] : std::string_view();
  }
  [[nodiscard]] Fields words(std::size_t at) const { return words_of(line(at)); }
  [[nodiscard]] bool starts(std::string_view start) const {
    const auto first = std::ranges::find_if(lines_, [](std::string_view line) { return !line.empty(); });
    return first != lines_.end() && first->starts_with(start);
  }
  [[nodiscard]] bool has_line_starting(std::string_view start) const {
    return std::ranges::any_of(lines_, [&](std::string_view line) { return line.starts_with(start); });
  }
  [[nodiscard]] bool has_line_ending(std::string_view end) const {
    return std::ranges::any_of(lines_, [&](std::string_view line) { return line.ends_with(end); });
  }
  /// A line such as "ncols 4".
  [[nodiscard]] bool has_entry(std::string_view key) const {
    return std::ranges::any_of(lines_, [&](std::string_view line) {
      const std::size_t value = line.find_first_not_of(" \t:=,;\"", line.find(key) + key.size());
      return line.find(key) <= 1 && value != std::string_view::npos && is_digit(line[value]);
    });
  }
  /// Lines from `first` on that hold so many numbers each, and nothing else.
  [[nodiscard]] bool has_numbers(std::size_t first, std::initializer_list<std::size_t> counts) const {
    return std::ranges::all_of(counts, [&](std::size_t count) { return are_numbers(words(first++), count); });
  }
  [[nodiscard]] bool is_named(std::initializer_list<std::string_view> extensions) const {
    return source_.is_named(extensions);
  }

 private:
  const ByteSource& source_;
  FirstLines lines_;
};

bool is_cube(const Opening& opening) {
  const auto starts_whole = [&](std::size_t at) { return parse_whole(opening.words(at)[0]).has_value(); };
  return !opening.has_numbers(1, {4}) &&
         (opening.has_numbers(2, {4, 4, 4, 4, 5}) || opening.has_numbers(2, {5, 4, 4, 4, 5})) &&
         starts_whole(2) && starts_whole(3) && starts_whole(4) && starts_whole(5);
}

bool is_poscar(const Opening& opening) {
  const auto is_mode = [&](std::size_t at) {
    const std::string_view line = opening.line(at);
    return line.starts_with("dir") || line.starts_with("car") || line.starts_with("sel") || line == "d" ||
           line == "c";
  };
  return opening.has_numbers(1, {1, 3, 3, 3}) && (is_mode(6) || is_mode(7));
}

// A count, and then atoms of a number, a name, three coordinates and a type, perhaps below a box.
bool is_tinker(const Opening& opening) {
  const Fields atom = opening.words(opening.has_numbers(1, {6}) ? 2 : 1);
  return !opening.words(0).empty() && parse_count(opening.words(0)[0]) && atom.size() >= 6 &&
         atom[0] == "1" && !parse_real(atom[1]) && are_numbers({&atom[2], &atom[2] + 3}, 3) &&
         parse_count(atom[5]);
}

// Two atoms to a line, in columns of twelve with seven decimals.
bool is_amber(const Opening& opening) {
  const Fields row = opening.words(2);
  const auto atoms = opening.words(1).empty() ? std::nullopt : parse_count(opening.words(1)[0]);
  const auto is_in_place = [&](std::string_view word) {
    return word.size() == word.find('.') + 8 && (word.end() - row[0].end()) % 12 == 0;
  };
  return atoms && opening.words(1).size() <= 2 && are_numbers(row, 6) &&
         std::ranges::all_of(row, is_in_place);
}

enum class Holds { cells, atoms, vertices, other };

struct ForeignText {
  std::string_view name;
  Holds holds;
  bool (*is_shown_by)(const Opening&);
};

using At = const Opening&;
constexpr std::array foreign_texts{
    ForeignText{"an ESRI ASCII raster", Holds::cells,
                [](At at) {
                  return at.has_entry("ncols") && at.has_entry("nrows") &&
                         (at.has_entry("cellsize") || at.has_line_starting("xll"));
                }},
    ForeignText{"a GRASS ASCII raster", Holds::cells,
                [](At at) { return at.has_line_starting("north:") && at.has_entry("cols"); }},
    ForeignText{"a Surfer raster", Holds::cells, [](At at) { return at.line(0) == "dsaa"; }},
    ForeignText{"a ZMap raster", Holds::cells,
                [](At at) { return at.has_line_starting("@") && at.has_line_ending("@") && at.starts("!"); }},
    ForeignText{"a GXF raster", Holds::cells,
                [](At at) {
                  return at.has_line_starting("#points") && at.has_line_starting("#rows") &&
                         at.has_line_ending("#grid");
                }},
    ForeignText{"a Netpbm raster", Holds::cells,
                [](At at) {
                  return at.line(0).size() == 2 && at.line(0) >= "p1" && at.line(0) <= "p3" &&
                         (at.has_numbers(1, {2}) || at.line(1).starts_with('#')) &&
                         !at.is_named({".csv", ".txt", ".xyz"});
                }},
    ForeignText{"an OpenDX raster", Holds::cells,
                [](At at) { return at.has_line_starting("object 1 class gridpositions"); }},
    ForeignText{"a Gaussian cube raster", Holds::cells, is_cube},
    ForeignText{"a Matrix Market matrix", Holds::other, [](At at) { return at.starts("%%matrixmarket"); }},
    ForeignText{"a LAMMPS data file", Holds::atoms,
                [](At at) { return at.has_line_ending("xlo xhi") || at.has_line_ending(" atom types"); }},
    ForeignText{"CIF or mmCIF", Holds::atoms,
                [](At at) {
                  return at.has_line_starting("data_") &&
                         (at.has_line_starting("_") || at.has_line_starting("loop_"));
                }},
    ForeignText{"MOL2", Holds::atoms, [](At at) { return at.has_line_starting("@<tripos>"); }},
    ForeignText{"an MDL molfile or SDF", Holds::atoms,
                [](At at) {
                  return at.line(3).ends_with("v2000") || at.line(3).ends_with("v3000") ||
                         at.has_line_starting("m  end");
                }},
    ForeignText{"a VASP POSCAR or XDATCAR", Holds::atoms, is_poscar},
    ForeignText{"Tinker XYZ", Holds::atoms, is_tinker},
    ForeignText{"an AMBER coordinate file", Holds::atoms,
                [](At at) {
                  return is_amber(at) || at.is_named({".mdcrd", ".inpcrd", ".rst7"});
                }},
    ForeignText{"a CHARMM coordinate file", Holds::atoms,
                [](At at) {
                  return at.starts("*") && at.is_named({".crd", ".cor"});
                }},
    ForeignText{"XSF", Holds::atoms,
                [](At at) { return at.has_line_starting("primcoord") || at.has_line_starting("primvec"); }},
    ForeignText{"an AtomEye CFG file", Holds::atoms,
                [](At at) { return at.starts("number of particles") && at.has_line_starting("h0("); }},
    ForeignText{"VTK", Holds::vertices,
                [](At at) {
                  return at.starts("# vtk datafile") || at.has_line_starting("<vtkfile") ||
                         at.is_named({".vtk", ".vtu", ".vtp"});
                }},
    ForeignText{"STL", Holds::vertices,
                [](At at) { return at.has_line_starting("facet normal") || at.is_named({".stl"}); }},
    ForeignText{"a Gmsh mesh", Holds::vertices, [](At at) { return at.starts("$meshformat"); }},
    ForeignText{"a Medit mesh", Holds::vertices, [](At at) { return at.starts("meshversionformatted"); }},
    ForeignText{"VRML", Holds::vertices, [](At at) { return at.starts("#vrml"); }},
    ForeignText{"DXF", Holds::other, [](At at) { return at.line(0) == "0" && at.line(1) == "section"; }},
    ForeignText{"XML, such as GPX or KML", Holds::other,
                [](At at) { return at.starts("<?xml") || at.starts("<gpx") || at.starts("<kml"); }},
    ForeignText{"a web page", Holds::other,
                [](At at) { return at.starts("<!doctype html") || at.starts("<html"); }},
    ForeignText{"JSON", Holds::other,
                [](At at) {
                  return at.starts("{\"") || at.starts("[{") || at.starts("[[") || at.line(0) == "{" ||
                         at.line(0) == "[" || at.is_named({".json", ".geojson"});
                }},
};

std::string_view way_out_for(Holds holds) {
  switch (holds) {
    case Holds::cells:
      return "a grid of values and no table of points; write its cells as rows of x, y and value";
    case Holds::atoms:
      return "which is not read; convert it to XYZ, PDB or a LAMMPS dump";
    case Holds::vertices:
      return "which is not read; convert it to PLY, OBJ or CSV";
    case Holds::other:
      break;
  }
  return "which is no table of points; save the coordinates as CSV";
}

}  // namespace

void require_known_format(const ByteSource& source) {
  const std::string head = source.read(0, 16);
  for (const ForeignBytes& format : foreign_bytes)
    if (head.starts_with(format.signature)) refuse(source.name(), fmt::format("the file {}", format.advice));
  if (source.read(257, 5) == "ustar") refuse(source.name(), "the file is a tar archive; unpack it first");
}

void require_table(const Text& text, const ReadOptions& options) {
  const Opening opening(text);
  for (const ForeignText& foreign : foreign_texts) {
    const bool is_settled = options.skip_lines || (!options.columns.empty() && foreign.holds == Holds::atoms);
    if (!is_settled && foreign.is_shown_by(opening))
      refuse(text.name(), fmt::format("the file is {}, {}", foreign.name, way_out_for(foreign.holds)));
  }
  std::string head;
  text.append(text.begin(), 4096, head);
  const auto controls =
      std::ranges::count_if(head, [](unsigned char c) { return c < '\t' || (c > '\r' && c < 0x1A); });
  if (static_cast<std::size_t>(controls) > 1 + head.size() / 32)
    refuse(
        text.name(),
        "the file is neither text nor in a format that netprune --version lists; convert it to one of those");
}

}  // namespace netprune::io
