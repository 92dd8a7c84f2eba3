#include "distributed/io/text/records.hpp"

#include <algorithm>

#include "distributed/io/table/limits.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

class Splitter {
 public:
  Splitter(std::string_view text, char separator) : text_(text), separator_(separator) {}

  std::size_t split(std::vector<std::string_view>& fields) {
    fields.clear();
    for (std::size_t at = 0;; ++at) {
      at = after_padding(at);
      if (separator_ == blanks && ends_record(at)) return at;
      const std::size_t closing = at < text_.size() && text_[at] == '"' ? closing_quote(at) : nowhere;
      const std::size_t begin = closing == nowhere ? at : at + 1;
      at = field_end(closing == nowhere ? at : closing);
      std::size_t end = std::min(closing, at);
      while (end > begin && is_blank(text_[end - 1])) --end;
      if (fields.size() <= limits::columns) fields.emplace_back(text_.data() + begin, end - begin);
      if (ends_record(at)) return at;
    }
  }

  [[nodiscard]] bool has_met_end() const { return met_end_; }

 private:
  [[nodiscard]] bool separates(char c) const {
    return c == separator_ || (separator_ == blanks && c == '\t');
  }
  [[nodiscard]] bool pads(char c) const { return c == ' ' || (c == '\t' && separator_ != '\t'); }

  bool ends_record(std::size_t at) {
    met_end_ = met_end_ || at == text_.size();
    return at == text_.size() || is_line_end(text_[at]);
  }

  [[nodiscard]] std::size_t after_padding(std::size_t at) const {
    while (at < text_.size() && pads(text_[at])) ++at;
    return at;
  }

  [[nodiscard]] std::size_t field_end(std::size_t at) const {
    // The first test passes most characters, since tabs and line ends come before the space in ASCII.
    for (; at < text_.size(); ++at) {
      const char c = text_[at];
      if ((c == separator_ || (c >= 0 && c < ' ')) && (separates(c) || is_line_end(c))) break;
    }
    return at;
  }

  bool ends_field(std::size_t at) {
    if (separator_ != blanks) at = after_padding(at);
    return ends_record(at) || separates(text_[at]);
  }

  [[nodiscard]] bool starts_field(std::size_t at) const {
    while (separator_ != blanks && pads(text_[at - 1])) --at;  // The opening quote stops this.
    return separates(text_[at - 1]);
  }

  // Writers that forget to double inner quotes are forgiven within one line, up to the next quoted field.
  std::size_t closing_quote(std::size_t opening) {
    bool is_proper = true;
    bool has_break = false;
    for (std::size_t at = opening + 1; at < text_.size(); ++at) {
      has_break = has_break || is_line_end(text_[at]);
      if (has_break && !is_proper) return nowhere;
      if (text_[at] != '"') continue;
      if (!is_proper && starts_field(at)) return nowhere;
      if (is_proper && text_.substr(at + 1).starts_with('"'))
        ++at;
      else if (ends_field(at + 1))
        return at;
      else if (starts_field(at) && separator_ != blanks)
        return nowhere;
      else
        is_proper = false;
    }
    met_end_ = true;
    return nowhere;
  }

  std::string_view text_;
  char separator_;
  bool met_end_ = false;
};

bool is_any_number(std::string_view field) { return parse_real(field, '.') || parse_real(field, ','); }

bool is_marked_row(std::string_view rest, const std::vector<std::string_view>& fields) {
  if (rest.empty() || is_blank(rest.front()) || fields.size() < 2) return false;
  const std::string_view word = after_comment_mark(fields[0]).value_or("");
  const bool is_hex_color = word.size() == 6 && word.find_first_not_of("0123456789abcdefABCDEF") == nowhere;
  return !word.empty() && (is_hex_color || !is_any_number(word)) &&
         std::any_of(fields.begin() + 1, fields.end(), is_any_number);
}

}  // namespace

