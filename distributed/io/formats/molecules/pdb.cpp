// The ATOM and HETATM records of the Protein Data Bank's format, version 3.3. Each model is a frame.
#include <algorithm>
#include <utility>

#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/formats.hpp"

namespace netprune::io {
namespace {

struct PdbField {
  const char* name;
  std::size_t first;  ///< from 0
  std::size_t width;
  bool numeric;
};

constexpr std::array<PdbField, 13> pdb_fields{{{"record", 0, 6, false},
                                               {"serial", 6, 5, true},
                                               {"name", 12, 4, false},
                                               {"altloc", 16, 1, false},
                                               {"resname", 17, 4, false},
                                               {"chain", 21, 1, false},
                                               {"resid", 22, 4, true},
                                               {"x", 30, 8, true},
                                               {"y", 38, 8, true},
                                               {"z", 46, 8, true},
                                               {"occupancy", 54, 6, true},
                                               {"bfactor", 60, 6, true},
                                               {"element", 76, 2, false}}};
constexpr std::size_t pdb_altloc = 3;
constexpr std::size_t pdb_x = 7;

std::string_view pdb_field(std::string_view line, std::size_t column) {
  return fixed_field(line, pdb_fields[column].first, pdb_fields[column].width);
}

// A large serial number runs into the record's name. A damaged record counts, so that it is refused and not
// lost.
bool is_pdb_atom(std::string_view line) {
  line = trimmed(line);
  return line.starts_with("ATOM") || line.starts_with("HETATM");
}

// A shifted line could give other numbers, but hardly with its decimal points in step.
bool has_pdb_position(std::string_view line) {
  if (line.size() < 54) return false;
  for (std::size_t column = pdb_x; column < pdb_x + 3; ++column) {
    const std::string_view field = line.substr(pdb_fields[column].first, pdb_fields[column].width);
    if (!is_digit(field.back()) || field.find('.') == std::string_view::npos || !parse_real(trimmed(field)))
      return false;
  }
  return true;
}

void take_pdb_cell(Blocks& blocks, std::string_view line) {
  const auto number = [&](std::size_t first, std::size_t width) {
    return parse_real(fixed_field(line, first, width)).value_or(0);
  };
  const std::array sides{number(6, 9), number(15, 9), number(24, 9)};
  // A cube of side 1 stands for no cell.
  if (std::ranges::all_of(sides, [](double side) { return side <= 1; })) return;
  const bool is_upright = number(33, 7) == 90 && number(40, 7) == 90 && number(47, 7) == 90;
  blocks.set_box({{pdb_x, {sides[0]}}, {pdb_x + 1, {sides[1]}}, {pdb_x + 2, {sides[2]}}},
                 is_upright ? "" : "is triclinic");
  const std::string_view group = fixed_field(line, 55, 11);
  if (blocks.options().want_box && !group.empty() && group != "P 1" && group != "P1")
    blocks.warn(fmt::format(
        "its space group is {}, and --periodic auto repeats only the atoms in the file, without their "
        "symmetry mates; for the crystal, expand it to P 1 first",
        shown(blocks.text().decoded(group))));
}

void begin_pdb_rows(Blocks& blocks, std::string_view cell) {
  std::vector<Column> columns;
  for (const PdbField& field : pdb_fields) columns.push_back({field.name, field.numeric});
  for (std::size_t axis = 0; axis < 3; ++axis) columns[pdb_x + axis].unit = "Å";
  blocks.begin_rows(std::move(columns), 0);
  take_pdb_cell(blocks, cell);
}

// No record counts the atoms, so every rank looks at all lines.
void walk_pdb(Blocks& blocks) {
  std::string cell;
  bool in_frame = false;
  bool is_wanted = false;
  bool has_alternatives = false;
  bool awaits_end = false;
  Fields fields(pdb_fields.size());
  for (bool is_mine = blocks.part_of(1).count > 0; blocks.next_filled();
       is_mine = blocks.part_of(1).count > 0) {
    const std::string_view line = blocks.line();
    if (line.starts_with("CRYST1")) cell = line;
    if (const bool opens = line.starts_with("MODEL"); opens || line.starts_with("END")) {
      // The ENDROOT and ENDBRANCH of docking programs end no model.
      if (line.starts_with("ENDROOT") || line.starts_with("ENDBRANCH")) continue;
      in_frame = false;
      awaits_end = opens;
    }
    if (!is_pdb_atom(line)) continue;
    if (!std::exchange(in_frame, true)) {
      is_wanted = blocks.begin_frame();
      if (is_wanted) begin_pdb_rows(blocks, cell);
    }
    if (!is_wanted) continue;
    has_alternatives = has_alternatives || pdb_field(line, pdb_altloc) == "B";
    if (!is_mine) continue;
    if (!has_pdb_position(line))
      blocks.refuse_here("has no x, y and z in columns 31 to 54, where PDB puts them; correct it");
    for (std::size_t column = 0; column < fields.size(); ++column) fields[column] = pdb_field(line, column);
    blocks.add(fields);
  }
  if (awaits_end) blocks.expect_line("the ENDMDL of its last model");
  if (has_alternatives)
    blocks.warn(
        "some atoms have alternate locations, and each is a point; remove the records of all but one to "
        "count them once");
}

}  // namespace

bool is_pdb(const FirstLines& lines) {
  const auto has = [&](const auto& test) { return std::ranges::any_of(lines, test); };
  return has([](std::string_view line) { return is_pdb_atom(line) && has_pdb_position(line); }) ||
         (has([](std::string_view line) { return line.starts_with("HEADER    "); }) &&
          has([](std::string_view line) { return line.starts_with("REMARK   "); }));
}

void read_pdb(const Input& input) { Blocks::read(input, "PDB", walk_pdb); }

}  // namespace netprune::io
