#include "distributed/io/formats/ply_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/text/lines.hpp"

namespace netprune::io {
namespace {

struct PlyType {
  std::string_view name;
  std::string_view sized_name;
  Scalar::Kind kind;
  std::size_t size;
};

// The last three are not in the specification, but are written by common libraries.
constexpr std::array<PlyType, 11> ply_types{{
    {"char", "int8", Scalar::Kind::signed_integer, 1},
    {"uchar", "uint8", Scalar::Kind::unsigned_integer, 1},
    {"short", "int16", Scalar::Kind::signed_integer, 2},
    {"ushort", "uint16", Scalar::Kind::unsigned_integer, 2},
    {"int", "int32", Scalar::Kind::signed_integer, 4},
    {"uint", "uint32", Scalar::Kind::unsigned_integer, 4},
    {"float", "float32", Scalar::Kind::real, 4},
    {"double", "float64", Scalar::Kind::real, 8},
    {"int64", "int64", Scalar::Kind::signed_integer, 8},
    {"uint64", "uint64", Scalar::Kind::unsigned_integer, 8},
    {"half", "float16", Scalar::Kind::real, 2},
}};

class PlyHeaderReader {
 public:
  explicit PlyHeaderReader(const Text& text) : text_(text), lines_(text) {}

  PlyHeader read() {
    if (!lines_.next_in_header() || lowered(trimmed(lines_.line())) != "ply")
      refuse(text_.name(), "a PLY file starts with the line \"ply\"; if this is a table, rename it to .txt");
    header_.has_crlf = ending() == "\r\n";
    ends_in_return_ = !header_.has_crlf && ending().starts_with('\r');
    for (header_.filled_lines = 2; read_line(); ++header_.filled_lines) {
    }
    if (!has_format_) refuse_here("comes before any line \"format\"");
    if (!header_.is_ascii && text_.is_wide())
      refuse(text_.name(), "binary PLY was saved as text; get the original file");
    // The data's first byte may be a line feed.
    const std::size_t ending_bytes =
        ending() == "\r\n" && !ends_in_return_ ? 2 : std::min<std::size_t>(1, ending().size());
    header_.data_offset =
        text_.begin() + static_cast<std::int64_t>(lines_.passed() + lines_.line().size() + ending_bytes);
    header_.vertices = find_vertices();
    return std::move(header_);
  }

 private:
  std::string_view ending() { return lines_.ahead(lines_.line().size() + 2).substr(lines_.line().size()); }

  // False at the header's last line.
  bool read_line() {
    if (!lines_.next_in_header())
      refuse(text_.name(), "the file is cut short: it ends before the line \"end_header\"");
    line_ = text_.decoded(lines_.line());
    words_ = words_of(line_);
    const std::string keyword = words_.empty() ? "comment" : lowered(words_[0]);
    if (keyword == "end_header") return false;
    if (line_.starts_with("comment crs "))
      header_.system = parse_wkt_system(line_.substr(12)).value_or(header_.system);
    if (keyword == "format")
      read_format();
    else if (keyword == "element")
      read_element();
    else if (keyword == "property")
      read_property();
    // Some writers sign their name without "comment". Among the elements it could be a damaged property.
    else if (!header_.elements.empty() && !keyword.starts_with("comment") && keyword != "obj_info" &&
             keyword[0] != '#')
      refuse_here("is no element, property, comment or end_header");
    return true;
  }

  void read_format() {
    const std::string format = words_.size() > 1 ? lowered(words_[1]) : "";
    header_.is_ascii = format == "ascii";
    big_endian_ = format == "binary_big_endian";
    if (has_format_ || !(header_.is_ascii || big_endian_ || format == "binary_little_endian"))
      refuse_here("must be the only format, and one of ascii, binary_little_endian and binary_big_endian");
    has_format_ = true;
  }

  void read_element() {
    if (!has_format_) refuse_here("comes before any line \"format\"");
    const std::int64_t count = words_.size() == 3 ? parse_whole(words_[2]).value_or(-1) : -1;
    if (count < 0) refuse_here("is not \"element NAME COUNT\"");
    header_.elements.push_back({std::string(words_[1]), count});
  }

  void read_property() {
    const bool is_list = words_.size() > 1 && lowered(words_[1]) == "list";
    const std::size_t name = is_list ? 4 : 2;
    if (header_.elements.empty() || words_.size() <= name)
      refuse_here(R"(is not "property TYPE NAME" or "property list TYPE TYPE NAME" under an element)");
    std::vector<PlyProperty>& properties = header_.elements.back().properties;
    if (properties.size() == limits::columns)
      refuse_here(fmt::format("passes the limit of {} properties", limits::columns));
    // CloudCompare leaves blanks in names.
    const std::string all_words(words_[name].begin(), words_.back().end());
    properties.push_back({all_words, type_named(words_[name - 1])});
    if (is_list) properties.back().length = type_named(words_[2]);
  }

  [[nodiscard]] Scalar type_named(std::string_view word) const {
    const std::string name = lowered(word);
    for (const PlyType& type : ply_types)
      if (name == type.name || name == type.sized_name) return {type.kind, type.size, big_endian_};
    refuse_here(fmt::format("has the unknown type {}", shown(word)));
  }

  [[nodiscard]] std::size_t find_vertices() const {
    const std::vector<PlyElement>& all = header_.elements;
    const auto is_vertex = [](const PlyElement& element) { return lowered(element.name) == "vertex"; };
    const auto has_x = [](const PlyElement& element) {
      return std::any_of(element.properties.begin(), element.properties.end(),
                         [](const PlyProperty& property) { return lowered(property.name) == "x"; });
    };
    if (std::count_if(all.begin(), all.end(), is_vertex) > 1)
      refuse(text_.name(), "the header has several elements \"vertex\"; keep one");
    auto found = std::find_if(all.begin(), all.end(), is_vertex);
    if (found == all.end()) found = std::find_if(all.begin(), all.end(), has_x);
    if (found == all.end() || found->properties.empty())
      refuse(text_.name(), "the header has no element \"vertex\" with properties, so there are no points");
    return found - all.begin();
  }

  [[noreturn]] void refuse_here(std::string_view fault) const {
    refuse_line(text_, lines_.number(), fmt::format("{} {}; correct the PLY header", shown(line_), fault));
  }

  const Text& text_;
  Lines lines_;
  std::string line_;
  std::vector<std::string_view> words_;  // of line_
  PlyHeader header_;
  bool has_format_ = false;
  bool big_endian_ = false;
  bool ends_in_return_ = false;
};

}  // namespace

bool PlyElement::has_lists() const {
  return std::any_of(properties.begin(), properties.end(),
                     [](const PlyProperty& property) { return property.length.has_value(); });
}

std::int64_t PlyElement::least_bytes() const {
  std::size_t bytes = 0;
  for (const PlyProperty& property : properties) bytes += property.length.value_or(property.type).size;
  return static_cast<std::int64_t>(bytes);
}

std::string_view ply_type_name(const Scalar& type) {
  return std::ranges::find_if(
             ply_types, [&](const PlyType& one) { return one.kind == type.kind && one.size == type.size; })
      ->name;
}

PlyHeader read_ply_header(const Text& text) { return PlyHeaderReader(text).read(); }

}  // namespace netprune::io
