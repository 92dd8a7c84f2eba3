// What the checks of all jobs share. Unless it says otherwise, a call in this folder is collective.
//
// The checks run in order and end at the first fault, so each may rely on those before it.
#pragma once

#include <fmt/format.h>

#include "distributed/comm/point_mail.hpp"
#include "distributed/tree/workspace.hpp"
#include "jobs/verify/verify.hpp"

namespace netprune::audit {

/// Plain sums in another order agree to about this share.
inline constexpr double sum_tolerance = 1e-10;

/// Ends the audit with a fault. Either all ranks call it, or it is called under Communicator::agree.
template <class... Values>
[[noreturn]] void reject(fmt::format_string<Values...> fault, Values&&... values) {
  throw Error(Status::failure, fmt::format(fault, std::forward<Values>(values)...));
}

/// One input as it was read, with its rows numbered as in a result.
class Rows : public Homes {
 public:
  Rows(const Workspace& workspace, const Placement& set);

  /// Not collective. A place counts this rank's rows from 0.
  [[nodiscard]] Row row(std::size_t place) const { return row_at(place); }
  [[nodiscard]] std::size_t size() const { return points_.size(); }
  [[nodiscard]] bool used(std::size_t place) const { return row_in_use(points_, place); }
  [[nodiscard]] Weight weight(std::size_t place) const { return weight_of_row(points_, place); }
  /// Not collective. From a row in use to a point in the input's coordinates.
  [[nodiscard]] double distance(std::size_t place, const double* given) const;

  /// Calls check(place) for each of this rank's rows. If it rejects any, all ranks hear of the first.
  template <class Check>
  void check_each(Check&& check) const {
    comm().agree([&] {
      for (std::size_t place = 0; place < size(); ++place) check(place);
    });
  }
  /// Rejects rows that do not exist or were dropped. fetch() and the calls below take only rows that have
  /// passed.
  void check_in_use(std::span<const Row> rows, std::string_view role) const;

  /// As given, row after row.
  [[nodiscard]] std::vector<double> coordinates(std::span<const Row> rows) const;
  [[nodiscard]] std::vector<Address> addresses(std::span<const Row> rows) const;
  /// This rank's locations among those of the rows that any rank names.
  [[nodiscard]] Selection locations(std::span<const Row> rows) const;

 private:
  const Placement& set_;
  const Points& points_;
};

/// Not collective. Between two points in the input's coordinates.
double distance_between(const Space& space, const double* one, const double* other);

struct Audit {
  const Workspace& workspace;
  const Communicator& comm;
  const Rows& rows;  ///< of the first input
  const Question& question;
  const Result& result;
  Verdict& verdict;
  /// How far a distance may be from the one that the result's maker saw. 0 but for Legacy::system_sine.
  double leeway = 0;
  Legacy legacy{};

  [[nodiscard]] bool differ(double one, double other) const { return !(std::abs(one - other) <= leeway); }

  template <class... Values>
  void checked(fmt::format_string<Values...> claim, Values&&... values) const {
    verdict.checked.push_back(fmt::format(claim, std::forward<Values>(values)...));
  }
};

/// Proves that the least radius at which something holds is from `lower` to `upper`. holds(squared distance)
/// keeps holding as the squared distance grows, and `condition` puts it in words. The last squared distance
/// that it is given is that of `upper`.
void check_optimum(const Audit& audit, std::string_view condition, const std::function<bool(double)>& holds);

/// The witness, if there is one, is a pair of points at the distance `value`.
void check_witness(const Audit& audit);

/// The mask marks just the rows whose locations are selected. `meaning` says what those are.
/// Those that are in `doubtful` may be marked or not.
void check_mask(const Audit& audit, const Selection& selection, std::string_view meaning,
                const Selection* doubtful = nullptr);

}  // namespace netprune::audit
