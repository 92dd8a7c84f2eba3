// The vertices of Wavefront's OBJ and of Geomview's OFF.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/formats.hpp"

namespace netprune::io {
namespace {

bool is_mesh_remark(std::string_view line) { return !is_filled(line) || trimmed(line).starts_with('#'); }

// What follows the position, such as a normal or a colour, goes by its index.
std::vector<Column> mesh_columns(std::size_t width) {
  std::vector<Column> columns{{"x"}, {"y"}, {"z"}};
  columns.resize(std::max<std::size_t>(width, 3));
  return columns;
}

std::size_t before_mesh_remark(const Fields& fields) {
  return std::ranges::find_if(fields, [](std::string_view field) { return field.starts_with('#'); }) -
         fields.begin();
}

void mend_mesh_vertex(Blocks& blocks, std::size_t width, Fields& fields) {
  fields.resize(before_mesh_remark(fields));
  if (fields.size() < 3) blocks.refuse_here("is no vertex of three numbers; correct it");
  fields.resize(std::max(width, fields.size()));
}

bool is_obj_vertex(std::string_view line) {
  line = trimmed(line);
  return line.starts_with('v') && (line.size() == 1 || is_blank(line[1]));
}

void walk_obj(Blocks& blocks) {
  do {
    if (!blocks.next_filled()) return;
  } while (!is_obj_vertex(blocks.line()));
  const std::size_t width = before_mesh_remark(blocks.split()) - 1;
  blocks.step_back();
  blocks.begin_rows(mesh_columns(width), 0);
  blocks.pass(Cursor::all, blocks.part_of(Cursor::all), [&](Lines&, std::int64_t) {
    if (!is_obj_vertex(blocks.line())) return 0;
    Fields& fields = blocks.split();
    fields.erase(fields.begin());
    mend_mesh_vertex(blocks, width, fields);
    blocks.add(fields);
    return 0;
  });
  blocks.warn_if_unfinished();
}

// What follows OFF, COFF, STCNOFF and the like; ModelNet puts the counts right there.
std::optional<std::string_view> after_off_keyword(std::string_view line) {
  line = trimmed(line);
  const std::size_t at = line.find_first_not_of("STCN");
  if (at == std::string_view::npos || !line.substr(at).starts_with("OFF")) return std::nullopt;
  line = trimmed(line.substr(at + 3));
  return line.empty() || is_digit(line[0]) || line[0] == '#' ? std::optional(line) : std::nullopt;
}

void walk_off(Blocks& blocks) {
  const auto next_line = [&](std::string_view what) {
    while (is_mesh_remark(blocks.expect_line(what))) {
    }
    return blocks.line();
  };
  // The keyword is optional.
  std::string_view counts = next_line("its counts");
  counts = after_off_keyword(counts).value_or(counts);
  if (is_mesh_remark(counts)) counts = next_line("its counts");
  const Fields words = words_of(counts);
  if (words.size() < 2 || !parse_count(words[0]) || !parse_count(words[1]))
    blocks.refuse_here("should count the vertices and faces of an OFF file in three dimensions, as text");
  const Blocks::Promise vertices{*parse_count(words[0]), "vertices", blocks.number()};
  const Blocks::Promise faces{*parse_count(words[1]), "faces", blocks.number()};
  if (vertices.count == 0) return;
  next_line("its vertices");
  const std::size_t width = std::max<std::size_t>(before_mesh_remark(blocks.split()), 3);
  blocks.step_back();
  blocks.begin_rows(mesh_columns(width), blocks.share_of(vertices.count).count);
  blocks.add_lines(vertices, [&](Fields& fields) {
    if (before_mesh_remark(fields) != width)
      blocks.refuse_here(fmt::format("is no vertex of {} numbers; correct it, or the count on line {}", width,
                                     vertices.line));
  });
  blocks.warn_if_unfinished();
  if (faces.count > 0) {
    // A face starts with the count of its corners.
    const Fields face = words_of(next_line("its faces"));
    if (face.empty() || parse_count(face[0]).value_or(Cursor::all) >= std::ssize(face))
      blocks.refuse_here(fmt::format("is no face; correct it, or the counts on line {}", faces.line));
    blocks.step_back();
    blocks.visit_lines(faces);
  } else if (blocks.next_filled() && !is_mesh_remark(blocks.line())) {
    blocks.refuse_here(fmt::format("follows all that line {} promises; correct the counts", vertices.line));
  }
}

}  // namespace

bool is_obj(const FirstLines& lines) {
  const Fields keywords = words_of("v vn vt vp f l p o g s mtllib usemtl");
  const auto is_statement = [&](std::string_view line) {
    const Fields words = words_of(line);
    return words.empty() || is_mesh_remark(line) || std::ranges::count(keywords, words[0]) > 0;
  };
  const auto has_position = [](std::string_view line) {
    const Fields words = words_of(line);
    return words.size() >= 4 && words[0] == "v" && are_numbers({&words[1], &words[1] + 3}, 3);
  };
  // The last line may be only the start of one.
  return !lines.empty() && std::all_of(lines.begin(), lines.end() - 1, is_statement) &&
         std::ranges::any_of(lines, has_position);
}

bool is_off(const FirstLines& lines) {
  const auto first = std::ranges::find_if_not(lines, is_mesh_remark);
  return first != lines.end() && after_off_keyword(*first);
}

void read_obj(const Input& input) { Blocks::read(input, "OBJ", walk_obj); }

void read_off(const Input& input) { Blocks::read(input, "OFF", walk_off); }

}  // namespace netprune::io
