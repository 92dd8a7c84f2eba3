#include "core/families/formula_sketches.hpp"

#include <algorithm>
#include <cstring>

#include "core/base/hash.hpp"

namespace netprune {
namespace {

// A record is an amount with its gate in the bits above, or a colour under a gate number that none has.
constexpr Index color_tag = (Index{1} << (128 - amount_bits)) - 1;
constexpr Amount amount_mask = (Amount{1} << amount_bits) - 1;
static_assert(Formula::max_length < color_tag);

Amount tagged_record(Index tag, Amount payload) { return Amount{tag} << amount_bits | payload; }

}  // namespace

Circuit::Circuit(const Formula& formula, std::uint64_t input_colors) : gates(formula.clauses().size()) {
  for (Index id = 0; id < gates.size(); ++id) {
    const auto& clause = formula.clauses()[id];
    const Goal goal = clause.goal(input_colors);
    Gate& gate = gates[id];
    gate.comparison = !clause.terms.empty();
    gate.predicate = gate.comparison ? goal.amount() : clause.least.mantissa;
    if (id + 1 < gates.size()) gate.parent = static_cast<Index>(clause.parent);
    for (const auto& term : clause.terms)
      if (term.quantity == Formula::Quantity::colors) gate.per_color += goal.share(term.factor);
    if (gate.per_color > 0) color_counters.push_back(id);
  }
  // What holds from the start, such as count >= 0, will never report to its parent.
  for (const Gate& gate : gates)
    if (gate.predicate == 0 && gate.parent != no_index && gates[gate.parent].predicate > 0)
      --gates[gate.parent].predicate;
}

ColorSet::Slot& ColorSet::slot_for(std::int64_t color) {
  const std::size_t mask = slots_.size() - 1;
  std::size_t at = scramble(static_cast<std::uint64_t>(color)) & mask;
  while (slots_[at].epoch == epoch_ && slots_[at].color != color) at = (at + 1) & mask;
  return slots_[at];
}

bool ColorSet::insert(std::int64_t color) {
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

void ColorSet::clear() {
  members_.clear();
  ++epoch_;
}

FormulaTally::FormulaTally(std::shared_ptr<const Circuit> circuit) : circuit_(std::move(circuit)) {
  missing_.reserve(circuit_->gates.size());
  for (const auto& gate : circuit_->gates) missing_.push_back(gate.predicate);
}

void FormulaTally::clear() {
  for (const Index gate : touched_) missing_[gate] = circuit_->gates[gate].predicate;
  touched_.clear();
  colors_.clear();
}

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

void FormulaTally::add_amount(Index gate, Amount amount) {
  while (gate != no_index && amount > 0 && missing_[gate] > 0) {
    Amount& missing = missing_[gate];
    if (missing == circuit_->gates[gate].predicate) touched_.push_back(gate);
    missing -= std::min(missing, amount);
    amount = missing == 0 ? 1 : 0;
    gate = circuit_->gates[gate].parent;
  }
}

void FormulaTally::add_color(std::int64_t color) {
  if (!wants_colors() || !colors_.insert(color)) return;
  for (const Index gate : circuit_->color_counters) add_amount(gate, circuit_->gates[gate].per_color);
}

bool FormulaTally::wants_colors() const {
  return std::ranges::any_of(circuit_->color_counters, [&](Index gate) { return missing_[gate] > 0; });
}

void FormulaTally::write(Buffer<Amount>& records) const {
  const auto& gates = circuit_->gates;
  if (meets()) {
    records.push_back(tagged_record(static_cast<Index>(gates.size() - 1), gates.back().predicate));
    return;
  }
  for (const Index id : touched_) {
    const auto& gate = gates[id];
    if (gate.parent != no_index && missing_[gate.parent] == 0) continue;
    // Children and colours are written themselves and bring their part again, so it is left out here.
    Amount own = gate.predicate;
    if (missing_[id] > 0)
      own = gate.comparison ? gate.predicate - missing_[id] - gate.per_color * colors_.members().size() : 0;
    if (own > 0) records.push_back(tagged_record(id, own));
  }
  if (!wants_colors()) return;
  for (const std::int64_t color : colors_.members())
    records.push_back(tagged_record(color_tag, static_cast<std::uint64_t>(color)));
}

FormulaSketches::FormulaSketches(std::shared_ptr<const Circuit> circuit, std::size_t expected_entries)
    : circuit_(std::move(circuit)) {
  starts_.reserve(expected_entries + 1);
  starts_.push_back(0);
  records_.reserve(expected_entries);
}

std::unique_ptr<Sketches> FormulaSketches::blank() const {
  return std::make_unique<FormulaSketches>(circuit_);
}

std::unique_ptr<Tally> FormulaSketches::tally() const { return std::make_unique<FormulaTally>(circuit_); }

void FormulaSketches::append(const Tally& tally) {
  static_cast<const FormulaTally&>(tally).write(records_);
  starts_.push_back(records_.size());
}

void FormulaSketches::save(std::size_t entry, std::string& bytes) const {
  const auto saved = records(entry);
  if (!saved.empty()) bytes.append(reinterpret_cast<const char*>(saved.data()), saved.size_bytes());
}

void FormulaSketches::load(std::string_view bytes) {
  records_.resize(records_.size() + bytes.size() / sizeof(Amount));
  if (!bytes.empty()) std::memcpy(&records_[starts_.back()], bytes.data(), bytes.size());
  starts_.push_back(records_.size());
}

}  // namespace netprune
