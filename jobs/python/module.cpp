// netprune._engine: any job as one call that distributes the points, computes and lets go of them again.
#include "jobs/python/interpreter.hpp"
#include "jobs/python/values.hpp"
#include "jobs/registry.hpp"

namespace netprune::python {
namespace {

py::dict run(py::handle request, std::string_view job, const py::dict& arguments) {
  const Question question = question_from(job_named(job), arguments);
  std::vector<PinnedPoints> sets;
  for (const py::handle share : request.attr("shares")) sets.emplace_back(share);
  const auto handle = request.attr("comm").cast<std::optional<MPI_Fint>>();
  Interpreter interpreter;
  Options options = options_from(request);
  options.interrupted = [&] { return interpreter.interrupted(); };
  options.on_warning = [&](std::string_view message) { interpreter.warn(message); };

  // On MPI_COMM_SELF the engine makes no MPI call, so a launcher's job is left alone.
  MPI_Comm comm = handle ? MPI_Comm_f2c(*handle) : MPI_COMM_SELF;
  Result result;
  try {
    const Interpreter::Unlocked unlocked(interpreter);
    Analysis analysis = sets.size() == 1 ? Analysis(comm, sets[0].points(), options)
                                         : Analysis(comm, sets[0].points(), sets[1].points(), options);
    result = ask(analysis, question);
  } catch (const Error&) {
    if (!interpreter.raised()) throw;
  }
  if (interpreter.raised()) throw py::error_already_set();
  return to_fields(std::move(result), sets[0].points().dim);
}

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
  py::class_<Rank>(module, "Rank")
      .def_static("smallest",
                  [](std::int64_t high, std::uint64_t low) { return Rank::smallest(from_halves(high, low)); })
      .def_static("largest",
                  [](std::int64_t high, std::uint64_t low) { return Rank::largest(from_halves(high, low)); })
      .def_static("quantile", [](std::string_view decimal) { return Rank::quantile(decimal); });
}

void raise_in_python(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Error& error) {
    const auto no_answer = py::module_::import("netprune._result").attr("NoAnswerError").cast<py::object>();
    PyObject* type = PyExc_RuntimeError;
    if (error.status() == Status::bad_input) type = PyExc_ValueError;
    if (error.status() == Status::no_answer) type = no_answer.ptr();
    // A message that quotes the input may cut one of its characters in two.
    PyErr_Format(type, "%s", error.what());
  }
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
  py::register_local_exception_translator(raise_in_python);
  define_memory(module);
  define_arguments(module);
  module.def("run", run);
  py::list jobs;
  for (const JobSpec& job : all_jobs()) jobs.append(job.name);
  module.attr("jobs") = jobs;
}

}  // namespace netprune::python
