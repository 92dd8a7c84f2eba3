#include "distributed/io/text/lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

constexpr std::size_t first_read_bytes = 8 << 10;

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
  // Many readers want only the first lines.
  const std::size_t wanted =
      std::min(text_.source().block_bytes(), first_read_bytes + discarded_ + buffer_.size());
  const std::size_t count = std::min(wanted, static_cast<std::size_t>(end_ - offset_));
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
  is_unfinished_ = begin_ + length_ == buffer_.size();
  ++number_;
  return true;
}

void Lines::pass_empty(std::int64_t most) {
  const std::string_view rest = buffered();
  std::int64_t count = 0;
  std::size_t bytes = 0;
  for (; bytes + 2 < rest.size() && count < most && is_line_end(rest[bytes]); ++count) {
    const std::size_t next = bytes + (rest[bytes] == '\r' && rest[bytes + 1] == '\n' ? 2 : 1);
    if (!is_line_end(rest[next])) break;
    bytes = next;
  }
  if (count > 0) leap(count, bytes);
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

void Lines::leap(std::int64_t count, std::size_t bytes) {
  begin_ += bytes;
  number_ += count - 1;
  started_ = false;
  next();
}

LineShare share_lines(const Communicator& comm, const Text& text) {
  constexpr std::int64_t most_marks = 1 << 16;
  const std::int64_t size = text.source().size();
  LineShare share;
  share.offset = text.begin();
  share.bytes = size - share.offset;
  if (comm.size() == 1) return share;
  std::int64_t count = 0;
  std::int64_t filled = 0;
  bool too_long = false;
  const bool is_followed = comm.rank() + 1 < comm.size();
  const std::size_t spacing = std::max<std::size_t>(text.source().block_bytes(), size / most_marks);
  comm.agree([&] {
    const auto start_of = [&](int rank) {
      return rank == comm.size() ? size
                                 : text.line_start(std::max(text.begin(), share_begin(comm, rank, size)));
    };
    share.offset = start_of(comm.rank());
    share.bytes = start_of(comm.rank() + 1) - share.offset;
    try {
      std::size_t next_mark = 0;
      for (Lines lines(text, share.offset, share.offset + share.bytes, 1); lines.next(); ++count) {
        if (lines.passed() >= next_mark) {
          share.marks.push_back({share.offset + static_cast<std::int64_t>(lines.passed()), count, filled});
          // Converted text has other offsets than its file.
          next_mark = text.is_wide() ? std::string_view::npos : lines.passed() + spacing;
        }
        if (is_filled(lines.line())) ++filled;
        if (is_followed && !share.may_overrun)
          share.may_overrun = lines.line().find('"') != std::string_view::npos;
      }
    } catch (const LongLine&) {
      too_long = true;
    }
  });
  const std::vector<std::int64_t> filled_before = comm.offsets(filled);
  share.first = 1 + comm.offsets(count)[comm.rank()];
  share.end = share.first + count;
  share.filled = filled;
  share.all_filled = filled_before.back();
  for (LineMark& mark : share.marks) {
    mark.number += share.first;
    mark.filled_before += filled_before[comm.rank()];
  }
  comm.agree([&] {
    if (too_long) throw LongLine(text, share.end);
  });
  return share;
}

}  // namespace netprune::io
