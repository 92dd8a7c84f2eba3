#include "core/families/count_sketches.hpp"

#include <algorithm>
#include <cstring>

#include "core/base/buffer.hpp"

namespace netprune {
namespace {

class CountSketches final : public Sketches {
 public:
  CountSketches(Weight least, std::span<const Weight> weights, std::size_t units = 0)
      : least_(least), units_(units), weights_(weights.begin(), weights.end()) {}

  [[nodiscard]] std::size_t size() const override { return units_ + weights_.size(); }
  [[nodiscard]] std::unique_ptr<Sketches> blank() const override {
    return std::make_unique<CountSketches>(least_, std::span<const Weight>{});
  }
  [[nodiscard]] std::unique_ptr<Tally> tally() const override { return std::make_unique<Shortfall>(least_); }
  void append(const Tally& tally) override {
    weights_.push_back(least_ - static_cast<const Shortfall&>(tally).missing);
  }
  void save(std::size_t entry, std::string& bytes) const override {
    const Weight value = weight(entry);
    bytes.append(reinterpret_cast<const char*>(&value), sizeof(Weight));
  }
  void load(std::string_view bytes) override {
    std::memcpy(&weights_.emplace_back(), bytes.data(), sizeof(Weight));
  }

 private:
  /// Counting down to zero cannot overflow.
  struct Shortfall final : Tally {
    explicit Shortfall(Weight weight) : least(weight), missing(weight) {}
    void clear() override { missing = least; }
    void add(const Sketches& table, std::size_t entry) override {
      missing -= std::min(missing, static_cast<const CountSketches&>(table).weight(entry));
    }
    [[nodiscard]] bool meets() const override { return missing == 0; }

    Weight least;
    Weight missing;
  };

  [[nodiscard]] Weight weight(std::size_t entry) const {
    return entry < units_ ? 1 : weights_[entry - units_];
  }

  Weight least_;
  std::size_t units_;  ///< entries of weight 1 that come before the stored ones
  Buffer<Weight> weights_;
};

}  // namespace

std::shared_ptr<const Sketches> count_sketches(Weight least, std::span<const Weight> weights) {
  return std::make_shared<CountSketches>(std::max(least, Weight{0}), weights);
}

std::shared_ptr<const Sketches> unit_sketches(Weight least, std::size_t entries) {
  return std::make_shared<CountSketches>(std::max(least, Weight{0}), std::span<const Weight>{}, entries);
}

}  // namespace netprune
