// The .gro files of GROMACS: frames of a title, a count, atoms in fixed columns, and the box. Lengths are in
// nm.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/formats.hpp"

namespace netprune::io {
namespace {

constexpr std::size_t gro_label_width = 5;
constexpr std::size_t gro_labels = 4;
constexpr std::size_t gro_numbers_start = gro_labels * gro_label_width;

/// The numbers of an atom. A file's precision is free, and shows in the distance between decimal points.
struct GroNumbers {
  std::size_t width = 8;
  std::size_t count = 3;
};

std::optional<GroNumbers> gro_numbers_of(std::string_view line) {
  const std::size_t first = line.find('.', gro_numbers_start);
  const std::size_t second = first == std::string_view::npos ? first : line.find('.', first + 1);
  if (second == std::string_view::npos) return std::nullopt;
  const std::size_t width = second - first;
  const auto is_number = [&](std::size_t at) {
    return parse_real(fixed_field(line, gro_numbers_start + at * width, width)).has_value();
  };
  if (line.size() < gro_numbers_start + 3 * width || !is_number(0) || !is_number(1) || !is_number(2))
    return std::nullopt;
  return GroNumbers{width, is_number(5) ? 6U : 3U};
}

void read_gro_atoms(Blocks& blocks, const Blocks::Promise& atoms) {
  GroNumbers numbers;
  if (atoms.count > 0) {
    const auto found = gro_numbers_of(blocks.expect_line("its atoms"));
    if (!found) blocks.refuse_here("is no atom in the fixed columns of GRO");
    numbers = *found;
    blocks.step_back();
  }
  std::vector<Column> columns{{"resid"}, {"resname", false}, {"name", false}, {"id"}};
  for (const char* axis : {"x", "y", "z"}) columns.push_back({.name = axis, .unit = "nm"});
  columns.insert(columns.end(), {{"vx"}, {"vy"}, {"vz"}});
  columns.resize(gro_labels + numbers.count);
  Fields fields(columns.size());
  const Range mine = blocks.share_of(atoms.count);
  blocks.begin_rows(std::move(columns), mine.count);
  blocks.visit_lines(atoms, mine, [&] {
    const std::string_view line = blocks.line();
    if (line.size() < gro_numbers_start + 3 * numbers.width)
      blocks.refuse_here(
          fmt::format("is too short for an atom; correct it, or the count on line {}", atoms.line));
    for (std::size_t at = 0; at < gro_labels; ++at)
      fields[at] = fixed_field(line, at * gro_label_width, gro_label_width);
    for (std::size_t at = 0; at < numbers.count; ++at)
      fields[gro_labels + at] = fixed_field(line, gro_numbers_start + at * numbers.width, numbers.width);
    blocks.add(fields);
  });
}

void walk_gro(Blocks& blocks) {
  // A title may be blank.
  while (blocks.next()) {
    const bool has_title = is_filled(blocks.line());
    if (!has_title && !blocks.next_filled()) break;
    if (has_title || !parse_count(blocks.line())) blocks.expect_line("a frame's count of atoms");
    const auto count = parse_count(blocks.line());
    if (!count) blocks.refuse_here("should be a frame's count of atoms, below its title");
    const Blocks::Promise atoms{*count, "atoms", blocks.number()};
    const bool is_wanted = blocks.begin_frame();
    if (is_wanted)
      read_gro_atoms(blocks, atoms);
    else
      blocks.visit_lines(atoms);
    const std::vector<double> box = blocks.expect_numbers(3, "the box");
    if (!is_wanted) continue;
    const bool is_tilted = std::any_of(box.begin() + 3, box.end(), [](double tilt) { return tilt != 0; });
    blocks.warn_if_unfinished();
    if (box[0] != 0 || box[1] != 0 || box[2] != 0)
      blocks.set_box(
          {{gro_labels, {box[0], 0}}, {gro_labels + 1, {box[1], 0}}, {gro_labels + 2, {box[2], 0}}},
          is_tilted ? "is triclinic" : "");
  }
}

}  // namespace

bool is_gro(const FirstLines& lines) {
  if (lines.size() < 3 || !parse_count(lines[1])) return false;
  const auto label = [&](std::size_t at) {
    return fixed_field(lines[2], at * gro_label_width, gro_label_width);
  };
  const bool has_name =
      std::ranges::any_of(label(2), [](char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; });
  return parse_count(label(0)) && has_name && parse_count(label(3)) && gro_numbers_of(lines[2]);
}

void read_gro(const Input& input) { Blocks::read(input, "GRO", walk_gro); }

}  // namespace netprune::io
