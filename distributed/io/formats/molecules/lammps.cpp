// The text dumps of LAMMPS, in the styles atom and custom: frames of sections that each start with "ITEM:".
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/formats.hpp"

namespace netprune::io {
namespace {

struct DumpBox {
  Transform cell;  ///< from fractions to places
  std::array<bool, 3> periodic{true, true, true};

  [[nodiscard]] bool is_tilted() const {
    const auto& axes = cell.axes;
    return axes[0][1] != 0 || axes[0][2] != 0 || axes[1][0] != 0 || axes[1][2] != 0 || axes[2][0] != 0 ||
           axes[2][1] != 0;
  }

  /// A face that is not periodic may be shrunk onto a flat set of atoms.
  [[nodiscard]] StatedBox::Side side(std::size_t axis) const {
    const double length = cell.axes[axis][axis];
    if (length < 0 || (length == 0 && periodic[axis]))
      return {.fault = fmt::format("has bounds that {}, {} and {}, for",
                                   length < 0 ? "are in the wrong order" : "are equal", cell.origin[axis],
                                   cell.origin[axis] + length)};
    return {periodic[axis] ? length : 0, cell.origin[axis]};
  }
};

struct DumpFrame {
  std::optional<Blocks::Promise> atoms;
  std::optional<DumpBox> box;
};

/// The column that gives a position along one axis.
struct DumpAxis {
  std::size_t column;
  bool is_scaled;
};

// The words after "ITEM:", with single blanks between them.
std::optional<std::string> dump_item(std::string_view line) {
  line = trimmed(line);
  if (!line.starts_with("ITEM:")) return std::nullopt;
  std::string item;
  for (const std::string_view word : words_of(line.substr(5))) (item += item.empty() ? "" : " ") += word;
  return item;
}

std::string dump_length_unit(std::string_view style) {
  if (style == "real" || style == "metal") return "Å";
  if (style == "si") return "m";
  if (style == "cgs") return "cm";
  if (style == "electron") return "bohr";
  if (style == "micro") return "um";
  return style == "nano" ? "nm" : "";
}

DumpBox read_dump_box(Blocks& blocks, const std::string& item) {
  const Fields words = words_of(item);
  const bool has_vectors = std::ranges::count(words, "abc") > 0;
  const bool has_tilts = std::ranges::count(words, "xy") > 0;
  DumpBox box;
  // Old dumps do not say which faces are periodic.
  if (words.size() == std::size_t{5} + (has_vectors ? 2 : 0) + (has_tilts ? 3 : 0))
    for (std::size_t axis = 0; axis < 3; ++axis)
      box.periodic[axis] = words[words.size() - 3 + axis].starts_with('p');
  std::array<std::vector<double>, 3> lines;
  for (auto& line : lines)
    line = blocks.expect_numbers(has_vectors ? 4 : has_tilts ? 3 : 2, "a line of the box");
  auto& [axes, origin] = box.cell;
  if (has_vectors) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      std::copy_n(lines[axis].begin(), 3, axes[axis].begin());
      origin[axis] = lines[axis][3];
    }
    return box;
  }
  if (has_tilts) {
    // The bounds are those of the upright box around the tilted one.
    const double xy = axes[1][0] = lines[0][2];
    const double xz = axes[2][0] = lines[1][2];
    const double yz = axes[2][1] = lines[2][2];
    lines[0][0] -= std::min({0.0, xy, xz, xy + xz});
    lines[0][1] -= std::max({0.0, xy, xz, xy + xz});
    lines[1][0] -= std::min(0.0, yz);
    lines[1][1] -= std::max(0.0, yz);
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    origin[axis] = lines[axis][0];
    axes[axis][axis] = lines[axis][1] - lines[axis][0];
  }
  return box;
}

/// The atoms of one frame. A column x, y or z that the dump lacks is added, from the one that stands for it.
class DumpAtoms {
 public:
  DumpAtoms(Blocks& blocks, const DumpFrame& frame, const Fields& names, const std::string& unit)
      : blocks_(blocks), frame_(frame), names_(names), unit_(unit) {
    for (const std::string_view name : names)
      columns_.push_back({std::string(name), name != "element" && name != "typelabel"});
    for (std::size_t axis = 0; axis < 3; ++axis) find_axis(axis);
  }

  void read() {
    if (is_scaled()) require_cell();
    const Blocks::Promise& atoms = *frame_.atoms;
    const Range mine = blocks_.share_of(atoms.count);
    if (const auto mass = std::ranges::find(names_, "mass");
        mass != names_.end() && !blocks_.options().heedless)
      blocks_.schema().masses = mass - names_.begin();
    if (frame_.box) blocks_.set_box(sides_, frame_.box->is_tilted() ? "is triclinic" : "");
    blocks_.begin_rows(columns_, mine.count);
    note_added_columns();
    const auto mend = [&](const Fields& fields) {
      if (fields.size() != names_.size())
        blocks_.refuse_here(fmt::format(
            "has {} fields where an atom has {}; the dump is damaged, or the count on line {} is wrong",
            fields.size(), names_.size(), atoms.line));
    };
    if (added_.empty()) return blocks_.add_lines(atoms, mend);
    blocks_.visit_lines(atoms, mine, [&] {
      Fields& fields = blocks_.split();
      mend(fields);
      add_positions(fields);
      blocks_.add(fields);
    });
  }

