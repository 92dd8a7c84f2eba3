#include "distributed/io/text/cursor.hpp"

#include <algorithm>
#include <utility>

namespace netprune::io {

Cursor::Cursor(const Communicator& comm, const Text& text) : comm_(comm), text_(text), lines_(text) {
  text.source().begin_last_pass();
  if (comm.size() == 1) return;
  const LineShare share = share_lines(comm, text);
  marks_ = comm.gather_all(share.marks);
  own_ = even_share(comm, share.all_filled);
}

bool Cursor::next() {
  if (!std::exchange(is_back_, false) && !lines_->next()) return false;
  if (is_filled(line())) ++filled_;
  return true;
}

bool Cursor::next_filled() {
  for (const std::int64_t before = filled_; filled_ == before;) {
    if (!next()) return false;
    if (line().empty()) lines_->pass_empty(all);
  }
  return true;
}

void Cursor::step_back() {
  is_back_ = true;
  if (is_filled(line())) --filled_;
}

Range Cursor::part_of(std::int64_t count) const {
  const std::int64_t first = std::clamp<std::int64_t>(own_.first - filled_, 0, count);
  return {first, std::clamp(own_.end() - filled_, first, count) - first};
}

void Cursor::move_to(std::int64_t filled) {
  const auto mark = std::ranges::lower_bound(marks_, filled, {}, &LineMark::filled_before);
  // A leap reads a fresh block, so it pays only past another mark.
  if (mark - marks_.begin() >= 2 && mark[-2].filled_before > filled_) {
    lines_.emplace(text_, mark[-1].offset, text_.source().size(), mark[-1].number);
    filled_ = mark[-1].filled_before;
    is_back_ = false;
  }
  while (filled_ < filled && next_filled()) {
  }
}

std::int64_t Cursor::pass(std::int64_t count, Range mine, const Visit& visit) {
  const std::int64_t start = filled_;
  const auto after = [&](std::int64_t lines) { return start + std::min(lines, all - start); };
  if (mine.count > 0) move_to(after(mine.first));
  for (const std::int64_t end = after(mine.end()); mine.count > 0 && filled_ < end && next_filled();)
    filled_ += visit(*lines_, end - filled_);
  move_to(after(count));
  return filled_ - start;
}

}  // namespace netprune::io
