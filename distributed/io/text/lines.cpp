#include "distributed/io/text/lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "distributed/io/table/limits.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {
namespace {

std::string at_line(const Text& text, std::int64_t line) {
  return fmt::format("{}, line {}", text.name(), line);
}

// A type of its own, because a rank can meet such a line before it knows the line's number.
struct LongLine : Error {
  LongLine(const Text& text, std::int64_t line)
      : Error(Status::bad_input,
              fmt::format("{}: the line is longer than the limit of {} MiB; write a point on each line",
                          at_line(text, line), limits::line_bytes >> 20)) {}
};

}  // namespace

void refuse_line(const Text& text, std::int64_t line, std::string_view reason) {
  refuse(at_line(text, line), reason);
}

bool is_filled(std::string_view line) {
  constexpr char dos_end_of_file = 0x1A;
  return std::any_of(line.begin(), line.end(),
                     [](char c) { return !is_blank(c) && c != dos_end_of_file && c != '\f'; });
}

Lines::Lines(const Text& text, std::int64_t begin, std::int64_t end, std::int64_t number)
    : text_(text), offset_(begin), end_(end), number_(number - 1) {}

bool Lines::read_more() {
  if (offset_ >= end_) return false;
  buffer_.erase(0, begin_);
  feed_ -= std::min(feed_, begin_);
  return_ -= std::min(return_, begin_);
  discarded_ += std::exchange(begin_, 0);
  const std::size_t count = std::min(text_.source().block_bytes(), static_cast<std::size_t>(end_ - offset_));
  const std::int64_t reached = text_.append(offset_, count, buffer_);
  offset_ =
      reached > offset_ ? reached : end_;  // A share can end in half a character, inside an endless line.
  return true;
}

inline std::size_t Lines::find(char end, std::size_t& known) const {
  known = std::max(known, begin_);
  if (known < buffer_.size() && buffer_[known] != end)
    known = std::min(std::string_view(buffer_).find(end, known), buffer_.size());
  return known;
}

bool Lines::next() {
  if (std::exchange(started_, true)) {
    if (begin_ + length_ + 2 > buffer_.size()) ahead(length_ + 2);
    begin_ += length_;
    // A string ends in a null character, which may be read.
    if (buffer_[begin_] == '\r') ++begin_;
    if (buffer_[begin_] == '\n') ++begin_;
  }
  do {
    length_ = std::min(find('\n', feed_), find('\r', return_)) - begin_;
    if (length_ > limits::line_bytes) throw LongLine(text_, number_ + 1);
  } while (begin_ + length_ == buffer_.size() && read_more());
  if (begin_ == buffer_.size()) return false;
  ++number_;
  return true;
}

bool Lines::next_in_header() {
  while (next()) {
    if (passed() + length_ > limits::header_bytes)
      refuse_line(
          text_, number_,
          fmt::format("the header has not ended within the limit of {} MiB", limits::header_bytes >> 20));
    if (is_filled(line())) return true;
  }
  return false;
}

std::string_view Lines::ahead(std::size_t count) {
  while (buffer_.size() - begin_ < count && read_more()) {
  }
  return std::string_view(buffer_).substr(begin_, count);
}

LineShare share_lines(const Communicator& comm, const Text& text) {
  LineShare share;
  std::int64_t count = 0;
  bool too_long = false;
  const bool is_followed = comm.rank() + 1 < comm.size();
  comm.agree([&] {
    const auto start_of = [&](int rank) {
      const std::int64_t size = text.source().size();
      return rank == comm.size() ? size
                                 : text.line_start(std::max(text.begin(), share_begin(comm, rank, size)));
    };
    share.offset = start_of(comm.rank());
    share.bytes = start_of(comm.rank() + 1) - share.offset;
    try {
      for (Lines lines(text, share.offset, share.offset + share.bytes, 1); lines.next(); ++count) {
        if (is_filled(lines.line())) ++share.filled;
        if (is_followed && !share.may_overrun)
          share.may_overrun = lines.line().find('"') != std::string_view::npos;
      }
    } catch (const LongLine&) {
      too_long = true;
    }
  });
  const std::vector<std::int64_t> lines_before = comm.offsets(count);
  const std::vector<std::int64_t> filled_before = comm.offsets(share.filled);
  share.first = 1 + lines_before[comm.rank()];
  share.end = share.first + count;
  share.all_lines = lines_before.back();
  share.filled_before = filled_before[comm.rank()];
  share.all_filled = filled_before.back();
  comm.agree([&] {
    if (too_long) throw LongLine(text, share.end);
  });
  return share;
}

void visit_filled_lines(const Text& text, const LineShare& share, std::int64_t skipped, std::int64_t count,
                        const std::function<void(const Lines&)>& visit) {
  const std::int64_t end = std::min(skipped + count, share.filled_before + share.filled);
  if (end <= skipped) return;
  Lines lines = share.lines(text);
  for (std::int64_t at = share.filled_before; at < end && lines.next();)
    if (is_filled(lines.line()) && at++ >= skipped) visit(lines);
}

}  // namespace netprune::io