 private:
  void find_axis(std::size_t axis) {
    const std::string letter(1, "xyz"[axis]);
    for (const std::string_view ending : {"", "u", "s", "su"}) {
      const std::size_t column = std::ranges::find(names_, letter + std::string(ending)) - names_.begin();
      if (column == names_.size()) continue;
      const bool is_scaled = ending.starts_with('s');
      if (!is_scaled) add_length(column, axis);
      if (is_scaled && !fractions_[axis]) {
        fractions_[axis] = column;
        columns_[column].remark =
            fmt::format("warning: {}: column {} holds fractions of the box; x, y and z give lengths",
                        blocks_.text().name(), names_[column]);
      }
      if (axes_[axis]) continue;
      axes_[axis] = {column, is_scaled};
      if (ending.empty()) continue;
      added_.push_back(axis);
      columns_.push_back({letter});
      add_length(columns_.size() - 1, axis);
    }
  }

  void add_length(std::size_t column, std::size_t axis) {
    columns_[column].unit = unit_;
    if (frame_.box) sides_[column] = frame_.box->side(axis);
  }

  [[nodiscard]] bool is_scaled() const {
    return std::ranges::any_of(axes_, [](const auto& axis) { return axis && axis->is_scaled; });
  }

  void require_cell() const {
    if (!frame_.box) blocks_.refuse_here("has scaled positions, but no ITEM: BOX BOUNDS comes before it");
    for (const std::size_t axis : added_)
      if (axes_[axis]->is_scaled && !frame_.box->is_tilted() && frame_.box->cell.axes[axis][axis] < 0)
        blocks_.refuse_here(
            "has scaled positions, in a box whose bounds are in the wrong order; correct those");
    for (std::size_t axis = 0; axis < 3; ++axis)
      for (const std::size_t along : added_)
        if (!fractions_[axis] && axes_[along]->is_scaled && frame_.box->cell.axes[axis][along] != 0)
          blocks_.refuse_here(
              "lacks a scaled position that the tilted box needs; dump xs, ys and zs, or x, y and z");
  }

  void note_added_columns() {
    std::vector<std::string> sources;
    for (std::size_t at = 0; at < added_.size(); ++at)
      if (blocks_.rows().wants(names_.size() + at)) sources.emplace_back(names_[axes_[added_[at]]->column]);
    if (!sources.empty())
      blocks_.schema().notes.push_back(fmt::format("{}: positions from {}{}", blocks_.text().name(),
                                                   listed(sources),
                                                   is_scaled() ? ", scaled to the box" : ""));
  }

  void add_positions(Fields& fields) {
    const std::size_t own = names_.size();
    fields.resize(own + 3);
    if (is_scaled()) {
      const auto fraction = [&](std::size_t axis) {
        return fractions_[axis] ? fields[*fractions_[axis]] : "0";
      };
      blocks_.transform(frame_.box->cell, {fraction(0), fraction(1), fraction(2)}, own);
    }
    for (std::size_t at = 0; at < added_.size(); ++at) {
      const DumpAxis& axis = *axes_[added_[at]];
      fields[own + at] = fields[axis.is_scaled ? own + added_[at] : axis.column];
    }
  }

  Blocks& blocks_;
  const DumpFrame& frame_;
  const Fields& names_;
  const std::string& unit_;
  std::vector<Column> columns_;
  std::array<std::optional<DumpAxis>, 3> axes_;
  std::array<std::optional<std::size_t>, 3> fractions_;
  std::vector<std::size_t> added_;  // the axes of the added columns
  std::map<std::size_t, StatedBox::Side> sides_;
};

void read_dump_atoms(Blocks& blocks, const DumpFrame& frame, const std::string& item,
                     const std::string& unit) {
  if (!frame.atoms) blocks.refuse_here("comes before any ITEM: NUMBER OF ATOMS of its frame");
  if (!blocks.begin_frame()) return blocks.visit_lines(*frame.atoms);
  const Fields names = words_of(std::string_view(item).substr(5));
  if (names.empty()) blocks.refuse_here("names no columns, as in the oldest dumps; add their names to it");
  DumpAtoms(blocks, frame, names, unit).read();
  blocks.warn_if_unfinished();
}

void walk_dump(Blocks& blocks) {
  std::string unit;
  std::optional<DumpFrame> frame;  // until its atoms
  while (blocks.next_filled()) {
    const auto item = dump_item(blocks.line());
    if (!item)
      blocks.refuse_here("should start with ITEM:; the dump is damaged, or has more atoms than it promises");
    if (!frame) frame.emplace();
    if (item->starts_with("ATOMS")) {
      read_dump_atoms(blocks, *frame, *item, unit);
      frame.reset();
    } else if (*item == "NUMBER OF ATOMS") {
      const auto count = parse_count(blocks.expect_line("the number of atoms"));
      if (!count) blocks.refuse_here("is no number of atoms");
      frame->atoms = {*count, "atoms", blocks.number()};
    } else if (item->starts_with("BOX BOUNDS")) {
      frame->box = read_dump_box(blocks, *item);
    } else if (*item == "UNITS") {
      unit = dump_length_unit(trimmed(blocks.expect_line("the units")));
    } else if (item->starts_with("TIME") || *item == "DIMENSION") {
      blocks.expect_line("the value of its last ITEM:");
    } else {
      blocks.refuse_here("is no part of a LAMMPS dump of atoms; write one in the style atom or custom");
    }
  }
  if (frame) blocks.expect_line("the atoms of its last frame");
}

}  // namespace

bool is_lammps_dump(const FirstLines& lines) {
  const auto first = std::ranges::find_if(lines, [](std::string_view line) { return is_filled(line); });
  return first != lines.end() && dump_item(*first) &&
         (dump_item(*first)->starts_with("TIME") || dump_item(*first) == "UNITS" ||
          dump_item(*first)->starts_with("NUMBER OF"));
}

void read_lammps_dump(const Input& input) { Blocks::read(input, "LAMMPS dump", walk_dump); }

}  // namespace netprune::io
