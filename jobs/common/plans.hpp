// What k-center and cover share: their options, and the filling of a Result from a plan.
#pragma once

#include "distributed/finish/packing/packing.hpp"
#include "jobs/common/parts.hpp"

namespace netprune {

[[nodiscard]] OptionSpec polish_option(const char* help);
[[nodiscard]] OptionSpec fixed_option(const char* help);
[[nodiscard]] OptionSpec prove_option();
/// Throws if it is negative.
void check_polish(std::optional<int> polish);

/// As in Result::more.
[[nodiscard]] std::vector<NamedArray> packing_arrays(Packing packing = {});
[[nodiscard]] NamedArray gap_array(std::vector<double> gaps = {});

// The rest is collective.

/// The first set. The second, if there is one, holds the fixed centres.
Clients clients_of(const Workspace& workspace);

/// Each location goes to its nearest centre within the covering's distance. Labels from `count` up name the
/// rows of fixed centres. `turns`, if given, put the groups in order; then the row `start` stands for its
/// location.
void add_served_groups(Result& result, const Workspace& workspace, const Clients& clients,
                       const Covering& covering, const std::vector<Turn>* turns = nullptr,
                       std::optional<Row> start = {});

/// Sets `lower`, and adds the packing if the options ask for solutions. It comes after the groups.
void add_proof(Result& result, const Workspace& workspace, Proof proof);

}  // namespace netprune
