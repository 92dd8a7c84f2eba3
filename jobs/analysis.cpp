#include "distributed/tree/workspace.hpp"
#include "netprune/netprune.hpp"

namespace netprune {

Analysis::Analysis(MPI_Comm handle, const Points& points, const Options& options)
    : workspace_(std::make_unique<Workspace>(handle, std::vector{points}, options)) {}

Analysis::Analysis(MPI_Comm handle, const Points& first, const Points& second, const Options& options)
    : workspace_(std::make_unique<Workspace>(handle, std::vector{first, second}, options)) {}

Analysis::Analysis(Analysis&&) noexcept = default;
Analysis& Analysis::operator=(Analysis&&) noexcept = default;
Analysis::~Analysis() = default;

std::int64_t Analysis::rows() const { return workspace_->rows_in_use(); }

Load Analysis::load() const { return workspace_->comm().load(); }

}  // namespace netprune
