#include "core/families/row_sketches.hpp"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <set>
#include <unordered_map>

#include "core/base/buffer.hpp"
#include "core/base/rows.hpp"

namespace netprune {
namespace {

// A record is an amount with its gate in the bits above, or a colour under a gate number that none has.
constexpr Index color_tag = (Index{1} << (128 - amount_bits)) - 1;
constexpr Amount amount_mask = (Amount{1} << amount_bits) - 1;
static_assert(Formula::max_length < color_tag);

Amount tagged_record(Index tag, Amount payload) { return Amount{tag} << amount_bits | payload; }

/// A formula's clauses in one form: each collects an amount, and on reaching its need gives 1 to its parent.
struct Circuit {
  struct Gate {
    Amount need = 0;
    Amount per_color = 0;  ///< what each distinct colour brings
    Index parent = no_index;
    bool comparison = false;
  };

  /// `input_colors` is what "all" stands for.
  Circuit(const Formula& formula, std::uint64_t input_colors) : gates(formula.clauses().size()) {
    for (Index id = 0; id < gates.size(); ++id) {
      const auto& clause = formula.clauses()[id];
      const Goal goal = clause.goal(input_colors);
      Gate& gate = gates[id];
      gate.comparison = !clause.terms.empty();
      gate.need = gate.comparison ? goal.amount() : clause.least.mantissa;
      if (id + 1 < gates.size()) gate.parent = static_cast<Index>(clause.parent);
      for (const auto& term : clause.terms)
        if (term.quantity == Formula::Quantity::colors) gate.per_color += goal.share(term.factor);
      if (gate.per_color > 0) color_counters.push_back(id);
    }
    // What holds from the start, such as count >= 0, will never report to its parent.
    for (const Gate& gate : gates)
      if (gate.need == 0 && gate.parent != no_index && gates[gate.parent].need > 0) --gates[gate.parent].need;
  }

  std::vector<Gate> gates;            ///< one for each clause
  std::vector<Index> color_counters;  ///< the gates with a per_color
};

/// Every operation costs in proportion to the records it touches, however long the formula is.
class FormulaTally final : public Tally {
 public:
  explicit FormulaTally(std::shared_ptr<const Circuit> circuit) : circuit_(std::move(circuit)) {
    missing_.reserve(circuit_->gates.size());
    for (const auto& gate : circuit_->gates) missing_.push_back(gate.need);
  }

  void clear() override {
    for (const Index gate : touched_) missing_[gate] = circuit_->gates[gate].need;
    touched_.clear();
    colors_.clear();
  }

  void add(const Sketches& table, std::size_t entry) override;
  [[nodiscard]] bool meets() const override { return missing_.back() == 0; }

  void add_amount(Index gate, Amount amount) {
    while (gate != no_index && amount > 0 && missing_[gate] > 0) {
      Amount& missing = missing_[gate];
      if (missing == circuit_->gates[gate].need) touched_.push_back(gate);
      missing -= std::min(missing, amount);
      amount = missing == 0 ? 1 : 0;
      gate = circuit_->gates[gate].parent;
    }
  }

  void add_color(std::int64_t color) {
    if (!wants_colors() || !colors_.insert(color)) return;
    for (const Index gate : circuit_->color_counters) add_amount(gate, circuit_->gates[gate].per_color);
  }

  /// Appends records that restore this tally, without what can no longer matter.
  void write(Buffer<Amount>& records) const {
    const auto& gates = circuit_->gates;
    if (meets()) {
      records.push_back(tagged_record(static_cast<Index>(gates.size() - 1), gates.back().need));
      return;
    }
    for (const Index id : touched_) {
      const auto& gate = gates[id];
      if (gate.parent != no_index && missing_[gate.parent] == 0) continue;
      // Children and colours are written themselves and bring their part again, so it is left out here.
      Amount own = gate.need;
      if (missing_[id] > 0)
        own = gate.comparison ? gate.need - missing_[id] - gate.per_color * colors_.members().size() : 0;
      if (own > 0) records.push_back(tagged_record(id, own));
    }
    if (!wants_colors()) return;
    for (const std::int64_t color : colors_.members())
      records.push_back(tagged_record(color_tag, static_cast<std::uint64_t>(color)));
  }

 private:
  [[nodiscard]] bool wants_colors() const {
    return std::ranges::any_of(circuit_->color_counters, [&](Index gate) { return missing_[gate] > 0; });
  }

  std::shared_ptr<const Circuit> circuit_;
  std::vector<Amount> missing_;  ///< for each gate
  std::vector<Index> touched_;   ///< the gates that miss less than their need
  ColorSet colors_;              ///< complete while wants_colors()
};

class FormulaSketches final : public Sketches {
 public:
  explicit FormulaSketches(std::shared_ptr<const Circuit> circuit, std::size_t expected_entries = 0)
      : circuit_(std::move(circuit)) {
    starts_.reserve(expected_entries + 1);
    starts_.push_back(0);
    records_.reserve(expected_entries);
  }

