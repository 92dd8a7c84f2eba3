// The sketches of a Formula: for each set, sparse records of what it brings towards each clause.
#pragma once

#include <memory>
#include <vector>

#include "core/base/buffer.hpp"
#include "core/families/requirement.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

/// A formula's clauses in one form: each collects an amount, and on reaching its need gives 1 to its parent.
struct Circuit {
  struct Gate {
    Amount predicate = 0;
    Amount per_color = 0;  ///< what each distinct colour brings
    Index parent = no_index;
    bool comparison = false;
  };

  /// `input_colors` is what "all" stands for.
  Circuit(const Formula& formula, std::uint64_t input_colors);

  std::vector<Gate> gates;            ///< one for each clause
  std::vector<Index> color_counters;  ///< the gates with a per_color
};

/// A set of 64-bit colours that is emptied in constant time.
class ColorSet {
 public:
  /// Whether the colour is new.
  bool insert(std::int64_t color);
  void clear();
  [[nodiscard]] const std::vector<std::int64_t>& members() const { return members_; }

 private:
  struct Slot {
    std::int64_t color = 0;
    std::uint64_t epoch = 0;  ///< the slot is free unless this is epoch_
  };

  Slot& slot_for(std::int64_t color);

  std::vector<Slot> slots_ = std::vector<Slot>(16);  ///< open addressing; a power of two, at most half full
  std::vector<std::int64_t> members_;
  std::uint64_t epoch_ = 1;
};

/// Every operation costs in proportion to the records it touches, however long the formula is.
class FormulaTally final : public Tally {
 public:
  explicit FormulaTally(std::shared_ptr<const Circuit> circuit);

  void clear() override;
  void add(const Sketches& table, std::size_t entry) override;
  [[nodiscard]] bool meets() const override { return missing_.back() == 0; }

  void add_amount(Index gate, Amount amount);
  void add_color(std::int64_t color);
  /// Appends records that restore this tally, without what can no longer matter.
  void write(Buffer<Amount>& records) const;

 private:
  [[nodiscard]] bool wants_colors() const;

  std::shared_ptr<const Circuit> circuit_;
  std::vector<Amount> missing_;  ///< for each gate
  std::vector<Index> touched_;   ///< the gates that miss less than their need
  ColorSet colors_;              ///< complete while wants_colors()
};

class FormulaSketches final : public Sketches {
 public:
  explicit FormulaSketches(std::shared_ptr<const Circuit> circuit, std::size_t expected_entries = 0);

  [[nodiscard]] std::size_t size() const override { return starts_.size() - 1; }
  [[nodiscard]] std::unique_ptr<Sketches> blank() const override;
  [[nodiscard]] std::unique_ptr<Tally> tally() const override;
  void append(const Tally& tally) override;
  void save(std::size_t entry, std::string& bytes) const override;
  void load(std::string_view bytes) override;

  [[nodiscard]] std::span<const Amount> records(std::size_t entry) const {
    return {records_.data() + starts_[entry], records_.data() + starts_[entry + 1]};
  }

 private:
  std::shared_ptr<const Circuit> circuit_;
  Buffer<std::size_t> starts_;
  Buffer<Amount> records_;
};

}  // namespace netprune
