#include "distributed/tree/location_values.hpp"

#include <unordered_map>

#include "core/base/fixed_point.hpp"
#include "distributed/comm/archive_mail.hpp"

namespace netprune {
namespace {

/// The rows that never left this rank, by the row that travelled in their place.
class AliasIndex {
 public:
  explicit AliasIndex(const Placement& set) : set_(set) {
    for (const Placement::Alias& alias : set.aliases()) places_[alias.stand_in].push_back(alias.row);
  }

  /// The places of the aliases of one of this rank's rows, ascending.
  [[nodiscard]] std::span<const Index> of(Row row) const {
    const auto found = places_.find(static_cast<Index>(set_.place_of(row)));
    return found == places_.end() ? std::span<const Index>() : found->second;
  }
  /// Visits the row's own place, and then those.
  template <class Visit>
  void for_each_place(Row row, Visit&& visit) const {
    visit(set_.place_of(row));
    for (const Index place : of(row)) visit(place);
  }

 private:
  const Placement& set_;
  std::unordered_map<Index, std::vector<Index>> places_;
};

/// The `wanted` least of the rows that came to each location that has several, with a weight of 1.
std::vector<RepeatedRows::Entry> least_repeated(const Placement& set, Weight wanted) {
  std::vector<RepeatedRows::Entry> entries;
  const std::span<const Repeat> repeats = set.repeats();
  for (auto repeat = repeats.begin(); repeat != repeats.end();) {
    const Index location = repeat->location;
    const std::ptrdiff_t begin = std::ssize(entries);
    entries.push_back({location, set.global()->tree().row(location), 1});
    for (; repeat != repeats.end() && repeat->location == location; ++repeat)
      entries.push_back({location, repeat->row, 1});
    const auto end = entries.begin() + begin + std::min<Weight>(wanted, std::ssize(entries) - begin);
    std::ranges::partial_sort(entries.begin() + begin, end, entries.end(), {}, &RepeatedRows::Entry::row);
    entries.erase(end, entries.end());
  }
  return entries;
}

}  // namespace

RepeatedRows::RepeatedRows(const Placement& set, const Points& points, Weight wanted)
    : entries_(least_repeated(set, wanted)) {
  const Communicator& comm = set.comm();
  if (!comm.any(!points.weights.empty() || !set.aliases().empty())) return;
  struct Request {
    Row row;
    Index location;
    int owner;
  };
  const AliasIndex aliases(set);
  Mail<Entry> further;
  set.from_homes<Weight>(
      entries_.size(), 1,
      [&](std::size_t i) {
        return Request{entries_[i].row, entries_[i].location, comm.rank()};
      },
      [&](const Request& request, Weight* weight) {
        *weight = weight_of_row(points, set.place_of(request.row));
        const std::span<const Index> places = aliases.of(request.row);
        for (const Index place : places.first(std::min<std::size_t>(places.size(), wanted)))
          further[request.owner].push_back(
              {request.location, set.row_at(place), weight_of_row(points, place)});
      },
      [&](std::size_t i, const Weight* weight) { entries_[i].weight = *weight; });
  const std::size_t arrived = entries_.size();
  for_each_record(comm.exchange(std::move(further)), [&](const Entry& entry) { entries_.push_back(entry); });
  if (entries_.size() > arrived)
    std::ranges::sort(entries_, {}, [](const Entry& entry) { return std::pair(entry.location, entry.row); });
}

// A location with one row has that row's mass. The others add theirs in fixed point, under the largest.
Buffer<double> location_masses(const Placement& set, const Points& points) {
  const AliasIndex aliases(set);
  Buffer<double> masses(set.global()->tree().size(), 0);
  set.from_homes<double>(
      set.arrivals(), 1, [&](std::size_t i) { return set.arrival(i).row; },
      [&](Row row, double* largest) {
        *largest = 0;
        aliases.for_each_place(
            row, [&](std::size_t place) { *largest = std::max(*largest, mass_of_row(points, place)); });
      },
      [&](std::size_t i, const double* mass) {
        double& largest = masses[set.arrival(i).location];
        largest = std::max(largest, *mass);
      });

  struct Request {
    Row row;
    double largest;
  };
  const auto repeated = least_repeated(set, std::numeric_limits<Weight>::max());
  std::vector<Count> units(repeated.size());
  set.from_homes<Count>(
      repeated.size(), 1,
      [&](std::size_t i) {
        return Request{repeated[i].row, masses[repeated[i].location]};
      },
      [&](const Request& request, Count* sum) {
        const FixedPoint scale(request.largest);
        *sum = 0;
        aliases.for_each_place(request.row, [&](std::size_t place) {
          *sum += FixedPoint::units(scale.share(mass_of_row(points, place)));
        });
      },
      [&](std::size_t i, const Count* sum) { units[i] = *sum; });
  for (std::size_t i = 0; i < repeated.size();) {
    const Index location = repeated[i].location;
    Count sum = 0;
    for (; i < repeated.size() && repeated[i].location == location; ++i) sum += units[i];
    masses[location] = FixedPoint(masses[location]).from_units(sum);
  }
  return masses;
}

// Sketches have no fixed size, so they come back in archives.
std::unique_ptr<Sketches> location_sketches(const Placement& set, const Sketches& of_rows) {
  const Communicator& comm = set.comm();
  const AliasIndex aliases(set);
  const auto tally = of_rows.tally();
  const auto add_own = [&](Row row) {
    aliases.for_each_place(row, [&](std::size_t place) { tally->add(of_rows, place); });
  };
  const auto append_to = [&](Sketches& table) {
    table.append(*tally);
    tally->clear();
  };
  auto of_locations = of_rows.blank();
  const Index locations = set.global()->tree().size();
  in_rounds(comm, locations, bulk_round(comm, locations), [&](std::size_t begin, std::size_t end) {
    Mail<Row> requests;
    for (auto location = static_cast<Index>(begin); location < end; ++location)
      set.for_each_arrival(location, [&](Row row) {
        if (!set.is_own(row)) requests[set.home(row)].push_back(row);
      });
    const std::vector<int> asked = addressees(requests);
    ArchiveMail mail;
    const auto scratch = of_rows.blank();
    for (const auto& [rank, rows] : comm.exchange(std::move(requests))) {
      for (const Row row : rows) {
        const bool alone = aliases.of(row).empty();
        if (!alone) {
          add_own(row);
          append_to(*scratch);
        }
        mail.to(rank) << (alone ? saved_sketch(of_rows, set.place_of(row))
                                : saved_sketch(*scratch, scratch->size() - 1));
      }
    }
    mail.reply(comm, asked);
    for (auto location = static_cast<Index>(begin); location < end; ++location) {
      set.for_each_arrival(location, [&](Row row) {
        if (set.is_own(row)) return add_own(row);
        scratch->load(read_next<std::string>(mail.from(set.home(row))));
        tally->add(*scratch, scratch->size() - 1);
      });
      append_to(*of_locations);
    }
  });
  return of_locations;
}

}  // namespace netprune