  [[nodiscard]] std::size_t size() const override { return starts_.size() - 1; }
  [[nodiscard]] std::unique_ptr<Sketches> blank() const override {
    return std::make_unique<FormulaSketches>(circuit_);
  }

  [[nodiscard]] std::unique_ptr<Tally> tally() const override {
    return std::make_unique<FormulaTally>(circuit_);
  }
  void append(const Tally& tally) override {
    static_cast<const FormulaTally&>(tally).write(records_);
    starts_.push_back(records_.size());
  }

  void save(std::size_t entry, std::string& bytes) const override {
    const auto saved = records(entry);
    if (!saved.empty()) bytes.append(reinterpret_cast<const char*>(saved.data()), saved.size_bytes());
  }

  void load(std::string_view bytes) override {
    records_.resize(records_.size() + bytes.size() / sizeof(Amount));
    if (!bytes.empty()) std::memcpy(&records_[starts_.back()], bytes.data(), bytes.size());
    starts_.push_back(records_.size());
  }

  [[nodiscard]] std::span<const Amount> records(std::size_t entry) const {
    return {records_.data() + starts_[entry], records_.data() + starts_[entry + 1]};
  }

 private:
  std::shared_ptr<const Circuit> circuit_;
  Buffer<std::size_t> starts_;
  Buffer<Amount> records_;
};

void FormulaTally::add(const Sketches& table, std::size_t entry) {
  if (meets()) return;
  for (const Amount record : static_cast<const FormulaSketches&>(table).records(entry)) {
    const auto tag = static_cast<Index>(record >> amount_bits);
    if (tag == color_tag)
      add_color(static_cast<std::int64_t>(record));
    else
      add_amount(tag, record & amount_mask);
  }
}

/// A formula's terms, sorted by what they read, so that a row visits only those that concern it.
class RowTerms {
 public:
  RowTerms(const Formula& formula, const Points& points, std::uint64_t input_colors) : points_(points) {
    const auto colors = named_colors(formula, points);
    for (Index gate = 0; gate < formula.clauses().size(); ++gate) {
      const auto& clause = formula.clauses()[gate];
      const Goal goal = clause.goal(input_colors);
      for (const auto& term : clause.terms) {
        const Weighed weighed{gate, goal, goal.share(term.factor)};
        if (term.quantity == Formula::Quantity::count) counts_.push_back(weighed);
        if (term.quantity == Formula::Quantity::color && colors.contains(term.name))
          by_color_[colors.at(term.name)].push_back(weighed);
        if (term.quantity == Formula::Quantity::sum)
          sums_.push_back({gate, goal, term.factor, points.sums.at(term.name)});
      }
    }
  }

  void add(std::size_t row, FormulaTally& tally) const {
    const auto weight = static_cast<std::uint64_t>(weight_of_row(points_, row));
    const auto weigh = [&](const std::vector<Weighed>& terms) {
      for (const auto& term : terms) tally.add_amount(term.gate, term.goal.repeat(term.each, weight));
    };
    weigh(counts_);
    for (const auto& term : sums_)
      tally.add_amount(term.gate, term.goal.share(term.factor, at_most(term.column[row])));
    if (points_.colors.empty()) return;
    tally.add_color(points_.colors[row]);
    if (const auto found = by_color_.find(points_.colors[row]); found != by_color_.end())
      weigh(found->second);
  }

 private:
  struct Weighed {
    Index gate;
    Goal goal;
    Amount each;  ///< for a weight of 1
  };
  struct Summed {
    Index gate;
    Goal goal;
    Dyadic factor;
    std::span<const double> column;
  };

  const Points& points_;
  std::vector<Weighed> counts_;
  std::unordered_map<std::int64_t, std::vector<Weighed>> by_color_;
  std::vector<Summed> sums_;
};

}  // namespace

std::map<std::string, std::int64_t> named_colors(const Formula& formula, const Points& points) {
  std::set<std::string> names;
  for (const auto& clause : formula.clauses())
    for (const auto& term : clause.terms)
      if (term.quantity == Formula::Quantity::color) names.insert(term.name);

  std::map<std::string, std::int64_t> values;
  for (std::size_t value = 0; value < points.color_names.size(); ++value)
    if (names.contains(points.color_names[value]))
      values.emplace(points.color_names[value], static_cast<std::int64_t>(value));
  if (!points.color_names.empty()) return values;

  for (const std::string& name : names) {
    std::int64_t value = 0;
    const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), value);
    if (error == std::errc{} && end == name.data() + name.size()) values.emplace(name, value);
  }
  return values;
}

std::shared_ptr<const Sketches> row_sketches(const Formula& formula, const Points& points,
                                             std::uint64_t input_colors) {
  const auto circuit = std::make_shared<const Circuit>(formula, input_colors);
  const RowTerms terms(formula, points, input_colors);
  auto table = std::make_shared<FormulaSketches>(circuit, points.size());
  FormulaTally tally(circuit);
  for (std::size_t row = 0; row < points.size(); ++row) {
    tally.clear();
    if (row_in_use(points, row)) terms.add(row, tally);
    table->append(tally);
  }
  return table;
}

}  // namespace netprune
