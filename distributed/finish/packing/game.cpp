// It is the primal-dual method of Chambolle and Pock, with steps that multiply.
#include "distributed/finish/packing/game.hpp"

#include "distributed/steps/links.hpp"

namespace netprune {
namespace {

/// With a smoothing, a weight counts against itself, up to this share of a centre. More would keep a lone
/// location from its whole weight.
constexpr double most_smoothing = 0.15;
/// Keeps a stake within reach of a comeback.
constexpr double least_stake = 1e-9;
/// The averages leave out this part of the turns, which still depend on the start.
constexpr double skipped_part = 0.3;

/// The cap follows the weights at this share of their pace, or it would swing with them.
constexpr double cap_damping = 0.7;

/// About exp(x), between a half and 2.
double factor(double x) { return x >= 0 ? 1 + std::min(x, 1.0) : 1 / (1 - std::max(x, -1.0)); }

/// The locations that take part on one side.
struct Side {
  Side(const DistributedTree& set, const std::vector<double>& stakes)
      : origins(set.tree().list(set.tree().where([&](Index i) { return stakes[i] > 0; }))),
        points(set.subset(origins)),
        totals(origins.size()) {
    for (const Index origin : origins) values.push_back(stakes[origin]);
  }

  void scale(std::size_t i, double by) { values[i] = std::clamp(values[i] * by, least_stake, 1.5); }
  void add_to_totals() { std::ranges::transform(totals, values, totals.begin(), std::plus<>()); }
  void store_averages(int turns, std::vector<double>& stakes) const {
    for (std::size_t i = 0; i < origins.size(); ++i) stakes[origins[i]] = totals[i] / turns;
  }

  std::vector<Index> origins;
  std::shared_ptr<const DistributedTree> points;
  std::vector<double> values;
  std::vector<double> totals;
};

/// Each starts as one over the number of its kind that its partners have.
void start_evenly(Side& side, const Links& to_partners, const Links& from_partners, std::size_t partners) {
  std::vector<double> crowds = to_partners.sums(std::vector(side.values.size(), 1.0));
  for (double& crowd : crowds) crowd = 1 / std::max(crowd, 1.0);
  side.values = from_partners.sums(crowds);
  const std::vector<double> counts = from_partners.sums(std::vector(partners, 1.0));
  for (std::size_t i = 0; i < counts.size(); ++i)
    side.values[i] = counts[i] > 0 ? side.values[i] / counts[i] : 1;
}

/// The cap rises if more than the outliers press against it, and else falls. A location presses with its
/// mass, times the share of a centre that it lacks.
void apply_cap(const Communicator& comm, Side& packed, const Rules& rules, Stakes& stakes) {
  constexpr double fraction = 0x1p20;
  std::array<Count, 2> sums{};  // the pressure, and the mass that exerts it
  for (std::size_t i = 0; i < packed.values.size(); ++i) {
    const Weight mass = stakes.masses[packed.origins[i]];
    const double excess = packed.values[i] / (stakes.cap * static_cast<double>(mass)) - 1;
    if (excess <= 0) continue;
    sums[0] += Count{mass} * static_cast<std::int64_t>(std::min(excess / rules.weight_step, 1.0) * fraction);
    sums[1] += mass;
  }
  comm.reduce_each(std::span<Count>(sums), std::plus<>());
  const double surplus = static_cast<double>(sums[0]) / fraction - static_cast<double>(rules.outliers);
  stakes.cap *= factor(cap_damping * rules.weight_step * surplus /
                       static_cast<double>(std::max<Count>(sums[1], rules.outliers)));
  stakes.cap = std::min(stakes.cap, 1.0);
  for (std::size_t i = 0; i < packed.values.size(); ++i)
    packed.values[i] =
        std::min(packed.values[i], stakes.cap * static_cast<double>(stakes.masses[packed.origins[i]]));
}

}  // namespace

void play(const DistributedTree& set, double radius2, const Rules& rules, bool is_fresh, Stakes& stakes) {
  Side packed(set, stakes.weights);
  Side centers(set, stakes.shares);
  const Links balls(*centers.points, *packed.points, radius2);
  const Links servers(*packed.points, *centers.points, radius2);
  if (is_fresh) {
    start_evenly(packed, balls, servers, centers.values.size());
    start_evenly(centers, servers, balls, packed.values.size());
  }
  const int turns = rules.turns;
  const int skipped = static_cast<int>(skipped_part * turns);
  double caps = 0;
  std::vector<double> ahead = packed.values;
  for (int turn = 0; turn < turns; ++turn) {
    const std::vector<double> loads = balls.sums(ahead);
    for (std::size_t i = 0; i < loads.size(); ++i)
      centers.scale(i, factor(rules.share_step * (loads[i] - 1)));
    const std::vector<double> covers = servers.sums(centers.values);
    ahead = packed.values;
    for (std::size_t i = 0; i < covers.size(); ++i)
      packed.scale(i, factor(rules.weight_step *
                             (1 - covers[i] - std::min(rules.smoothing * packed.values[i], most_smoothing))));
    if (rules.outliers > 0) apply_cap(set.comm(), packed, rules, stakes);
    for (std::size_t i = 0; i < ahead.size(); ++i) ahead[i] = 2 * packed.values[i] - ahead[i];
    if (turn < skipped) continue;
    packed.add_to_totals();
    centers.add_to_totals();
    caps += stakes.cap;
  }
  packed.store_averages(turns - skipped, stakes.weights);
  centers.store_averages(turns - skipped, stakes.shares);
  stakes.cap = caps / (turns - skipped);
}

}  // namespace netprune
