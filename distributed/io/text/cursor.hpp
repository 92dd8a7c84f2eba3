// A place in a text whose headers count the lines that follow them.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <vector>

#include "distributed/io/base/system.hpp"
#include "distributed/io/text/lines.hpp"

namespace netprune::io {

/// Every rank follows all headers, reads its own rows, and leaps over those of the others. A stream is passed
/// just once. Only the constructor is collective.
class Cursor {
 public:
  static constexpr std::int64_t all = std::numeric_limits<std::int64_t>::max();

  Cursor(const Communicator& comm, const Text& text);

  /// Moves to the next line; false at the end.
  bool next();
  bool next_filled();
  /// Takes back the last move, which must have succeeded.
  void step_back();

  /// Valid until the next move.
  [[nodiscard]] std::string_view line() const { return lines_->line(); }
  [[nodiscard]] std::int64_t number() const { return lines_->number(); }
  /// Whether the text stops within this line, or after the end within its last line, without a line end.
  [[nodiscard]] bool is_unfinished() const { return lines_->is_unfinished(); }

  /// This rank's even share of a run of lines that holds all the rows.
  [[nodiscard]] Range share_of(std::int64_t count) const { return even_share(comm_, count); }
  /// This rank's part of the next `count` filled lines, where the rows lie in many runs.
  [[nodiscard]] Range part_of(std::int64_t count) const;

  /// It may move `lines` on by up to `spare` filled lines, and returns by how many.
  using Visit = std::function<std::int64_t(Lines& lines, std::int64_t spare)>;
  /// Moves over `count` filled lines, and visits those in `mine`. Returns how many there were.
  std::int64_t pass(std::int64_t count, Range mine = {}, const Visit& visit = {});

 private:
  void move_to(std::int64_t filled);

  const Communicator& comm_;
  const Text& text_;
  std::vector<LineMark> marks_;
  Range own_{0, all};  // of the text's filled lines
  std::optional<Lines> lines_;
  std::int64_t filled_ = 0;  // lines so far, this one included
  bool is_back_ = false;
};

}  // namespace netprune::io
