// The form that each job's result must have, which is checked before any of its claims.
#include "jobs/verify/verify.hpp"

#include "jobs/common/parts.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace audit {
namespace {

enum class Solution { none, groups, mask };
enum class Witness { none, pair, center };

struct Form {
  void (*check)(const Audit&);
  Solution solution;
  Witness witness;
  double factor;  ///< upper <= factor lower
  bool takes_two_sets = false;
};

Form form_of(const Question& question) {
  const double near = 1 + question.eps;
  switch (question.job) {
    case Job::k_center:
      return {check_k_center, Solution::groups, Witness::none, 2};
    case Job::net:
      return {check_net, Solution::groups, Witness::none, 1};
    case Job::isolated:
      return {check_isolated, Solution::mask, Witness::none, 1};
    case Job::components:
      return {check_components, Solution::groups, Witness::none, 1};
    case Job::closest_pair:
      return {check_closest_pair, Solution::none, Witness::pair, near, true};
    case Job::nn_distance:
      return {check_nn_distance, Solution::none, Witness::pair, near, true};
    case Job::farthest_nn:
      return {check_farthest_nn, Solution::none, Witness::pair, near};
    case Job::hausdorff:
      return {check_hausdorff, Solution::none, Witness::pair, near, true};
    case Job::kth_distance:
      return {check_kth_distance, Solution::none, Witness::pair, near, true};
    case Job::mst_edge:
      return {check_mst_edge, Solution::groups, Witness::pair, near};
    case Job::smallest_ball:
      return {check_smallest_ball, Solution::mask, Witness::center, near};
    case Job::connect_any:
      return {check_connect_any, Solution::mask, Witness::none, near};
    case Job::connect_all:
      return {check_connect_all, Solution::groups, Witness::none, near};
    case Job::cluster:
      return {check_cluster, Solution::groups, Witness::none, 4 + question.eps};
  }
  throw Error(Status::bad_input, "the question names no job");
}

void check_question(const Audit& audit, const Form& form) {
  const Job job = audit.question.job;
  check_eps(audit.question.eps);
  if (job == Job::net || job == Job::isolated || job == Job::components)
    check_radius(audit.question.radius, job == Job::components);
  if (!form.takes_two_sets) original_set(audit.workspace, "this job");
}

/// The checks branch on these numbers, so ranks that differed in them would wait for each other for ever.
void check_ranks_agree(const Audit& audit) {
  const Result& result = audit.result;
  std::uint64_t digest = 0;
  const auto add = [&](std::int64_t word) { digest = draw(digest, static_cast<std::uint64_t>(word)); };
  for (const double x : {result.value, result.lower, result.upper, result.failure_probability})
    add(std::bit_cast<std::int64_t>(x));
  for (const double x : result.witness_center) add(std::bit_cast<std::int64_t>(x));
  for (const Row row : result.witness_rows.value_or(std::array<Row, 2>{})) add(row);
  add(result.count.value_or(0));
  for (const bool present : {result.count.has_value(), result.witness_rows.has_value(), result.has_groups,
                             result.has_certificate, result.has_mask})
    add(present ? 1 : 0);
  if (const std::uint64_t least = audit.comm.min(digest); least != audit.comm.max(digest))
    reject("the ranks were given different results");
}

void check_parts(const Audit& audit, const Form& form) {
  const Result& result = audit.result;
  const Job job = audit.question.job;
  const auto check = [](std::string_view part, bool present, bool wanted) {
    if (present && !wanted) reject("the result has {}, where the job returns none", part);
    if (wanted && !present) reject("the result lacks {}", part);
  };
  check("labels and centres", result.has_groups, form.solution == Solution::groups);
  check("a mask", result.has_mask, form.solution == Solution::mask);
  check("a certificate", result.has_certificate, job == Job::k_center && result.value != 0);
  check("a count", result.count.has_value(), form.solution == Solution::groups || job == Job::isolated);
  check("witness rows", result.witness_rows.has_value(),
        form.witness == Witness::pair && audit.question.eps == 0);
  check("a witness centre", !result.witness_center.empty(), form.witness == Witness::center);
}

void check_lengths(const Audit& audit) {
  const Result& result = audit.result;
  const std::size_t dim = audit.workspace.space().input_dim();
  const auto check = [](std::string_view entries, std::size_t length, std::size_t wanted) {
    if (length != wanted) reject("there are {} {} where {} belong", length, entries, wanted);
  };
  audit.comm.agree([&] {
    if (!result.witness_center.empty())
      check("coordinates of the witness", result.witness_center.size(), dim);
    if (result.has_mask) check("entries of the mask", result.mask.size(), audit.rows.size());
    if (!result.has_groups) return;
    check("labels", result.labels.size(), audit.rows.size());
    check("sizes", result.sizes.size(), result.centers.size());
    check("coordinates of centre points", result.center_points.size(), result.centers.size() * dim);
  });
}

void check_numbers(const Audit& audit, const Form& form) {
  const Result& result = audit.result;
  const Question& question = audit.question;
  if (!(0 <= result.lower && result.lower <= result.value && result.value <= result.upper &&
        result.upper < infinity))
    reject("lower {}, value {} and upper {} are not finite distances in that order", result.lower,
           result.value, result.upper);
  if (form.solution != Solution::none && result.value != result.upper)
    reject("upper is {}, but the solution is said to reach {}", result.upper, result.value);
  if ((question.job == Job::isolated || question.job == Job::components) && result.value != question.radius)
    reject("value is {}, but the radius is {}", result.value, question.radius);
  const bool may_sample = question.job == Job::kth_distance && question.eps > 0 && !question.certain;
  const double allowed = may_sample ? Tuning().failure_probability : 0;
  if (!(0 <= result.failure_probability && result.failure_probability <= allowed))
    reject("failure_probability is {}, but at most {} is allowed", result.failure_probability, allowed);
  for (const double x : result.witness_center)
    if (!std::isfinite(x)) reject("the witness has the coordinate {}", x);
  if (form.witness == Witness::center && audit.workspace.space().sphere() &&
      std::abs(result.witness_center.front()) > 90)
    reject("the witness has the latitude {}", result.witness_center.front());
}

void check_promise(const Audit& audit, const Form& form) {
  const Result& result = audit.result;
  const Space& space = audit.workspace.space();
  // A ball's centre can be placed no more finely than its coordinates are spaced.
  double doubt = space.rounding(result.upper);
  for (const double x : result.witness_center) doubt += space.sphere() ? 0 : std::abs(x) * 0x1p-52;
  if (result.upper > form.factor * result.lower + (form.factor == 1 ? 0 : 64 * doubt))
    reject("upper is {} and lower is {}, but the job promises upper <= {} lower", result.upper, result.lower,
           form.factor);
  audit.checked("the result has all its parts, and {}",
                form.factor == 1 ? "is exact" : fmt::format("upper <= {} lower", form.factor));
}

void check_result(const Audit& audit) {
  const Form form = form_of(audit.question);
  check_question(audit, form);
  check_ranks_agree(audit);
  check_parts(audit, form);
  check_lengths(audit);
  check_numbers(audit, form);
  check_promise(audit, form);
  form.check(audit);
}

}  // namespace
}  // namespace audit

Verdict verify(MPI_Comm handle, const Points& first, const Points* second, const Geometry& geometry,
               const Question& question, const Result& result, const Tuning& tuning) {
  const Workspace workspace(handle, second != nullptr ? std::vector{first, *second} : std::vector{first},
                            {.geometry = geometry}, tuning);
  const audit::Rows rows(workspace, workspace.first());
  Verdict verdict;
  try {
    audit::check_result({workspace, workspace.comm(), rows, question, result, verdict});
  } catch (const Error& error) {
    // That the question has no answer is a fault of the result, but that it cannot be put is not.
    if (error.status() == Status::bad_input) throw;
    verdict.faults.emplace_back(error.what());
  }
  return verdict;
}

}  // namespace netprune
