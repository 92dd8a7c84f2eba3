// The sketches of a Formula: for each set, sparse records of what it brings towards each clause.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "core/base/hash.hpp"
#include "core/families/requirement.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

/// A set of 64-bit colours that is emptied in constant time.
class ColorSet {
 public:
  /// Whether the colour is new.
  bool insert(std::int64_t color) {
    Slot& slot = slot_for(color);
    if (slot.epoch == epoch_) return false;
    slot = {color, epoch_};
    members_.push_back(color);
    if (2 * members_.size() > slots_.size()) {
      slots_.assign(2 * slots_.size(), Slot{});
      for (const std::int64_t member : members_) slot_for(member) = {member, epoch_};
    }
    return true;
  }

  void clear() {
    members_.clear();
    ++epoch_;
  }

  [[nodiscard]] const std::vector<std::int64_t>& members() const { return members_; }

 private:
  struct Slot {
    std::int64_t color = 0;
    std::uint64_t epoch = 0;  ///< the slot is free unless this is epoch_
  };

  Slot& slot_for(std::int64_t color) {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = scramble(static_cast<std::uint64_t>(color)) & mask;
    while (slots_[at].epoch == epoch_ && slots_[at].color != color) at = (at + 1) & mask;
    return slots_[at];
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);  ///< open addressing; a power of two, at most half full
  std::vector<std::int64_t> members_;
  std::uint64_t epoch_ = 1;
};

/// For each name in color(...) that could be a colour of `points`, the value that it has in `points.colors`.
std::map<std::string, std::int64_t> named_colors(const Formula& formula, const Points& points);

/// One entry for each row, and the empty sketch for a dropped one. `points` has the columns that the formula
/// uses, with finite sums that are not negative. `input_colors` is what "all" stands for.
std::shared_ptr<const Sketches> row_sketches(const Formula& formula, const Points& points,
                                             std::uint64_t input_colors);

}  // namespace netprune
