#include "distributed/io/formats/molecule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/table/limits.hpp"
#include "distributed/io/table/words.hpp"
#include "distributed/io/text/records.hpp"
#include "distributed/io/text/text_rows.hpp"

namespace netprune::io {
namespace {

struct Frame {
  std::int64_t line = 0;  ///< of the count
  std::int64_t atoms = 0;
  std::int64_t filled_above = 0;  ///< the nearest line above that is not blank
};

std::optional<std::int64_t> atom_count(std::string_view line) {
  line = trimmed(line);
  if (line.empty() || !std::all_of(line.begin(), line.end(), is_digit)) return std::nullopt;
  return parse_whole(line);
}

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
         (!is_number(fields[0]) || atom_count(fields[0]).value_or(elements + 1) <= elements);
}

// Collective.
std::string line_at(const Communicator& comm, const Text& text, const LineShare& share, std::int64_t number) {
  std::vector<char> line;
  comm.agree([&] {
    if (number < share.first || number >= share.end) return;
    Lines lines = share.lines(text);
    while (lines.number() < number && lines.next()) {
    }
    line.assign(lines.line().begin(), lines.line().end());
  });
  line = comm.gather_all(line);
  return {line.begin(), line.end()};
}

// Collective. The lines that could be counts, and last a mark for the end of the text.
std::vector<Frame> possible_frames(const Communicator& comm, const Text& text, const LineShare& share) {
  std::vector<Frame> counts;
  std::int64_t filled = 0;
  comm.agree([&] {
    visit_filled_lines(text, share, 0, share.all_filled, [&](const Lines& lines) {
      if (const auto atoms = atom_count(lines.line())) counts.push_back({lines.number(), *atoms, filled});
      filled = lines.number();
    });
  });
  const std::vector<std::int64_t> last = comm.gather_all(std::vector{filled});
  if (!counts.empty() && counts[0].filled_above == 0 && !comm.leads())
    counts[0].filled_above = *std::max_element(last.begin(), last.begin() + comm.rank());
  counts = comm.gather_all(counts);
  counts.push_back({.filled_above = *std::max_element(last.begin(), last.end())});
  return counts;
}

// Collective. Frames differ in length, so all ranks follow the counts from the first.
std::vector<Frame> find_frames(const Communicator& comm, const Text& text, const LineShare& share,
                               std::string& warning) {
  const std::vector<Frame> counts = possible_frames(comm, text, share);
  const std::int64_t last_line = counts.back().filled_above;
  std::vector<Frame> frames;
  std::int64_t expected = 1;
  for (const Frame& frame : counts) {
    if (frame.line < expected) continue;
    if (frame.filled_above >= expected) break;
    if (frame.atoms > std::max<std::int64_t>(0, last_line - frame.line - 1))
      refuse_line(text, frame.line,
                  fmt::format("{} atoms are promised, but the file ends at line {}; it is cut short",
                              frame.atoms, last_line));
    frames.push_back(frame);
    expected = frame.line + frame.atoms + 2;
  }
  if (expected > last_line) return frames;
  // Some collections add properties of the molecule below its atoms.
  const std::string below = line_at(comm, text, share, expected);
  if (frames.size() != 1 || !is_filled(below) || is_atom(words_of(below)))
    refuse_line(text, expected,
                "a frame's count of atoms should stand here; correct the count above, or read a plain table "
                "with --skip-lines 2");
  warning = fmt::format("warning: {}: line {} and those after it are no frame, and were left out",
                        text.name(), expected);
  return frames;
}

// Properties=species:S:1:pos:R:3 gives a name, a type and a number of columns for each property.
Schema atom_columns(const Text& text, std::int64_t line, std::string properties) {
  std::replace(properties.begin(), properties.end(), ':', ' ');
  const std::vector<std::string_view> words = words_of(properties);
  Schema schema{text.name(), {}};
  for (std::size_t at = 0; at < words.size(); at += 3) {
    const auto count =
        static_cast<std::size_t>(at + 2 < words.size() ? atom_count(words[at + 2]).value_or(0) : 0);
    if (count == 0 || count > limits::columns - schema.columns.size() ||
        words[at].size() > limits::name_bytes)
      refuse_line(
          text, line,
          fmt::format("Properties must be name:type:count triples, for at most {} columns", limits::columns));
    const std::string name = text.decoded(words[at]);
    const bool is_position = names_positions(name) && count <= 3 && schema.implied.empty();
    const std::string type = lowered(words[at + 1]);
    for (std::size_t part = 0; part < count; ++part) {
      if (is_position) schema.implied.push_back(schema.columns.size());
      // The atomic number is called Z, so the axes cannot be x, y and z.
      schema.columns.push_back(
          {count == 1 ? name : fmt::format("{}_{}", name, part), type == "r" || type == "i"});
    }
  }
  return schema;
}

Schema plain_atom_columns(const Text& text, std::string_view first_atom) {
  Schema schema{text.name(), {{"species", false}, {"x"}, {"y"}, {"z"}}, {1, 2, 3}};
  schema.columns.resize(std::clamp<std::size_t>(words_of(first_atom).size(), 4, limits::columns));
  return schema;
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

void take_box(const Text& text, std::int64_t line, std::string_view comment, const Schema& schema,
              const Selection& selection, bool is_wanted, Table& table) {
  const auto box = box_of(comment);
  if (!box && is_wanted)
    refuse_line(text, line,
                "the Lattice is triclinic, has a side of 0 or is not nine numbers, and --periodic auto needs "
                "a rectangular box");
  if (!box) return;
  for (const std::size_t column : selection.coordinates) {
    const auto axis = std::find(schema.implied.begin(), schema.implied.end(), column);
    if (axis != schema.implied.end()) table.box.push_back((*box)[axis - schema.implied.begin()]);
  }
  if (table.box.size() == selection.coordinates.size()) return;
  table.box.clear();
  if (is_wanted) refuse(text.name(), "the Lattice applies only to the positions; give --periodic Lx,Ly,Lz");
}

void read_atoms(const Text& text, const LineShare& share, Frame frame, std::size_t width, TextRows& rows) {
  const std::int64_t first = std::max(frame.line + 2, share.first);
  const std::int64_t end = std::min(frame.line + 2 + frame.atoms, share.end);
  std::vector<std::string_view> fields;
  for (Lines lines = share.lines(text); first < end && lines.number() + 1 < end && lines.next();) {
    if (lines.number() < first) continue;
    split_record(lines.line(), blanks, true, fields);
    if (fields.size() < width)
      refuse_line(text, lines.number(),
                  fmt::format("{} has {} fields where an atom has {}; correct it, or the count on line {}",
                              shown(text.decoded(lines.line())), fields.size(), width, frame.line));
    rows.add(fields, lines.number());
  }
}

}  // namespace

bool is_molecule(const Text& text) {
  Lines lines(text);
  while (lines.next() && !is_filled(lines.line()) && lines.passed() < limits::header_bytes) {
  }
  if (!atom_count(lines.line()) || !lines.next()) return false;
  const std::string comment(lines.line());
  if (comment_value(comment, "properties") || comment_value(comment, "lattice")) return true;
  // A count above a plain table is followed by a row, or by a header.
  const std::vector<std::string_view> words = words_of(comment);
  const bool is_row = is_atom(words) || (words.size() >= 4 && parse_real(words[0]) && parse_real(words[3]));
  const bool is_header = names_coordinates({words.begin(), words.end()}, {});
  if (!lines.next()) return false;
  const std::vector<std::string_view> third = words_of(lines.line());
  return is_atom(third) && !((is_row || is_header) && words.size() == third.size());
}

Table read_molecule(const Communicator& comm, const Text& text, const ReadOptions& options) {
  const LineShare share = share_lines(comm, text);
  std::string warning;
  const std::vector<Frame> frames = find_frames(comm, text, share, warning);
  const auto count = static_cast<std::int64_t>(frames.size());
  const Frame frame = frames[std::clamp<std::int64_t>(options.frame, 0, count - 1)];
  const std::string comment = line_at(comm, text, share, frame.line + 1);
  const auto properties = comment_value(comment, "properties");
  const bool has_box = comment_value(comment, "lattice").has_value();
  Table table = start_table(text.source(), properties || has_box ? "extended XYZ" : "XYZ", options,
                            {count, false, has_box});
  const Schema schema = properties ? atom_columns(text, frame.line + 1, *properties)
                                   : plain_atom_columns(text, line_at(comm, text, share, frame.line + 2));
  const Selection selection = choose_columns(schema, options);
  take_box(text, frame.line + 1, comment, schema, selection, options.want_box, table);
  TextRows rows(text, schema, selection, options, {}, 0, table);
  comm.agree([&] { read_atoms(text, share, frame, schema.columns.size(), rows); });
  rows.finish(comm);
  if (!warning.empty()) table.notes.push_back(warning);
  return table;
}

}  // namespace netprune::io
