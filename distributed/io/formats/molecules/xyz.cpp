// The XYZ format of chemistry: frames of a count, a comment and a line for each atom. In extended XYZ the
// comment holds the box and the columns.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/names.hpp"
#include "distributed/io/formats/formats.hpp"

namespace netprune::io {
namespace {

// The value of `key` among a comment's key=value pairs, without its quotes or brackets.
std::optional<std::string> comment_value(std::string_view comment, std::string_view key) {
  const std::string lower = lowered(comment);
  bool is_quoted = false;
  for (std::size_t at = 0; at < comment.size(); ++at) {
    if (comment[at] == '"' && (at == 0 || comment[at - 1] != '\\')) is_quoted = !is_quoted;
    if (is_quoted || (at > 0 && !is_blank(comment[at - 1])) || lower.compare(at, key.size(), key) != 0)
      continue;
    std::string_view rest = trimmed(comment.substr(at + key.size()));
    if (!rest.starts_with('=')) continue;
    rest = trimmed(rest.substr(1));
    std::size_t end = rest.find_first_of(" \t");
    if (rest.starts_with('"') || rest.starts_with('\'')) end = rest.find(rest[0], 1);
    if (rest.starts_with('[') || rest.starts_with('{')) end = rest.find_last_of("]}", rest.find('='));
    std::string value(rest.substr(0, end));
    std::replace_if(
        value.begin(), value.end(),
        [](char c) { return std::string_view("\"'[]{},").find(c) != std::string_view::npos; }, ' ');
    return std::string(trimmed(value));
  }
  return std::nullopt;
}

// A symbol or an atomic number, and three coordinates.
bool is_atom(const std::vector<std::string_view>& fields) {
  constexpr std::int64_t elements = 118;
  const auto is_number = [](std::string_view field) { return parse_real(field).has_value(); };
  return fields.size() >= 4 && std::all_of(&fields[1], &fields[1] + 3, is_number) &&
         (!is_number(fields[0]) || parse_count(fields[0]).value_or(elements + 1) <= elements);
}

// Properties=species:S:1:pos:R:3 gives a name, a type and a number of columns for each property.
void take_properties(Blocks& blocks, std::string properties) {
  std::replace(properties.begin(), properties.end(), ':', ' ');
  const std::vector<std::string_view> words = words_of(properties);
  const Text& text = blocks.text();
  Schema& schema = blocks.schema();
  for (std::size_t at = 0; at < words.size(); at += 3) {
    const auto count =
        static_cast<std::size_t>(at + 2 < words.size() ? parse_count(words[at + 2]).value_or(0) : 0);
    if (count == 0 || count > limits::columns - schema.columns.size() ||
        words[at].size() > limits::name_bytes)
      refuse_line(
          text, blocks.number(),
          fmt::format("Properties must be name:type:count triples, for at most {} columns", limits::columns));
    const std::string name = text.decoded(words[at]);
    const std::string type = lowered(words[at + 1]);
    if (count == 1 && type == "r" && (lowered(name) == "masses" || lowered(name) == "mass") &&
        !blocks.options().heedless)
      schema.masses = schema.columns.size();
    if (count == 1 && names_positions(name) && schema.implied.empty())
      schema.implied = {schema.columns.size()};
    // The atomic number is called Z, so the axes cannot be x, y and z.
    schema.add_vector({name, type == "r" || type == "i"}, count, count <= 3);
  }
}

void take_plain_columns(Blocks& blocks) {
  Schema& schema = blocks.schema();
  schema.columns = {{"species", false}, {"x"}, {"y"}, {"z"}};
  schema.implied = {1, 2, 3};
  if (!blocks.next_filled()) return;
  schema.columns.resize(std::clamp<std::size_t>(words_of(blocks.line()).size(), 4, limits::columns));
  blocks.step_back();
}

// The lengths of the axes, 0 for an open one; nothing if the lattice is not a rectangular box.
std::optional<std::vector<double>> box_of(std::string_view comment) {
  const std::string lattice = comment_value(comment, "lattice").value_or("");
  const std::string flags = lowered(comment_value(comment, "pbc").value_or("T T T"));
  const std::vector<std::string_view> numbers = words_of(lattice);
  const std::vector<std::string_view> periodic = words_of(flags);
  if (numbers.size() != 9 || periodic.size() != 3) return std::nullopt;
  std::vector<double> box(3);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (periodic[axis].starts_with('f') || periodic[axis] == "0") continue;
    const auto entry = [&](std::size_t along) {
      return std::abs(parse_real(numbers[3 * axis + along % 3]).value_or(NAN));
    };
    box[axis] = entry(axis);
    // A cell made from right angles keeps the rounding of their cosines.
    const bool is_straight = entry(axis + 1) + entry(axis + 2) <= 1e-14 * box[axis];
    if (!is_straight || box[axis] == 0 || !std::isfinite(box[axis])) return std::nullopt;
  }
  return box;
}

void take_lattice(Blocks& blocks, std::string_view comment, const std::vector<std::size_t>& positions) {
  const auto box = box_of(comment);
  const std::string corner = comment_value(comment, "origin").value_or("");  // as OVITO writes it
  const Fields origin = words_of(corner);
  std::map<std::size_t, StatedBox::Side> sides;
  for (std::size_t axis = 0; box && axis < positions.size(); ++axis)
    sides[positions[axis]] = {(*box)[axis], are_numbers(origin, 3) ? parse_real(origin[axis]) : std::nullopt};
  blocks.set_box(sides, box ? "" : "has a Lattice that is triclinic, has a side of 0 or is not nine numbers");
}

// From the comment on.
void read_xyz_atoms(Blocks& blocks, const Blocks::Promise& atoms) {
  const std::string comment(blocks.line());
  const auto properties = comment_value(comment, "properties");
  const bool has_lattice = comment_value(comment, "lattice").has_value();
  if (properties || has_lattice) blocks.schema().format = "extended XYZ";
  const Schema& schema = blocks.schema();
  properties ? take_properties(blocks, *properties) : take_plain_columns(blocks);
  if (has_lattice) take_lattice(blocks, comment, schema.implied);
  blocks.begin_rows(schema.columns, blocks.share_of(atoms.count).count);
  blocks.add_lines(atoms, [&](const Fields& fields) {
    if (fields.size() < schema.columns.size())
      blocks.refuse_here(
          fmt::format("has {} fields where an atom has {}; correct it, or the count on line {}",
                      fields.size(), schema.columns.size(), atoms.line));
  });
  blocks.warn_if_unfinished();
}

void walk_xyz(Blocks& blocks) {
  for (std::int64_t frames = 0; blocks.next_filled(); ++frames) {
    const auto count = parse_count(blocks.line());
    // Some collections add properties of the molecule below its atoms.
    if (!count && frames == 1 && !is_atom(words_of(blocks.line())))
      return blocks.warn(
          fmt::format("line {} and those after it are no frame, and were left out", blocks.number()));
    if (!count) blocks.refuse_here("should be a frame's count of atoms; correct it, or the count above");
    const Blocks::Promise atoms{*count, "atoms", blocks.number()};
    blocks.next();
    if (blocks.begin_frame())
      read_xyz_atoms(blocks, atoms);
    else
      blocks.visit_lines(atoms);
  }
}

}  // namespace

bool is_xyz(const FirstLines& lines) {
  const auto count = std::ranges::find_if(lines, [](std::string_view line) { return is_filled(line); });
  if (lines.end() - count < 2 || !parse_count(*count)) return false;
  const std::string_view comment = count[1];
  if (comment_value(comment, "properties") || comment_value(comment, "lattice")) return true;
  // A count above a plain table is followed by a row, or by a header.
  const Fields words = words_of(comment);
  const bool is_row = is_atom(words) || (words.size() >= 4 && parse_real(words[0]) && parse_real(words[3]));
  const bool is_header = names_coordinates({words.begin(), words.end()}, {});
  const Fields third = lines.end() - count > 2 ? words_of(count[2]) : Fields();
  return is_atom(third) && !((is_row || is_header) && words.size() == third.size());
}

void read_xyz(const Input& input) { Blocks::read(input, "XYZ", walk_xyz); }

}  // namespace netprune::io
