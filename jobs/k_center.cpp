// k-center: k of the points as centres, so that the point farthest from its nearest centre is near. Section
// 4.1, Theorem 4.1.1.
//
// The decider takes a net and compares its size with k. A pruned location is too far from the others to share
// a centre, so each lowers k by 1, unless a fixed centre lies on it. Guarantee: upper <= 2 lower, which k + 1
// rows certify that are 2 lower from each other and from all fixed centres. With outliers no factor is
// promised. Then, or on request, a weighted packing proves `lower`.
#include <fmt/format.h>

#include "distributed/finish/k_center/plans.hpp"
#include "distributed/steps/traversal.hpp"
#include "jobs/common/plans.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

/// More centres than any input has rows, with room to count a certificate.
constexpr std::int64_t plenty_of_centers = std::int64_t{1} << 62;

void check_options(const CenterOptions& options, bool has_fixed, bool largest_first) {
  const auto refuse_if = [](bool is_wrong, const char* reason) {
    if (is_wrong) throw Error(Status::bad_input, reason);
  };
  check_polish(options.polish);
  refuse_if(options.order && options.outliers,
            "--order takes the farthest rows first, and --outliers would leave just those out; drop one of "
            "them, or remove the outliers beforehand");
  refuse_if(options.order && options.polish > 0,
            "--polish moves the centres, which would undo --order; drop one of them");
  refuse_if(options.order && largest_first,
            "--order and --largest-first each number the groups in their own way; drop one of them");
  refuse_if(options.start && !options.order, "--start names the first row of an order; add --order");
  refuse_if(
      options.start && has_fixed,
      "with --fixed, the order goes on from those centres, at the row farthest from them; drop --start");
}

void check_start(const Workspace& workspace, Row start) {
  const Placement& set = workspace.first();
  if (!workspace.comm().any(set.holds(start) && row_in_use(workspace.points(), set.place_of(start))))
    throw Error(Status::bad_input,
                fmt::format("--start names row {}, which {} {}; rows count from 0, and its last is {}", start,
                            workspace.points().name, start < set.end_row() ? "leaves out" : "does not have",
                            set.end_row() - 1));
}

Plan plan_in_order(const Workspace& workspace, const Clients& clients, std::int64_t k,
                   std::optional<Row> start, std::vector<Turn>& turns) {
  workspace.report("centres", 0, clients.global().size());
  if (start) check_start(workspace, *start);
  const OrderedCenters ordered =
      farthest_in_order(clients, start ? workspace.first().locations_of(*start) : std::vector<Index>(), k);
  Selector selector(clients.tree());
  for (const auto& [location, place, gap] : ordered.own) {
    selector.add(location);
    turns.push_back(
        {place == 0 && start ? *start : clients.tree().row(location), place, clients.space().distance(gap)});
  }
  const Selection centers = selector.take();
  return {{centers, ordered.next.gap}, {}, centers, ordered.next.row, ordered.next.gap};
}

CenterOptions options_of(const Question& q) { return {q.polish, q.outliers, q.order, q.start, q.prove}; }

void narrow_returns_of_k_center(const Question& question, Returns& returns) {
  returns.certificate = !question.outliers;
  returns.uncovered = question.outliers.has_value();
  std::erase_if(returns.more, [&](const NamedArray& array) {
    return array.name == "gaps" ? !question.order : !question.prove && !question.outliers;
  });
}

Guarantee guarantee_of_k_center(const Question& question) {
  check_options(options_of(question), !question.fixed.empty(), false);
  return {.factor = question.outliers ? infinity : 2, .minimizes = true};
}

Sentences tell_k_center(const Outcome& outcome) {
  return {covering_sentence(outcome), "",
          outcome.question.order && outcome.count() > 1
              ? "They are in farthest-first order, so every prefix is a sample too."
              : ""};
}

}  // namespace

Result Analysis::plan_centers(std::int64_t k, const CenterOptions& options) {
  const Workspace& workspace = *workspace_;
  check_count("k", k);
  k = std::min(k, plenty_of_centers);
  check_options(options, workspace.two_sets(), workspace.options().largest_first);
  if (!options.outliers) warn_of_idle_weights(workspace, "k-center", "they only add up to the groups' sizes");
  const Clients clients = clients_of(workspace);
  if (const std::int64_t open = clients.open_locations(); open < k)
    workspace.warn(fmt::format("the points are at only {}{}, so there are fewer than k centres",
                               counted(open, "distinct location"),
                               clients.has_fixed() ? " with no fixed centre" : ""));
  const Weight outliers = options.outliers ? options.outliers->among(clients.global().weight()) : 0;
  std::vector<Turn> turns;
  Plan plan = options.order ? plan_in_order(workspace, clients, k, options.start, turns)
                            : plan_k_centers(workspace, clients, k, outliers, options.polish);

  const Tree& tree = clients.tree();
  Result result = exactly(clients.space().distance(plan.covering.distance2));
  result.lower = std::min(clients.space().distance(plan.apart2) / 2, result.value);
  result.rounds = std::move(plan.rounds);
  if (options.outliers) result.uncovered = plan.covering.uncovered;
  result.has_certificate = workspace.options().solutions && !options.outliers && result.value > 0;
  if (result.has_certificate) {
    tree.for_each(plan.certificate(tree), [&](Index i) { result.certificate.push_back(tree.row(i)); });
    result.certificate = bring_home(workspace.first(), result.certificate);
  }
  add_served_groups(result, workspace, clients, plan.covering, options.order ? &turns : nullptr,
                    options.start);
  if (options.prove || options.outliers)
    add_proof(result, workspace,
              prove_radius(workspace, clients, k, outliers, {result.lower, result.upper},
                           plan.certificate(tree), options.prove));
  return result;
}

Result Analysis::k_center(std::int64_t k, std::optional<int> polish) {
  original_set(*workspace_, "k-center");
  return plan_centers(k, {polish});
}

Result Analysis::k_center_with_fixed(std::int64_t k, std::optional<int> polish) {
  if (!workspace_->two_sets())
    throw Error(Status::bad_input, "the fixed centres are the second point set, but there is only one");
  return plan_centers(k, {polish});
}

JobSpec k_center_job() {
  std::vector<NamedArray> arrays = packing_arrays();
  arrays.insert(arrays.begin(), gap_array());
  return {
      .name = "k-center",
      .usage = "--k K",
      .summary = "K rows that cover all points within twice the least possible radius",
      .example = "snapshot.hdf5:/PartType1 --k 500 --output centers.h5",
      .options =
          {{"k", "K[,K...]", "the number of centres", "", WholeField{&Question::k, plenty_of_centers},
            "a number of centres"},
           polish_option("rounds spent on shrinking the radius; 0 is quickest"),
           fixed_option("points that are centres already; K more are chosen"),
           {"outliers", "Z|P%", "the weight, or the share, that may stay uncovered", "", &Question::outliers},
           flag_option("order", "exact farthest-first, with the centres in that order", &Question::order),
           {"start", "ROW", "the first centre of --order (default: the first row)", "", &Question::start},
           prove_option()},
      .returns = {.groups = Groups::around_centers, .certificate = true, .uncovered = true, .more = arrays},
      .narrow_returns = narrow_returns_of_k_center,
      .guarantee = guarantee_of_k_center,
      .tell = tell_k_center,
      .call = [](Analysis& analysis, const Question& q) { return analysis.plan_centers(q.k, options_of(q)); },
      .check = audit::check_k_center,
  };
}

}  // namespace netprune
