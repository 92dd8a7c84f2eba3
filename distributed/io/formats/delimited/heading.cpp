#include "distributed/io/formats/delimited/heading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/names.hpp"
#include "distributed/io/columns/units.hpp"
#include "distributed/io/formats/delimited/comment_header.hpp"
#include "distributed/io/formats/delimited/wkt.hpp"
#include "distributed/io/text/records.hpp"

namespace netprune::io {
namespace {

using Names = std::vector<std::string>;

bool has_letters(std::string_view text) {
  return std::any_of(text.begin(), text.end(),
                     [](unsigned char c) { return c >= 0x80 || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z'); });
}

// pandas calls unnamed columns 0, 1, 2 and so on.
bool counts_columns(const SampleRecord& record, std::size_t from) {
  for (std::size_t column = from; column < record.fields.size(); ++column)
    if (record.fields[column].text != std::to_string(column - from)) return false;
  return record.fields.size() > 1;
}

class HeadingFinder {
 public:
  HeadingFinder(const Text& text, const Sample& sample, const ReadOptions& options)
      : text_(text), sample_(sample), records_(sample.records), options_(options) {
    survey_columns();
  }

  Heading find() {
    const bool has_header = options_.header.value_or(true) && find_header();
    if (!has_header) pass_titles();
    if (!has_header && options_.header.value_or(true))
      take_comment_as_header(sample_, least_width_, options_, heading_);
    while (heading_.names.size() > least_width_ && heading_.names.back().empty()) heading_.names.pop_back();
    heading_.names.resize(std::max(heading_.names.size(), least_width_));
    heading_.numeric.resize(heading_.names.size());
    return heading_;
  }

 private:
  // A column is numeric unless words outnumber its numbers.
  void survey_columns() {
    std::vector<std::int64_t> balance(sample_.width);
    for (const SampleRecord& record : records_) {
      if (record.fields.size() != sample_.width || record.count(Content::number) == 0 || is_named(record))
        continue;
      if (counts_columns(record, 1) && record.fields[0].text.empty()) continue;
      least_width_ = std::max(least_width_, record.used());
      for (std::size_t column = 0; column < sample_.width; ++column) {
        if (record.fields[column].content == Content::number) ++balance[column];
        if (record.fields[column].content == Content::words) --balance[column];
      }
    }
    for (const std::int64_t numbers : balance) heading_.numeric.push_back(numbers >= 0);
    filled_numeric_ =
        std::count_if(balance.begin(), balance.end(), [](std::int64_t numbers) { return numbers > 0; });
  }

  [[nodiscard]] bool fits(const SampleRecord& record) const {
    return !record.is_comment && record.fields.size() >= least_width_ && record.used() <= sample_.width;
  }

  [[nodiscard]] bool is_named(const SampleRecord& record) const {
    const bool has_names = record.count(Content::number) < record.fields.size() || !options_.columns.empty();
    return has_names && names_coordinates(record.names(), options_);
  }

  /// How many of a fitting record's numeric columns hold `content`.
  [[nodiscard]] std::size_t tally(const SampleRecord& record, Content content) const {
    std::size_t count = 0;
    for (std::size_t column = 0; column < record.used(); ++column)
      if (heading_.numeric[column] && record.fields[column].content == content) ++count;
    return count;
  }

  template <class Test>
  [[nodiscard]] std::size_t first(std::size_t from, const Test& test) const {
    while (from < records_.size() && (records_[from].is_comment || !test(records_[from]))) ++from;
    return from;
  }

  template <class Test>
  [[nodiscard]] std::optional<std::size_t> last_before(std::size_t end, const Test& test) const {
    if (options_.skip_lines) end = std::min(end, first(0, [](const auto&) { return true; }) + 1);
    while (end-- > 0)
      if (!records_[end].is_comment && test(records_[end])) return end;
    return std::nullopt;
  }

  [[nodiscard]] std::size_t first_with_numbers(std::size_t least) const {
    return first(0, [&](const SampleRecord& record) {
      return fits(record) && tally(record, Content::words) == 0 && tally(record, Content::number) >= least;
    });
  }

  /// Such as 1.5x or 12..5, but not x1 or 2019-20.
  [[nodiscard]] bool has_damaged_number(const SampleRecord& record) const {
    for (std::size_t column = 0; column < record.used(); ++column) {
      const std::string& text = record.fields[column].text;
      const bool is_year = (text.starts_with("19") || text.starts_with("20")) &&
                           text.find_first_not_of("0123456789") == 4 && text[4] != '.';
      if (heading_.numeric[column] && record.fields[column].content == Content::words && !is_year &&
          !has_letters(text.substr(0, 1)) && 2 * std::ranges::count_if(text, is_digit) >= std::ssize(text))
        return true;
    }
    return false;
  }

  /// The same, or a broken POINT above sound ones.
  [[nodiscard]] bool is_damaged_row(const SampleRecord& record) const {
    const auto is_point = [](const SampleField& field) { return parse_wkt_point(field.text).has_value(); };
    const std::size_t row = first_with_numbers(1);
    return has_damaged_number(record) ||
           (least_width_ > 1 && row < records_.size() && std::ranges::any_of(records_[row].fields, is_point));
  }

  /// A title seldom has just a word for each column.
  [[nodiscard]] bool is_like_header(const SampleRecord& record) const {
    return record.used() >= least_width_ && (least_width_ > 1 || words_of(record.text).size() == 1);
  }

  bool find_header() {
    // One number alone may be a detail of the export, as in "Points,500,".
    const std::size_t rows = first_with_numbers(std::clamp<std::size_t>(filled_numeric_, 1, 2));
    const auto names_of = [&](const SampleRecord& record) {
      return sample_.separator == blanks && !fits(record) ? with_units_attached(record.names())
                                                          : record.names();
    };
    const auto is_full_header = [&](const SampleRecord& record) {
      return (fits(record) || names_of(record).size() == sample_.width) && is_named(record);
    };
    const auto is_words = [&](const SampleRecord& record) {
      return fits(record) && tally(record, Content::words) > 0 && tally(record, Content::number) == 0;
    };
    if (const auto at = last_before(rows, is_full_header)) return take_header(*at, names_of(records_[*at]));
    if (take_header_over_row_names(rows)) return true;
    if (const auto at = last_before(rows, [&](const auto& record) { return is_named(record); }))
      refuse_width(records_[*at]);
    if (auto at = last_before(first_with_numbers(1), is_words)) {
      const auto is_below_words = [&] {
        return *at > 0 && is_words(records_[*at - 1]) && records_[*at - 1].next_line == records_[*at].line;
      };
      // Where one column holds all the numbers, a damaged first row looks like a header too.
      while (filled_numeric_ == 1 && is_below_words() && is_damaged_row(records_[*at])) --*at;
      if (filled_numeric_ == 1 && !options_.header && has_damaged_number(records_[*at]))
        refuse_as_ambiguous(records_[*at]);
      if (filled_numeric_ == 1 && is_below_words() && is_like_header(records_[*at - 1]))
        heading_.doubt = fmt::format(
            "line {}, {}, is taken for the header, and the line above for a title; if it is a "
            "damaged row, correct it, and else give --skip-lines {}",
            records_[*at].line, shown(records_[*at].text), records_[*at].line - 1);
      return take_header(*at, records_[*at].names());
    }
    const std::size_t top = first(0, [&](const auto& record) { return options_.skip_lines || fits(record); });
    if (top == records_.size()) return false;
    const SampleRecord& record = records_[top];
    if (!options_.header && !(fits(record) && record.fields[0].text.empty() && counts_columns(record, 1)))
      return false;
    if (!fits(record)) refuse_width(record);
    return take_header(top, record.names());
  }

  // R leaves out the name of the first column, which holds quoted names or a count from 1.
  bool take_header_over_row_names(std::size_t rows) {
    if (rows == 0 || rows == records_.size()) return false;
    const SampleRecord& header = records_[rows - 1];
    const SampleRecord& row = records_[rows];
    if (header.is_comment || header.fields.size() + 1 != sample_.width ||
        header.count(Content::words) != header.fields.size())
      return false;
    const bool counts = rows + 1 < records_.size() && row.fields[0].text == "1" &&
                        !records_[rows + 1].is_comment && records_[rows + 1].fields[0].text == "2";
    const bool is_quoted =
        header.text.starts_with('"') && row.text.starts_with('"') && !row.text.ends_with('"');
    if (!(is_quoted || (counts && (is_named(header) || header.text.starts_with('"'))))) return false;
    Names names = header.names();
    names.emplace(names.begin());
    return take_header(rows - 1, std::move(names));
  }

  bool take_header(std::size_t at, Names names) {
    for (std::size_t title = 0; title < at; ++title) skip(records_[title]);
    heading_.names = std::move(names);
    heading_.header_line = records_[at].line;
    heading_.first_row = at + 1;
    if (at + 1 < records_.size() && is_units(records_[at + 1])) {
      for (const SampleField& field : records_[at + 1].fields)
        heading_.units.push_back(without_brackets(field.text));
      skip(records_[heading_.first_row++]);
    }
    // VizieR and databases rule the header off.
    const auto is_dashes = [](const SampleField& field) {
      return !field.text.empty() && field.text.find_first_not_of('-') == std::string::npos;
    };
    if (const std::size_t next = heading_.first_row;
        next < records_.size() && records_[next].text.find("---") != std::string::npos &&
        fits(records_[next]) && std::ranges::all_of(records_[next].fields, is_dashes))
      skip(records_[heading_.first_row++]);
    return true;
  }

  [[nodiscard]] bool is_units(const SampleRecord& record) const {
    if (!fits(record) || record.count(Content::number) > 0) return false;
    for (std::size_t column = 0; column < record.used(); ++column)
      if (heading_.numeric[column] && is_unit_cell(record.fields[column].text)) return true;
    return false;
  }

  void skip(const SampleRecord& record) {
    if (!record.is_comment) heading_.skipped_lines.push_back(record.line);
  }

  // Whatever could be a damaged row is left to be read, and refused, as one.
  void pass_titles() {
    std::size_t& at = heading_.first_row;
    for (; at < records_.size(); ++at) {
      const SampleRecord& record = records_[at];
      if (record.is_comment) continue;
      if (options_.skip_lines) break;
      const auto count =
          record.fields.size() == 1 && least_width_ > 1 ? parse_whole(record.text) : std::nullopt;
      if (count && !heading_.row_count)
        heading_.row_count = count;
      else if (is_like_row(record))
        break;
      else if (sample_.separator != blanks && record.used() > 1 && !fits(record) && is_followed_by_row(at))
        refuse_width(record);
      skip(record);
    }
    if (at < records_.size() && !options_.header) refuse_if_like_header(at);
  }

  [[nodiscard]] bool is_like_row(const SampleRecord& record) const {
    const std::size_t values = record.count(Content::number) + record.count(Content::missing);
    if (fits(record) && (values > 0 || (options_.header == false && record.used() >= least_width_)))
      return true;
    return 2 * values > record.used() ||
           (!has_letters(record.text) && std::any_of(record.text.begin(), record.text.end(), is_digit));
  }

  [[nodiscard]] bool is_followed_by_row(std::size_t at) const {
    return at + 1 < records_.size() && records_[at + 1].line == records_[at].next_line &&
           fits(records_[at + 1]) && is_like_row(records_[at + 1]);
  }

  void refuse_if_like_header(std::size_t at) const {
    const SampleRecord& record = records_[at];
    if (!fits(record)) return;
    const auto has_whole_number = [](const SampleRecord& row) {
      return std::any_of(row.fields.begin(), row.fields.end(), [](const SampleField& field) {
        return field.content == Content::number && field.text.find_first_of(".,eE") == std::string::npos;
      });
    };
    const bool is_pandas = counts_columns(record, 0) && at + 1 < records_.size() &&
                           first(at + 1, has_whole_number) == records_.size();
    if (is_pandas || tally(record, Content::words) > 0) refuse_as_ambiguous(record);
  }

  [[noreturn]] void refuse_as_ambiguous(const SampleRecord& record) const {
    throw OddHeading(text_, record.line,
                     fmt::format("{} could be a header or a row; say which with --header or --no-header",
                                 shown(record.text)));
  }

  [[noreturn]] void refuse_width(const SampleRecord& record) const {
    throw OddHeading(
        text_, record.line,
        fmt::format("{} has {} fields, but the rows have {} between {}; correct it, or set --separator",
                    shown(record.text), record.fields.size(), sample_.width,
                    separator_name(sample_.separator)));
  }

  const Text& text_;
  const Sample& sample_;
  const std::vector<SampleRecord>& records_;
  const ReadOptions& options_;
  std::size_t least_width_ = 1;     // without the columns at the end that are always empty
  std::size_t filled_numeric_ = 0;  // columns in which numbers prevail
  Heading heading_;
};

}  // namespace

bool is_unit_cell(const std::string& cell) {
  const std::string text = lowered(cell);
  return text.starts_with('[') || text.starts_with('(') || text.starts_with("degree") || text == "px" ||
         text == "mpc" || (parse_unit(cell) && !is_digit(text[0]) && text != "a");
}

std::string without_brackets(std::string_view unit) {
  const bool is_enclosed = unit.size() >= 2 && (unit[0] == '[' || unit[0] == '(');
  if (is_enclosed) unit = trimmed(unit.substr(1, unit.size() - 2));
  return std::string(is_missing(unit) ? "" : unit);
}

Names with_units_attached(const Names& words) {
  Names names;
  for (const std::string& word : words) {
    if (!names.empty() && (word.starts_with('[') || word.starts_with('(')))
      names.back() += ' ' + word;
    else
      names.push_back(word);
  }
  return names;
}

OddHeading::OddHeading(const Text& text, std::int64_t at, std::string_view reason)
    : Error(Status::bad_input, fmt::format("{}, line {}: {}", text.name(), at, reason)), line(at) {}

Heading find_heading(const Text& text, const Sample& sample, const ReadOptions& options) {
  return HeadingFinder(text, sample, options).find();
}

}  // namespace netprune::io
