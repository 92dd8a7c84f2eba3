#include "jobs/verify/audit.hpp"

namespace netprune::audit {
double distance_between(const Space& space, const double* one, const double* other) {
  std::array<Point, 2> points;
  space.embed(one, points[0].data());
  space.embed(other, points[1].data());
  return space.distance(space.distance2(points[0].data(), points[1].data()));
}

Rows::Rows(const Workspace& workspace, const Placement& set)
    : Homes(workspace.comm(), set.own_rows(), workspace.points_of(set).row_numbers,
            workspace.comm().tuning().first_row),
      set_(set),
      points_(workspace.points_of(set)) {}

double Rows::distance(std::size_t place, const double* given) const {
  return distance_between(set_.global()->space(), coordinates_of_row(points_, place), given);
}

void Rows::check_in_use(std::span<const Row> rows, std::string_view role) const {
  comm().agree([&] {
    for (const Row number : rows)
      if (number < first_row() || number >= end_row())
        reject("{} is row {}, but {} has rows {} to {}", role, number, points_.name, first_row(),
               end_row() - 1);
  });
  std::vector<char> in_use(rows.size());
  from_homes<char>(
      rows.size(), 1, [&](std::size_t i) { return rows[i]; },
      [&](Row number, char* is_used) { *is_used = holds(number) && used(place_of(number)) ? 1 : 0; },
      [&](std::size_t i, const char* is_used) { in_use[i] = *is_used; });
  comm().agree([&] {
    for (std::size_t i = 0; i < rows.size(); ++i)
      if (in_use[i] == 0) reject("{} is row {}, which was dropped", role, rows[i]);
  });
}

std::vector<double> Rows::coordinates(std::span<const Row> rows) const {
  return fetch(
      rows, [&](std::size_t at) { return points_.coordinates[at]; }, points_.dim);
}

std::vector<Address> Rows::addresses(std::span<const Row> rows) const {
  const auto own = set_.to_rows(Address{}, [&](Index location) { return Address{comm().rank(), location}; });
  return fetch(rows, [&](std::size_t place) { return own[place]; });
}

Selection Rows::locations(std::span<const Row> rows) const {
  Mail<Index> mail;
  for (const Address& address : addresses(rows)) mail[address.rank].push_back(address.location);
  Selector selector(set_.global()->tree());
  for_each_record(comm().exchange(std::move(mail)), [&](Index location) { selector.add(location); });
  return selector.take();
}

void check_optimum(const Audit& audit, std::string_view condition, const std::function<bool(double)>& holds) {
  const Space& space = audit.workspace.space();
  const double lower = audit.result.lower;
  const double upper = audit.result.upper;
  if (lower > audit.leeway && holds(space.below(lower - audit.leeway)))
    reject("lower is too large: already below the distance {}, {}", lower, condition);
  if (!holds(space.within(upper + audit.leeway)))
    reject("upper is too small: at the distance {} it is not true that {}", upper, condition);
  audit.checked("{} at the distance {}, and at none below {}", condition, upper,
                lower == upper ? "it" : fmt::format("{}", lower));
}

void check_witness(const Audit& audit) {
  if (!audit.result.witness_rows) return;
  const Workspace& workspace = audit.workspace;
  const std::span<const Row> pair(*audit.result.witness_rows);
  const Rows partners(workspace, workspace.last());
  audit.rows.check_in_use(pair.first(1), "the witness");
  partners.check_in_use(pair.last(1), "the witness");
  if (!workspace.two_sets() && pair[0] == pair[1] &&
      partners.fetch(pair, [&](std::size_t place) { return partners.weight(place); }).front() == 1)
    reject("the witness pairs row {} with itself, but that is a single point", pair[0]);
  const std::vector<double> one = audit.rows.coordinates(pair.first(1));
  const std::vector<double> other = partners.coordinates(pair.last(1));
  const double distance = distance_between(workspace.space(), one.data(), other.data());
  if (audit.differ(distance, audit.result.value))
    reject("the witness rows {} and {} are {} apart, not {}", pair[0], pair[1], distance, audit.result.value);
  audit.checked("the witness rows {} and {} are {} apart", pair[0], pair[1], distance);
}

void check_mask(const Audit& audit, const Selection& selection, std::string_view meaning,
                const Selection* doubtful) {
  const Tree& tree = audit.workspace.global().tree();
  std::vector<std::uint8_t> marks(tree.size(), 0);
  tree.for_each(selection, [&](Index location) { marks[location] = 1; });
  constexpr std::uint8_t either = 2;
  if (doubtful != nullptr) tree.for_each(*doubtful, [&](Index location) { marks[location] = either; });
  const auto mask =
      audit.workspace.first().to_rows<std::uint8_t>(0, [&](Index location) { return marks[location]; });
  audit.rows.check_each([&](std::size_t place) {
    if (audit.result.mask[place] > 1 || (mask[place] != either && audit.result.mask[place] != mask[place]))
      reject("the mask has {} for row {}, which is {}{}", audit.result.mask[place], audit.rows.row(place),
             mask[place] == 0 ? "not " : "", meaning);
  });
  audit.checked("the mask marks just the rows that are {}", meaning);
}

}  // namespace netprune::audit
