// What the jobs share: checks of their arguments, and the filling of a Result. All calls are collective.
#pragma once

#include "distributed/driver/driver.hpp"
#include "distributed/groups/components.hpp"
#include "distributed/groups/publish.hpp"
#include "jobs/spec/job_spec.hpp"

namespace netprune {

/// The original points, one set or two.
WorkingSet original_sets(const Workspace& workspace);
/// Throws if there are two sets.
WorkingSet original_set(const Workspace& workspace, std::string_view job);
/// The same with the requirement bound to the locations. Throws Status::no_answer if the whole set fails it.
WorkingSet original_set_with(const Workspace& workspace, std::string_view job, const Requirement& require);

/// Throws unless the radius is finite and positive, or 0 where that is allowed.
void check_radius(double radius, bool may_be_zero);
/// Throws unless the number is 1 or more.
void check_count(std::string_view name, Weight number);
/// Throws Status::no_answer unless each point has `m` others, or the second set has as many.
void check_neighbors_exist(const Workspace& workspace, Weight m);
/// See Analysis::linking_radius(). Not collective.
double radius_of_spacings(const Workspace& workspace, double spacings);

/// Warns, if there are weights above 1, that they cannot change the job's answer. Not collective.
void warn_of_idle_weights(const Workspace& workspace, std::string_view job, std::string_view reason);
/// Warns if there are as many groups as locations. Not collective.
void warn_of_single_points(const Workspace& workspace, const Result& result, std::string_view advice);

/// "3 centres cover every point within 0.5."
std::string covering_sentence(const Outcome& outcome);

/// The value is the upper bound.
Result result_of(const Driver& driver);
Result exactly(double value);

/// These fill in the count and the largest size, and the arrays unless the options say not to.
void add_groups(Result& result, const Workspace& workspace, const Grouping& grouping, Weight min_size = 1);
void add_groups(Result& result, const Workspace& workspace, Components components, Weight min_size = 1);
/// Not collective.
void add_groups(Result& result, const Workspace& workspace, PublishedGroups groups);
/// For locations that each belong to their nearest centre, if it is within `radius2`.
void add_nearest_centers(Result& result, const Workspace& workspace, const Selection& centers,
                         double radius2);
/// For each of this rank's rows, whether its location is selected.
std::vector<std::uint8_t> mask_of(const Workspace& workspace, const Selection& selection);
/// Only if the options ask for solutions.
void add_mask(Result& result, const Workspace& workspace, const Selection& selection);

/// Two rows at the least location that has a weight above 1, or one row twice if it has that weight itself.
std::array<Row, 2> coincident_rows(const Workspace& workspace);

}  // namespace netprune
