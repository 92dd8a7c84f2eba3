#include "distributed/io/text/records.hpp"

#include <algorithm>

#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

bool is_any_number(std::string_view field) { return parse_real(field, '.') || parse_real(field, ','); }

bool is_marked_row(std::string_view rest, const Fields& fields) {
  if (rest.empty() || is_blank(rest.front()) || fields.size() < 2) return false;
  const std::string_view word = after_comment_mark(fields[0]).value_or("");
  const bool is_hex_color = word.size() == 6 && word.find_first_not_of("0123456789abcdefABCDEF") == nowhere;
  return !word.empty() && (is_hex_color || !is_any_number(word)) &&
         std::any_of(fields.begin() + 1, fields.end(), is_any_number);
}

}  // namespace

std::optional<std::string_view> after_comment_mark(std::string_view line) {
  while (!line.empty() && is_blank(line.front())) line.remove_prefix(1);
  if (!line.starts_with('#') && !line.starts_with('%') && !line.starts_with("//")) return std::nullopt;
  return line.substr(std::min(line.size(), line.find_first_not_of(line.front())));
}

Records::Records(Lines lines, Tokenizer tokenizer, std::int64_t first, std::int64_t end)
    : lines_(std::move(lines)), tokenizer_(std::move(tokenizer)), first_(first), end_(end) {}

bool Records::next_line_in_range() {
  while (next_line() < end_ && lines_.next())
    if (lines_.number() >= first_) return true;
  return false;
}

bool Records::next(TextRows* rows) {
  while (lines_.passed() < byte_limit_ && next_line_in_range()) {
    if (lines_.line().empty()) {
      lines_.pass_empty(end_ - 1 - lines_.number());
      continue;
    }
    if (rows != nullptr) rows->add_run(lines_, end_ - 1 - lines_.number());
    split();
    if (numbers() != nullptr || std::ranges::any_of(fields_, is_filled)) return true;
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
  tokenizer_.split(text_, true, fields_);
  is_comment_ = false;
  if (numbers() != nullptr) return;
  const auto rest = after_comment_mark(text_);
  is_comment_ = rest && !is_marked_row(*rest, fields_);
  if (!is_comment_ && text_.find('"') != nowhere) split_across_lines();
}

void Records::split_across_lines() {
  std::size_t length = nowhere;
  for (std::size_t wanted = text_.size() + 1; length == nowhere;
       wanted = std::min(2 * wanted, limits::line_bytes + 1)) {
    text_ = lines_.ahead(wanted);
    const bool is_whole = text_.size() < wanted;
    length = tokenizer_.split(text_, is_whole, fields_);
    if (length == nowhere && wanted > limits::line_bytes) {  // No quote closes within the limit.
      text_ = lines_.line();
      length = tokenizer_.split(text_, true, fields_);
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
      Records records(share.lines(text), Tokenizer(separator), start, share.end);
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
