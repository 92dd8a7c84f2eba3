#include "distributed/tree/workspace.hpp"
#include "netprune/netprune.hpp"

namespace netprune {

Analysis::Analysis(MPI_Comm comm, const Points& points, const Options& options)
    : workspace_(std::make_unique<Workspace>(comm, std::vector{points}, options)) {}

Analysis::Analysis(MPI_Comm comm, const Points& first, const Points& second, const Options& options)
    : workspace_(std::make_unique<Workspace>(comm, std::vector{first, second}, options)) {}

Analysis::Analysis(std::unique_ptr<Workspace> workspace) : workspace_(std::move(workspace)) {}

Analysis::Analysis(Analysis&&) noexcept = default;
Analysis& Analysis::operator=(Analysis&&) noexcept = default;
Analysis::~Analysis() = default;

void Analysis::set_group_options(bool catalog, bool largest_first) {
  workspace_->set_group_options(catalog, largest_first);
}

std::int64_t Analysis::rows() const { return workspace_->rows_in_use(); }

Load Analysis::load() const {
  Load load = workspace_->comm().load();
  load.work = workspace_->comm().meter().steps();
  return load;
}

const NamedArray& Result::array(std::string_view name) const {
  const auto found = std::ranges::find(more, name, &NamedArray::name);
  if (found == more.end()) throw Error(Status::bad_input, "the result has no array " + std::string(name));
  return *found;
}

std::string_view version() { return NETPRUNE_VERSION; }

}  // namespace netprune
