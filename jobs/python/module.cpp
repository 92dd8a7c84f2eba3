// netprune._engine: points that are distributed once, and any job on them.
#include "jobs/python/choice.hpp"
#include "jobs/python/filter.hpp"
#include "jobs/python/interpreter.hpp"
#include "jobs/python/values.hpp"
#include "jobs/registry.hpp"

namespace netprune::python {
namespace {

/// An Analysis, with the arrays that it views. One thread uses it at a time.
class Session {
 public:
  Session(py::handle request, const py::list& shares) {
    for (const py::handle share : shares) sets_.emplace_back(share);
    MPI_Comm comm = comm_from(request.attr("comm"));
    Options options = options_from(request);
    options.interrupted = [this] { return interpreter_->interrupted(); };
    options.on_warning = [this](std::string_view message) { interpreter_->warn(message); };
    compute([&] {
      if (sets_.size() == 1)
        analysis_.emplace(comm, sets_[0].points(), options);
      else
        analysis_.emplace(comm, sets_[0].points(), sets_[1].points(), options);
    });
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  py::dict answer(std::string_view job, const py::dict& arguments, bool catalog, bool largest_first) {
    const Question question = question_from(job_named(job), arguments);
    Result result;
    compute([&] {
      analysis_->set_group_options(catalog, largest_first);
      result = ask(*analysis_, question);
    });
    return to_fields(std::move(result), sets_[0].points().dim);
  }

  /// See Analysis::join(). Both arrays are contiguous.
  Memory join(const py::buffer& rows, const py::buffer& items, std::size_t item_bytes) {
    const py::buffer_info asked = rows.request();
    const py::buffer_info given = items.request();
    std::vector<std::byte> joined;
    compute([&] {
      joined = analysis_->join(
          {static_cast<const Row*>(asked.ptr), static_cast<std::size_t>(asked.size)},
          {static_cast<const std::byte*>(given.ptr), static_cast<std::size_t>(given.size)}, item_bytes);
    });
    return lend(std::move(joined));
  }

 private:
  /// Without the interpreter's lock. An exception that Python raised meanwhile outranks the engine's.
  void compute(const std::function<void()>& work) {
    Interpreter& interpreter = interpreter_.emplace();
    try {
      const Interpreter::Unlocked unlocked(interpreter);
      work();
    } catch (const Error&) {
      if (!interpreter.raised()) throw;
    }
    if (interpreter.raised()) throw py::error_already_set();
  }

  std::vector<PinnedPoints> sets_;
  std::optional<Interpreter> interpreter_;  ///< of the call that is under way
  std::optional<Analysis> analysis_;
};

Count from_halves(std::int64_t high, std::uint64_t low) { return Count{high} << 64 | low; }

void define_arguments(py::module_& module) {
  py::enum_<Pivot>(module, "Pivot")
      .value("batch", Pivot::batch)
      .value("random", Pivot::random)
      .value("midnn", Pivot::midnn)
      .value("median", Pivot::median);
  py::enum_<Action>(module, "Action")
      .value("net", Action::net)
      .value("prune", Action::prune)
      .value("done", Action::done)
      .value("refine", Action::refine);
  py::class_<Outliers>(module, "Outliers").def(py::init<Weight>()).def_static("percent", &Outliers::percent);
  py::class_<Rank>(module, "Rank")
      .def_static("smallest",
                  [](std::int64_t high, std::uint64_t low) { return Rank::smallest(from_halves(high, low)); })
      .def_static("largest",
                  [](std::int64_t high, std::uint64_t low) { return Rank::largest(from_halves(high, low)); })
      .def_static("quantile", [](std::string_view decimal) { return Rank::quantile(decimal); });
}

std::string mpi_library() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.data();
}

}  // namespace

PYBIND11_MODULE(_engine, module) {
  module.attr("version") = version();
  module.attr("mpi_library") = mpi_library();
  define_crossing(module);
  define_choice(module);
  define_filter(module);
  define_arguments(module);
  py::class_<Session>(module, "Session")
      .def(py::init<py::handle, const py::list&>())
      .def("ask", &Session::answer)
      .def("join", &Session::join);
  py::list jobs;
  for (const JobSpec& job : all_jobs()) jobs.append(job.name);
  module.attr("jobs") = jobs;
}

}  // namespace netprune::python
