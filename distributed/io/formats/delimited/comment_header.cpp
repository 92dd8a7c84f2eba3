#include "distributed/io/formats/delimited/comment_header.hpp"

#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/names.hpp"
#include "distributed/io/text/records.hpp"

namespace netprune::io {
namespace {

std::vector<std::string> comment_fields(std::string_view text, char separator) {
  const Fields fields = fields_of(trimmed(text), separator);
  return {fields.begin(), fields.end()};
}

/// "# x" and "# mass" are names after a comment mark. "% cover", "# trees" and "# in stock" are names as they
/// stand, above a share or a count.
bool is_signed_name(std::string_view name, const SampleField& below) {
  if (name == "#" || name == "%") return true;
  if (name.size() < 2 || (name[0] != '#' && name[0] != '%') || name[1] == name[0]) return false;
  const std::string rest(trimmed(name.substr(1)));
  if (lowered(rest).starts_with("of ")) return true;
  if (below.content == Content::words || names_axis(rest) || names_row_index(rest) ||
      rest.find(':') != std::string::npos)
    return false;
  const std::string word = lowered(rest);
  const bool is_plural =
      (word.ends_with('s') && !word.ends_with("ss") && !word.ends_with("us") && word != "species") ||
      word == "children" || word == "people";
  return name[0] == '%' || (std::ranges::all_of(below.text, is_digit) &&
                            (is_plural || word != rest || words_of(word).size() > 1));
}

bool take_signed_header(const Sample& sample, const ReadOptions& options, Heading& heading) {
  if (sample.separator == blanks || heading.first_row == 0 || heading.first_row >= sample.records.size())
    return false;
  const SampleRecord& line = sample.records[heading.first_row - 1];
  const SampleRecord& row = sample.records[heading.first_row];
  const std::vector<std::string> names = comment_fields(line.text, sample.separator);
  if (!line.is_comment || names.size() < 2 || names.size() != row.fields.size() ||
      names.size() > sample.width || !is_signed_name(names[0], row.fields[0]))
    return false;
  // A sentence has a blank after each comma, and a row has numbers.
  const bool is_prose = line.text.find(std::string{sample.separator, ' '}) != std::string::npos;
  const auto is_number = [](const std::string& name) { return parse_real(name) || parse_real(name, ','); };
  if (!names_coordinates(names, options) &&
      (is_prose || heading.first_row > 1 || std::ranges::any_of(names, is_number)))
    return false;
  heading.names = names;
  heading.header_line = line.line;
  return true;
}

}  // namespace

// As numpy.savetxt writes it, "# x y z", whatever separates the rows' fields.
void take_comment_as_header(const Sample& sample, std::size_t least_width, const ReadOptions& options,
                            Heading& heading) {
  if (take_signed_header(sample, options, heading)) return;
  const auto words_at = [&](std::size_t at) {
    std::string_view words = after_comment_mark(sample.records[at].text).value_or("");
    if (const std::size_t colon = words.find(':'); colon < words.find_first_of("[("))
      words.remove_prefix(colon + 1);  // "Columns:", if it is there
    return words;
  };
  for (std::size_t at = heading.first_row; at-- > 0;) {
    if (!sample.records[at].is_comment) continue;
    for (const char separator : {sample.separator, ',', blanks}) {
      std::vector<std::string> names = with_units_attached(comment_fields(words_at(at), separator));
      if (names.size() < least_width || names.size() > sample.width || !names_coordinates(names, options))
        continue;
      heading.names = std::move(names);
      heading.header_line = sample.records[at].line;
      if (at + 1 == heading.first_row) return;
      const std::vector<std::string> units =
          comment_fields(after_comment_mark(sample.records[at + 1].text).value_or(""), separator);
      if (units.size() == heading.names.size() && std::ranges::any_of(units, is_unit_cell))
        std::ranges::transform(units, std::back_inserter(heading.units), without_brackets);
      return;
    }
  }
}

}  // namespace netprune::io
