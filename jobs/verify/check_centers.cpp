// k-center, cover, net, cluster and smallest-ball: solutions that are measured from their centres.
#include "distributed/steps/neighbors.hpp"
#include "jobs/common/plans.hpp"
#include "jobs/verify/checks.hpp"
#include "jobs/verify/stated_groups.hpp"

namespace netprune::audit {
namespace {

/// No two of the rows coincide or are less than `distance` apart. Returns their locations.
Selection check_apart(const Audit& audit, std::span<const Row> rows, double distance, std::string_view name) {
  const DistributedTree& global = audit.workspace.global();
  Selection locations = audit.rows.locations(rows);
  const auto chosen = global.subset(global.tree().list(locations));
  if (chosen->size() != audit.comm.sum(std::ssize(rows))) reject("two {} are at the same location", name);
  if (distance <= audit.leeway) return locations;
  const Tree& tree = chosen->tree();
  Selection crowded = tree.all();
  subtract(crowded,
           with_none_within(*chosen, tree, tree.all(), global.space().below(distance - audit.leeway), true));
  if (const Row row = least_row(audit.comm, tree, crowded); row != no_row)
    reject("two {} are less than {} apart, one of them at row {}", name, distance, row);
  audit.checked("the {} {} are at least {} apart", chosen->size(), name, distance);
  return locations;
}

/// Each row belongs to a nearest centre, the farthest is at the stated radius, and the centres are
/// `separation` apart. Rows beyond that radius have no label, and weigh at most `outliers`.
void check_nearest_centers(const Audit& audit, const Clients& clients, double separation,
                           Weight outliers = 0) {
  const StatedGroups groups(audit, outliers > 0);
  const std::vector<double> stated = groups.check_largest_radius();
  const Selection centers = check_apart(audit, audit.result.centers, separation, "centres");

  const Tree& tree = clients.tree();
  const double radius = length_of(audit.result);
  std::vector<double> distances2(tree.size(), infinity);
  CenterHalo(clients.global(), tree, centers, clients.space().within(radius + audit.leeway))
      .visit_assigned(tree, tree.all(),
                      [&](Index location, double distance2, Index) { distances2[location] = distance2; });
  struct Nearest {
    double distance;
    bool is_fixed;
  };
  const std::vector<Nearest> nearest = audit.workspace.first().to_rows(Nearest{0, false}, [&](Index i) {
    return Nearest{clients.space().distance(std::min(distances2[i], clients.fixed_gap(i))),
                   clients.fixed_gap(i) <= distances2[i]};
  });
  std::array<Weight, 2> weights{};  // beyond the radius, and at it
  audit.rows.check_each([&](std::size_t place) {
    if (!audit.rows.used(place)) return;
    const bool is_out = audit.result.labels[place] < 0;
    if (is_out || stated[place] == radius) weights[is_out ? 0 : 1] += audit.rows.weight(place);
    if (is_out && nearest[place].distance <= radius)
      reject("row {} has the label -1, but a centre within {}", audit.rows.row(place), radius);
    if (!is_out && audit.differ(stated[place], nearest[place].distance))
      reject("row {} is {} from the centre of its label, but {} from the nearest", audit.rows.row(place),
             stated[place], nearest[place].distance);
    if (nearest[place].is_fixed && groups.center(place) != no_row)
      reject("row {} has the label of a new centre, but a fixed one is as near", audit.rows.row(place));
  });
  audit.checked("each label names a nearest centre");
  if (!audit.result.uncovered) return;
  audit.comm.reduce_each(std::span<Weight>(weights), std::plus<>());
  if (weights[0] > outliers || weights[0] != audit.result.uncovered)
    reject("the rows with the label -1 weigh {}, where {} is stated and {} allowed", weights[0],
           *audit.result.uncovered, outliers);
  if (radius > 0 && weights[0] + weights[1] <= outliers)
    reject("value is too large: the rows at the distance {} could be outliers too", radius);
  audit.checked("the rows beyond that distance weigh {}, and {} is allowed", weights[0], outliers);
}

/// Two of k + 1 rows share a centre, so one of them is at least half their distance from it.
void check_certificate(const Audit& audit, const Clients& clients, double apart) {
  const Result& result = audit.result;
  if (const std::int64_t rows = audit.comm.sum(std::ssize(result.certificate)); rows != *result.count + 1)
    reject("the certificate has {} rows, not {}", rows, *result.count + 1);
  audit.rows.check_in_use(result.certificate, "an entry of the certificate");
  const Selection certified = check_apart(audit, result.certificate, apart, "rows of the certificate");
  if (!clients.has_fixed()) return;
  const Tree& tree = clients.tree();
  const Selection served =
      tree.where(certified, [&](Index i) { return tree.space().distance(clients.fixed_gap(i)) < apart; });
  if (const Row row = least_row(audit.comm, tree, served); row != no_row)
    reject("row {} of the certificate is less than {} from a fixed centre", row, apart);
  audit.checked("they are as far from the fixed centres");
}

void leave_lower_unchecked(const Audit& audit) {
  audit.verdict.unchecked.push_back(
      fmt::format("the lower bound {}, for which the result holds no certificate", audit.result.lower));
}

/// The mask is the closed ball of radius `value`, which reaches no farther than its rows.
void check_ball_mask(const Audit& audit) {
  const Result& result = audit.result;
  const Rows& rows = audit.rows;
  const Space& space = audit.workspace.space();
  // A centre on the sphere has been rounded to degrees and back.
  const double doubt = space.sphere() ? 4 * space.rounding(result.value) : 0;
  double farthest = -infinity;
  rows.check_each([&](std::size_t place) {
    const std::uint8_t mark = result.mask[place];
    if (mark > (rows.used(place) ? 1 : 0))
      reject("the mask has {} for {}row {}", mark, rows.used(place) ? "" : "the dropped ", rows.row(place));
    if (!rows.used(place)) return;
    const double distance = rows.distance(place, result.witness_center.data());
    if (mark == 1 ? distance > result.value + doubt : distance <= result.value - doubt)
      reject("the mask has {} for row {}, which is {} from the centre of a ball of radius {}", mark,
             rows.row(place), distance, result.value);
    if (mark == 1) farthest = std::max(farthest, distance);
  });
  farthest = audit.comm.max(farthest);
  if (farthest < 0) reject("the ball holds no row");
  if (farthest < result.value - doubt)
    reject("the ball's farthest row is {} from its centre, but value is {}", farthest, result.value);
  audit.checked("the mask marks just the rows within {} of the ball's centre", result.value);
}

}  // namespace

void check_k_center(const Audit& audit) {
  const Result& result = audit.result;
  const Question& question = audit.question;
  const Clients clients = clients_of(audit.workspace);
  const std::int64_t wanted = std::min(question.k, clients.open_locations());
  if (result.count != wanted) reject("count is {}, not {}", result.count.value_or(0), wanted);
  const Weight outliers = question.outliers ? question.outliers->among(clients.global().weight()) : 0;
  check_nearest_centers(audit, clients, 0, outliers);
  if (question.order) check_order(audit, clients);
  // Beside a packing, the certificate shows only the factor of 2.
  if (result.has_certificate)
    check_certificate(audit, clients, question.prove ? result.value : 2 * result.lower);
  if (question.prove || question.outliers) check_packing_for_radius(audit, clients, outliers);
}

void check_cover(const Audit& audit) {
  const Result& result = audit.result;
  if (result.value != static_cast<double>(*result.count))
    reject("value is {}, but count is {}", result.value, *result.count);
  if (!(0 <= *result.radius && *result.radius <= audit.question.radius))
    reject("the radius reached is {}, but {} was asked for", *result.radius, audit.question.radius);
  const Clients clients = clients_of(audit.workspace);
  check_nearest_centers(audit, clients, 0);
  check_packing_for_count(audit, clients);
}

void check_net(const Audit& audit) {
  if (!(audit.result.value < audit.question.radius))
    reject("value is {}, but a net covers within less than {}", audit.result.value, audit.question.radius);
  check_nearest_centers(audit, clients_of(audit.workspace), audit.question.radius);
}

void check_cluster(const Audit& audit) {
  const StatedGroups groups(audit);
  static_cast<void>(groups.check_largest_radius());
  const std::vector<bool> meets = row_groups_meeting(audit, groups.of_rows());
  audit.rows.check_each([&](std::size_t place) {
    if (audit.rows.used(place) && !meets[groups.of_rows().piece_of[place]])
      reject("the cluster around row {} fails the requirement", groups.center(place));
  });
  audit.checked("every cluster meets the requirement");
  leave_lower_unchecked(audit);
}

void check_smallest_ball(const Audit& audit) {
  check_ball_mask(audit);
  check_marked_rows_meet(audit, "the ball");
  leave_lower_unchecked(audit);
}

}  // namespace netprune::audit
