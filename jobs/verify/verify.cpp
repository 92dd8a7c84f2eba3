// The form that each job's result must have, which is checked before any of its claims.
#include "jobs/verify/verify.hpp"

#include <map>

#include "jobs/common/parts.hpp"
#include "jobs/spec/arrays.hpp"
#include "jobs/verify/audit.hpp"

namespace netprune {
namespace audit {
namespace {

/// The checks branch on these numbers, so ranks that differed in them would wait for each other for ever.
void check_ranks_agree(const Audit& audit) {
  const Result& result = audit.result;
  std::uint64_t digest = 0;
  const auto add = [&](std::int64_t word) { digest = draw(digest, static_cast<std::uint64_t>(word)); };
  for (const double x : {result.value, result.lower, result.upper, result.failure_probability})
    add(std::bit_cast<std::int64_t>(x));
  for (const double x : result.witness_center) add(std::bit_cast<std::int64_t>(x));
  for (const Row row : result.witness_rows.value_or(std::array<Row, 2>{})) add(row);
  for (const double x : result.mean) add(std::bit_cast<std::int64_t>(x));
  add(std::ssize(result.mean));
  for (const double x : result.rms) add(std::bit_cast<std::int64_t>(x));
  add(result.neighbor_columns);
  add(result.largest_size.value_or(-1));
  add(result.uncovered.value_or(-1));
  add(std::bit_cast<std::int64_t>(result.radius.value_or(-1)));
  add(result.count.value_or(0));
  add(result.count.has_value() ? 1 : 0);
  add(result.witness_rows.has_value() ? 1 : 0);
  for_each_array(result, 0, [&](const ArraySpec& /*array*/, bool present, const auto& /*values*/) {
    add(present ? 1 : 0);
  });
  if (const std::uint64_t least = audit.comm.min(digest); least != audit.comm.max(digest))
    reject("the ranks were given different results");
}

void check_parts(const Audit& audit, const Returns& returns) {
  const Result& result = audit.result;
  const auto check = [](std::string_view part, bool present, bool wanted) {
    if (present && !wanted) reject("the result has {}, where the job returns none", part);
    if (wanted && !present) reject("the result lacks {}", part);
  };
  check("labels and centres", result.has_groups, returns.groups != Groups::none);
  check("a mask", result.has_mask, !returns.mask.empty());
  check("distances and neighbours", result.has_neighbors, returns.neighbors);
  check("a catalogue", result.has_catalog, result.has_groups && audit.workspace.options().catalog);
  check("gyrations and extents", result.has_spreads, result.has_catalog && !audit.legacy.plain_groups);
  check("a largest size", result.largest_size.has_value(), result.has_groups && !audit.legacy.plain_groups);
  check("a certificate", result.has_certificate, returns.certificate && result.value != 0);
  check("a count", result.count.has_value(), returns.groups != Groups::none || returns.count);
  check("a radius", result.radius.has_value(), returns.radius);
  check("an uncovered weight", result.uncovered.has_value(), returns.uncovered);
  check("witness rows", result.witness_rows.has_value(),
        returns.witness == Witness::pair && audit.question.eps == 0);
  check("a witness centre", !result.witness_center.empty(), returns.witness == Witness::center);
  const auto about = [](const NamedArray& array) {
    return std::tuple(array.name, array.table, array.width, array.values.index());
  };
  if (!audit.comm.all(std::ranges::equal(
          result.more, more_arrays(audit.question, audit.workspace.points(), result.has_catalog), {}, about,
          about)))
    reject("the result's further arrays are not those that the job returns");
}

void check_lengths(const Audit& audit) {
  const Result& result = audit.result;
  const std::size_t dim = audit.workspace.space().input_dim();
  const auto check = [](std::string_view entries, std::size_t length, std::size_t wanted) {
    if (length != wanted) reject("there are {} {} where {} belong", length, entries, wanted);
  };
  const Question& question = audit.question;
  const std::size_t moments = result.has_neighbors ? 1 : !question.mean ? 0 : question.directed ? 1 : 2;
  audit.comm.agree([&] {
    check("means", result.mean.size(), moments);
    check("root mean squares", result.rms.size(), moments);
    check("columns of neighbours", result.neighbor_columns, question.all ? question.m : 0);
    if (!result.witness_center.empty())
      check("coordinates of the witness", result.witness_center.size(), dim);
    // A table's first array says how long the others are.
    std::map<std::string_view, std::size_t> items{{row_table, audit.rows.size()}};
    for_each_array(
        result, static_cast<int>(dim), [&](const ArraySpec& array, bool present, const auto& values) {
          if (!present) return;
          const std::size_t width = std::max(array.width, 1);
          const std::size_t count = items.try_emplace(array.table, values.size() / width).first->second;
          check("entries of " + array.name, values.size(), count * width);
        });
  });
}

void check_numbers(const Audit& audit, const Returns& returns, const Guarantee& guarantee) {
  const Result& result = audit.result;
  if (!(0 <= result.lower && result.lower <= result.value && result.value <= result.upper &&
        result.upper < infinity))
    reject("lower {}, value {} and upper {} are not finite distances in that order", result.lower,
           result.value, result.upper);
  if (returns.solution() && result.value != result.upper)
    reject("upper is {}, but the solution is said to reach {}", result.upper, result.value);
  if (guarantee.radius && result.value != *guarantee.radius)
    reject("value is {}, but the radius is {}", result.value, *guarantee.radius);
  const double allowed = guarantee.may_sample ? Tuning().failure_probability : 0;
  if (!(0 <= result.failure_probability && result.failure_probability <= allowed))
    reject("failure_probability is {}, but at most {} is allowed", result.failure_probability, allowed);
  for (const double x : result.witness_center)
    if (!std::isfinite(x)) reject("the witness has the coordinate {}", x);
  if (const Space& space = audit.workspace.space(); returns.witness == Witness::center && space.sphere())
    if (const double latitude = result.witness_center[space.latitude_axis()]; std::abs(latitude) > 90)
      reject("the witness has the latitude {}", latitude);
}

void check_promise(const Audit& audit, double factor) {
  const Result& result = audit.result;
  if (factor == infinity) return audit.checked("the result has all its parts");
  const Space& space = audit.workspace.space();
  // A ball's centre can be placed no more finely than its coordinates are spaced.
  double doubt = space.rounding(result.upper);
  for (const double x : result.witness_center) doubt += space.sphere() ? 0 : std::abs(x) * 0x1p-52;
  if (result.upper > factor * result.lower + (factor == 1 ? 0 : 64 * doubt))
    reject("upper is {} and lower is {}, but the job promises upper <= {} lower", result.upper, result.lower,
           factor);
  audit.checked("the result has all its parts, and {}",
                factor == 1 ? "is exact" : fmt::format("upper <= {} lower", factor));
}

void check_result(const Audit& audit) {
  const JobSpec& job = *audit.question.job;
  check_eps(audit.question.eps);
  const Guarantee guarantee = job.guarantee(audit.question);
  if (job.sets == Sets::one && audit.question.fixed.empty()) original_set(audit.workspace, "this job");
  check_ranks_agree(audit);
  const Returns returns = returns_of(audit.question);
  check_parts(audit, returns);
  check_lengths(audit);
  check_numbers(audit, returns, guarantee);
  check_promise(audit, guarantee.factor);
  job.check(audit);
}

}  // namespace
}  // namespace audit

Verdict verify(MPI_Comm handle, const Points& first, const Points* second, const Options& options,
               const Question& question, const Result& result, const Tuning& tuning, Legacy legacy) {
  const Workspace workspace(
      handle, second != nullptr ? std::vector{first, *second} : std::vector{first},
      {.geometry = options.geometry, .catalog = options.catalog, .largest_first = options.largest_first},
      tuning);
  const audit::Rows rows(workspace, workspace.first());
  Verdict verdict;
  const Geometry& geometry = options.geometry;
  double leeway = 0;
  if (legacy.system_sine && geometry.latlon) {
    // The checks look no farther than twice the value, or than a net's radius, and no arc is four radii long.
    const double reach = std::min(std::max(2 * result.value, question.radius), 4 * geometry.sphere_radius);
    leeway = 2 * workspace.space().rounding(reach);
    verdict.unchecked.push_back(
        fmt::format("differences in distance below {:.1e}, since an older version made the result with its "
                    "machine's sine",
                    leeway));
  }
  try {
    audit::check_result({workspace, workspace.comm(), rows, question, result, verdict, leeway, legacy});
  } catch (const Error& error) {
    // That the question has no answer is a fault of the result, but that it cannot be put is not.
    if (error.status() == Status::bad_input) throw;
    verdict.faults.emplace_back(error.what());
  }
  return verdict;
}

}  // namespace netprune
