#include "distributed/io/formats/delimited/sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>
#include <map>

#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/names.hpp"
#include "distributed/io/columns/units.hpp"
#include "distributed/io/formats/delimited/wkt.hpp"
#include "distributed/io/text/records.hpp"

namespace netprune::io {
namespace {

constexpr std::size_t most_records = 1000;

struct KnownSeparator {
  char character;
  std::string_view name;
};

// Of two that fit equally well the earlier wins: only tabs, for one, keep an empty field in its place.
constexpr std::array<KnownSeparator, 5> known_separators{
    {{'\t', "tab"}, {';', "semicolon"}, {',', "comma"}, {'|', "pipe"}, {blanks, "blank"}}};

char stated_separator(const std::string& stated) {
  const std::string name = lowered(stated);
  for (const KnownSeparator& known : known_separators)
    if (name == known.name || name == std::string(known.name) + 's') return known.character;
  if (name == "\\t") return '\t';
  if (name == "space" || name == "whitespace") return blanks;
  if (name.size() == 1 && std::string_view("\t ,;|:/\\^~!@$&*=_").find(name[0]) != std::string_view::npos)
    return name[0];
  refuse("--separator", fmt::format("{} is none; give comma, semicolon, tab, pipe, blank or a mark such as :",
                                    shown(stated)));
}

Content content_of(const std::string& field, bool has_angles) {
  if (!is_filled(field)) return Content::nothing;
  if (is_digit(field.back()) && parse_real(field)) return Content::number;
  if (is_missing(field)) return Content::missing;
  if (parse_wkt_point(field) || (has_angles && parse_sexagesimal(field))) return Content::number;
  for (const char decimal : {'.', ','})
    if (field.back() != ',' && parse_real(without_thousands(field, decimal), decimal)) return Content::number;
  return Content::words;
}

SampleRecord copy_of(const Text& text, const Records& records, bool is_comment, bool has_angles) {
  SampleRecord record{records.line(), records.next_line(), text.decoded(records.text()), {}, is_comment};
  if (is_comment) return record;
  record.fields.reserve(records.fields().size());
  for (const std::string_view field : records.fields()) {
    std::string decoded = without_doubled_quotes(text.decoded(field));
    const Content content = content_of(decoded, has_angles);
    record.fields.push_back({std::move(decoded), content});
  }
  return record;
}

/// Whether a line with a comment mark is a row right below a header whose first column is no coordinate. Rows
/// further down are left to the reader.
bool only_looks_like_comment(const Records& records, char separator, const std::vector<SampleRecord>& above) {
  const std::vector<std::string_view>& fields = records.fields();
  if (separator == blanks || fields.size() < 2 || above.empty()) return false;
  const auto is_number = [](std::string_view field) {
    return content_of(std::string(field), true) == Content::number;
  };
  const SampleRecord& header = above.back();
  return header.fields.size() == fields.size() && header.count(Content::number) == 0 &&
         !names_axis(header.fields[0].text) && std::any_of(fields.begin() + 1, fields.end(), is_number);
}

bool is_enough(std::size_t records, std::size_t bytes) {
  return records >= most_records || (records >= 100 && bytes >= limits::header_bytes / 4) ||
         (records >= 3 && bytes >= limits::header_bytes);
}

std::vector<SampleRecord> first_records(const Text& text, char separator, std::int64_t first_line,
                                        bool has_angles) {
  constexpr std::size_t most_comments = 200;
  std::vector<SampleRecord> sample;
  std::size_t taken = 0;
  std::size_t bytes = 0;
  std::size_t comment_bytes = 0;
  Records records(Lines(text), Tokenizer(separator), first_line, std::numeric_limits<std::int64_t>::max());
  // The lines that are to be skipped may have any length.
  if (first_line <= 2) records.limit_search(limits::header_bytes);
  for (; !is_enough(taken, bytes) && records.next(); records.limit_search(limits::header_bytes)) {
    const bool is_comment = records.is_comment() && !only_looks_like_comment(records, separator, sample);
    if (!is_comment) {
      ++taken;
      bytes += records.text().size() + records.fields().size() * sizeof(SampleField);
    } else if ((comment_bytes += records.text().size()) > limits::header_bytes) {
      if (taken > 0) break;
      refuse_line(
          text, records.line(),
          fmt::format("the comments have not ended within the limit of {} MiB; pass them with --skip-lines",
                      limits::header_bytes >> 20));
    } else if (sample.size() - taken >= most_comments && sample.back().is_comment) {
      sample.pop_back();  // The last of a run is the likeliest to name the columns.
    }
    sample.push_back(copy_of(text, records, is_comment, has_angles));
  }
  if (taken < 2 && records.has_given_up())
    refuse_line(text, records.next_line(),
                fmt::format("the empty lines have not ended within the limit of {} MiB; remove them",
                            limits::header_bytes >> 20));
  return sample;
}

/// The known separators but those that are surely in none of the sample's lines. Trying one takes long.
std::string likely_separators(const Text& text, std::int64_t first_line) {
  std::string seen;
  bool is_sure = true;
  Lines lines(text);
  for (std::size_t taken = 0; taken < most_records && is_sure && lines.next();) {
    const std::string_view line = lines.line();
    is_sure = first_line == 1 && lines.passed() < limits::header_bytes &&
              (line.find('"') == std::string_view::npos || std::ranges::count(line, '"') % 2 == 0);
    if (!is_filled(line)) continue;
    seen += line;
    // Blanks also stand for a single column.
    if (line.find(',') == std::string_view::npos) seen += blanks;
    taken += after_comment_mark(line) ? 0 : 1;
  }
  const auto is_there = [&](char c) { return seen.find(c) != std::string::npos; };
  if (is_there('\t')) seen += blanks;
  std::string separators;
  for (const KnownSeparator& known : known_separators)  // A POINT (1 2) may fill a line by itself.
    if (!is_sure || is_there('(') || is_there(known.character)) separators += known.character;
  return separators;
}

// Sets the width, and returns how many characters are numbers in the records of that width.
std::size_t measure(Sample& sample, bool may_be_single) {
  std::map<std::size_t, std::size_t> numeric_characters;
  for (const SampleRecord& record : sample.records) {
    // Left unsplit, 1,5 would always pass for one number.
    const bool is_single = record.fields.size() == 1;
    if (is_single && !may_be_single && !parse_wkt_point(record.fields[0].text) &&
        (sample.separator != blanks || record.text.find(',') != std::string::npos))
      continue;
    for (const SampleField& field : record.fields)
      if (field.content == Content::number) numeric_characters[record.fields.size()] += field.text.size();
  }
  std::size_t most = 0;
  for (const auto& [width, characters] : numeric_characters) {
    if (characters < most) continue;
    sample.width = width;
    most = characters;
  }
  const auto is_like_header = [&](const SampleRecord& record) {
    return record.fields.size() == sample.width && record.count(Content::number) == 0 && record.used() > 1;
  };
  const auto is_like_row = [&](const SampleRecord& record) {
    return record.fields.size() == sample.width && record.count(Content::number) > 0;
  };
  const auto rows = std::find_if(sample.records.begin(), sample.records.end(), is_like_row);
  // A header of the same width is strong evidence, but any title has blanks.
  return sample.separator != blanks && std::any_of(sample.records.begin(), rows, is_like_header) ? 8 * most
                                                                                                 : most;
}

// Excel's first line "sep=;".
std::optional<char> separator_hint(const Text& text) {
  Lines lines(text);
  if (!lines.next()) return std::nullopt;
  std::string line = lowered(lines.line().substr(0, 16));
  std::erase(line, '"');
  return line.size() == 5 && line.starts_with("sep=") ? std::optional(line.back()) : std::nullopt;
}

}  // namespace

std::size_t SampleRecord::used() const {
  std::size_t count = fields.size();
  while (count > 0 && fields[count - 1].content == Content::nothing) --count;
  return count;
}

std::size_t SampleRecord::count(Content content) const {
  return std::count_if(fields.begin(), fields.end(),
                       [&](const SampleField& field) { return field.content == content; });
}

std::vector<std::string> SampleRecord::names() const {
  std::vector<std::string> texts;
  for (const SampleField& field : fields) texts.push_back(field.text);
  if (texts.empty() || texts[0].size() < 2) return texts;
  const std::string rest(trimmed(after_comment_mark(texts[0]).value_or(texts[0])));
  if (!text.starts_with('"') || names_axis(rest)) texts[0] = rest;
  return texts;
}

Sample take_sample(const Text& text, const ReadOptions& options) {
  const std::int64_t skipped = options.skip_lines.value_or(0);
  if (skipped < 0) refuse("--skip-lines", fmt::format("{} is negative", skipped));
  const std::optional<char> hint = separator_hint(text);
  const std::optional<char> stated = options.separator.empty() ? hint : stated_separator(options.separator);
  const std::int64_t first_line =
      std::max<std::int64_t>(std::min(skipped, text.source().size()), hint ? 1 : 0) + 1;
  std::string candidates = stated ? std::string(1, *stated) : likely_separators(text, first_line);
  if (!stated && options.decimal == "," && !candidates.ends_with(blanks)) candidates += blanks;

  Sample best;
  std::size_t best_score = 0;
  for (const char separator : candidates) {
    Sample sample{separator, first_records(text, separator, first_line, options.on_sphere()), 0, first_line,
                  stated.has_value()};
    const std::size_t score = measure(sample, stated || (separator == blanks && options.decimal == ","));
    if (score <= best_score) continue;
    best_score = score;
    best = std::move(sample);
  }
  return best;
}

std::string separator_name(char separator) {
  for (const KnownSeparator& known : known_separators)
    if (known.character == separator) return std::string(known.name) + 's';
  return shown({&separator, 1});
}

}  // namespace netprune::io
