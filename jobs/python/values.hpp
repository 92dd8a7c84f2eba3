// Python's values as the library's, and back. Arrays cross by the buffer protocol, without a copy, so the
// module depends on no version of NumPy. Everything here needs the interpreter's lock.
#pragma once

#include "jobs/python/crossing.hpp"
#include "jobs/spec/job_spec.hpp"

namespace netprune::python {

/// A netprune._inputs.Share, whose arrays stay pinned while this lives.
class PinnedPoints {
 public:
  explicit PinnedPoints(py::handle share);
  [[nodiscard]] const Points& points() const { return points_; }

 private:
  template <class T>
  std::span<const T> pin(py::handle array);

  std::vector<py::buffer_info> pins_;
  Points points_;
};

/// Everything but the callbacks, from a netprune._call.Request.
Options options_from(py::handle request);

/// `arguments` has checked values under the names of the job's options, with `_` for `-`, or a Rank under
/// "rank".
Question question_from(const JobSpec& job, const py::dict& arguments);

/// The fields that netprune._result.result_from() reads.
py::dict to_fields(Result result, int dim);

}  // namespace netprune::python