std::size_t split_record(std::string_view text, char separator, bool is_whole,
                         std::vector<std::string_view>& fields) {
  Splitter splitter(text, separator);
  const std::size_t length = splitter.split(fields);
  return splitter.has_met_end() && !is_whole ? nowhere : length;
}

std::optional<std::string_view> after_comment_mark(std::string_view line) {
  while (!line.empty() && is_blank(line.front())) line.remove_prefix(1);
  if (!line.starts_with('#') && !line.starts_with('%') && !line.starts_with("//")) return std::nullopt;
  return line.substr(std::min(line.size(), line.find_first_not_of(line.front())));
}

Records::Records(Lines lines, char separator, std::int64_t first, std::int64_t end)
    : lines_(std::move(lines)), separator_(separator), first_(first), end_(end) {}

bool Records::next_line_in_range() {
  while (next_line() < end_ && lines_.next())
    if (lines_.number() >= first_) return true;
  return false;
}

bool Records::next(PlainLine* quick, TextRows* rows) {
  while (lines_.passed() < byte_limit_ && next_line_in_range()) {
    if (lines_.line().empty()) {
      lines_.pass_empty(end_ - 1 - lines_.number());
      continue;
    }
    if (rows != nullptr) rows->add_run(*quick, lines_, end_ - 1 - lines_.number());
    line_ = lines_.number();
    text_ = lines_.line();
    is_comment_ = false;
    is_plain_ = quick != nullptr && quick->read(text_, fields_);
    if (is_plain_) return true;
    split();
    if (std::any_of(fields_.begin(), fields_.end(), is_filled)) return true;
  }
  return false;
}

void Records::skip_rest() {
  while (next_line_in_range())
    if (lines_.line().find('"') != nowhere) split();
}

void Records::split() {
  line_ = lines_.number();
  text_ = lines_.line();
  const auto rest = after_comment_mark(text_);
  const bool has_quotes = text_.find('"') != nowhere;
  if (rest || !has_quotes) split_record(text_, separator_, true, fields_);
  is_comment_ = rest && !is_marked_row(*rest, fields_);
  if (has_quotes && !is_comment_) split_across_lines();
}

void Records::split_across_lines() {
  std::size_t length = nowhere;
  for (std::size_t wanted = text_.size() + 1; length == nowhere;
       wanted = std::min(2 * wanted, limits::line_bytes + 1)) {
    text_ = lines_.ahead(wanted);
    const bool is_whole = text_.size() < wanted;
    length = split_record(text_, separator_, is_whole, fields_);
    if (length == nowhere && wanted > limits::line_bytes) {  // No quote closes within the limit.
      text_ = lines_.line();
      length = split_record(text_, separator_, true, fields_);
    }
  }
  text_ = text_.substr(0, length);
  // These lines are in the buffer already, so the views stay valid.
  const std::size_t end = lines_.passed() + length;
  while (lines_.passed() + lines_.line().size() < end) lines_.next();
}

// A rank cannot see whether its share starts inside a quoted field. It assumes not, and starts again if the
// last record of the rank before turns out to reach into its share. Each round settles at least one more
// rank, and in practice all: a reading from a wrong start soon falls into step with the right one.
std::int64_t first_record_line(const Communicator& comm, const Text& text, const LineShare& share,
                               char separator, std::int64_t first) {
  const std::int64_t earliest = std::max(first, share.first);
  std::int64_t start = earliest;
  std::int64_t reached = 0;
  for (bool moved = true, unsettled = true; unsettled; unsettled = comm.any(moved)) {
    comm.agree([&] {
      if (!moved) return;
      reached = std::max(start, share.end);
      if (!share.may_overrun) return;
      Records records(share.lines(text), separator, start, share.end);
      records.skip_rest();
      reached = records.next_line();
    });
    const std::vector<std::int64_t> ends = comm.gather_all(std::vector{reached});
    const std::int64_t wanted = comm.leads() ? earliest : std::max(earliest, ends[comm.rank() - 1]);
    moved = wanted != start;
    start = wanted;
  }
  return start;
}

}  // namespace netprune::io
