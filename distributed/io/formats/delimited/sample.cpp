#include "distributed/io/formats/delimited/sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>
#include <map>

#include "distributed/io/formats/delimited/wkt.hpp"
#include "distributed/io/table/limits.hpp"
#include "distributed/io/table/words.hpp"
#include "distributed/io/text/records.hpp"

namespace netprune::io {
namespace {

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

Content content_of(const std::string& field) {
  if (!is_filled(field)) return Content::nothing;
  if (is_missing(field)) return Content::missing;
  if (parse_wkt_point(field)) return Content::number;
  for (const char decimal : {'.', ','})
    if (field.back() != ',' && parse_real(without_thousands(field, decimal), decimal)) return Content::number;
  return Content::words;
}

SampleRecord copy_of(const Text& text, const Records& records) {
  SampleRecord record{
      records.line(), records.next_line(), text.decoded(records.text()), {}, records.is_comment()};
  if (record.is_comment) return record;
  for (const std::string_view field : records.fields()) {
    std::string decoded = without_doubled_quotes(text.decoded(field));
    const Content content = content_of(decoded);
    record.fields.push_back({std::move(decoded), content});
  }
  return record;
}

bool is_enough(std::size_t records, std::size_t bytes) {
  return records >= 1000 || (records >= 100 && bytes >= limits::header_bytes / 4) ||
         (records >= 3 && bytes >= limits::header_bytes);
}

std::vector<SampleRecord> first_records(const Text& text, char separator, std::int64_t first_line) {
  constexpr std::size_t most_comments = 200;
  std::vector<SampleRecord> sample;
  std::size_t taken = 0;
  std::size_t bytes = 0;
  std::size_t comment_bytes = 0;
  Records records(Lines(text), separator, first_line, std::numeric_limits<std::int64_t>::max());
  while (!is_enough(taken, bytes) && records.next()) {
    if (!records.is_comment()) {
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
    sample.push_back(copy_of(text, records));
  }
  return sample;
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
  if (!texts.empty()) texts[0] = trimmed(after_comment_mark(texts[0]).value_or(texts[0]));
  return texts;
}

Sample take_sample(const Text& text, const ReadOptions& options) {
  const std::int64_t skipped = options.skip_lines.value_or(0);
  if (skipped < 0) refuse("--skip-lines", fmt::format("{} is negative", skipped));
  const std::optional<char> hint = separator_hint(text);
  const std::optional<char> stated = options.separator.empty() ? hint : stated_separator(options.separator);
  std::string candidates;
  for (const KnownSeparator& known : known_separators) candidates += known.character;
  if (stated) candidates = *stated;
  Sample best;
  std::size_t best_score = 0;
  for (const char separator : candidates) {
    Sample sample{separator,
                  {},
                  0,
                  std::max<std::int64_t>(std::min(skipped, text.source().size()), hint ? 1 : 0) + 1,
                  stated.has_value()};
    sample.records = first_records(text, separator, sample.first_line);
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
