#include "distributed/rows/twins.hpp"

#include <unordered_map>

#include "core/base/fixed_point.hpp"
#include "distributed/rows/homes.hpp"

namespace netprune {
namespace {

/// The rows that never left this rank, by the row that stands in for them. All count from the rank's first.
class Crowds {
 public:
  explicit Crowds(const Placement& set) {
    for (const Placement::Alias& alias : set.aliases()) crowds_[alias.stand_in].push_back(alias.row);
  }

  /// Ascending.
  [[nodiscard]] std::span<const Index> behind(Row own_row) const {
    if (crowds_.empty()) return {};
    const auto found = crowds_.find(static_cast<Index>(own_row));
    return found == crowds_.end() ? std::span<const Index>() : found->second;
  }

 private:
  std::unordered_map<Index, std::vector<Index>> crowds_;
};

/// The `wanted` least of the rows that came to each location that has several, with a weight of 1.
std::vector<Twin> least_residents(const Placement& set, Weight wanted) {
  std::vector<Twin> twins;
  const std::span<const Repeat> repeats = set.repeats();
  for (auto repeat = repeats.begin(); repeat != repeats.end();) {
    const Index location = repeat->location;
    const std::ptrdiff_t begin = std::ssize(twins);
    twins.push_back({location, set.global()->tree().row(location), 1});
    for (; repeat != repeats.end() && repeat->location == location; ++repeat)
      twins.push_back({location, repeat->row, 1});
    const auto end = twins.begin() + begin + std::min<Weight>(wanted, std::ssize(twins) - begin);
    std::ranges::partial_sort(twins.begin() + begin, end, twins.end(), {}, &Twin::row);
    twins.erase(end, twins.end());
  }
  return twins;
}

}  // namespace

Twins::Twins(const Placement& set, const Points& points, Weight wanted)
    : twins_(least_residents(set, wanted)) {
  const Communicator& comm = set.global()->comm();
  if (!comm.any(!points.weights.empty() || !set.aliases().empty())) return;
  struct Request {
    Row row;
    Index location;
    int owner;
  };
  const Row first = set.first_own_row();
  const auto weight = [&](Row own_row) { return points.weights.empty() ? 1 : points.weights[own_row]; };
  const Crowds crowds(set);
  Mail<Twin> aliases;
  const auto answer = [&](const Request& request) {
    const std::span<const Index> crowd = crowds.behind(request.row - first);
    for (const Index row : crowd.first(std::min<std::size_t>(crowd.size(), wanted)))
      aliases[request.owner].push_back({request.location, first + row, weight(row)});
    return weight(request.row - first);
  };
  ask_homes(
      set, twins_.size(),
      [&](std::size_t i) {
        return Request{twins_[i].row, twins_[i].location, comm.rank()};
      },
      answer, [&](std::size_t i, Weight own_weight) { twins_[i].weight = own_weight; });
  const std::size_t residents = twins_.size();
  for_each_record(comm.exchange(std::move(aliases)), [&](const Twin& twin) { twins_.push_back(twin); });
  if (twins_.size() > residents)
    std::ranges::sort(twins_, {}, [](const Twin& twin) { return std::pair(twin.location, twin.row); });
}

// A location with one row has that row's mass. The others add theirs in fixed point, under the largest.
Buffer<double> location_masses(const Placement& set, const Points& points) {
  const Tree& tree = set.global()->tree();
  const Row first = set.first_own_row();
  const Crowds crowds(set);
  const auto for_each_mass = [&](Row row, auto&& visit) {
    visit(mass_of_row(points, row - first));
    for (const Index alias : crowds.behind(row - first)) visit(mass_of_row(points, alias));
  };
  const std::span<const Repeat> repeats = set.repeats();
  const auto resident = [&](std::size_t i) {
    return i < tree.size() ? Repeat{tree.row(static_cast<Index>(i)), static_cast<Index>(i)}
                           : repeats[i - tree.size()];
  };
  Buffer<double> masses(tree.size(), 0);
  ask_homes(
      set, tree.size() + repeats.size(), [&](std::size_t i) { return RowRequest{resident(i).row}; },
      [&](const RowRequest& request) {
        double largest = 0;
        for_each_mass(request.row, [&](double mass) { largest = std::max(largest, mass); });
        return largest;
      },
      [&](std::size_t i, double mass) {
        double& largest = masses[resident(i).location];
        largest = std::max(largest, mass);
      });

  struct Request {
    Row row;
    double largest;
  };
  const std::vector<Twin> twins = least_residents(set, std::numeric_limits<Weight>::max());
  std::vector<Count> units(twins.size());
  ask_homes(
      set, twins.size(),
      [&](std::size_t i) {
        return Request{twins[i].row, masses[twins[i].location]};
      },
      [&](const Request& request) {
        const FixedPoint scale(request.largest);
        Count sum = 0;
        for_each_mass(request.row, [&](double mass) { sum += FixedPoint::units(scale.share(mass)); });
        return sum;
      },
      [&](std::size_t i, Count sum) { units[i] = sum; });
  for (std::size_t i = 0; i < twins.size();) {
    const Index location = twins[i].location;
    Count sum = 0;
    for (; i < twins.size() && twins[i].location == location; ++i) sum += units[i];
    masses[location] = FixedPoint(masses[location]).from_units(sum);
  }
  return masses;
}

}  // namespace netprune
