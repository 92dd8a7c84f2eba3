#include "jobs/cli/runtime/paths.hpp"

#include <filesystem>

namespace netprune::cli {

bool path_exists(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored);
}

bool is_older(const std::string& path, const std::string& other) {
  std::error_code failure;
  const auto written = std::filesystem::last_write_time(path, failure);
  return !failure && written < std::filesystem::last_write_time(other, failure) && !failure;
}

std::string full_path(const std::string& path) {
  std::error_code failure;
  const auto full = std::filesystem::weakly_canonical(std::filesystem::absolute(path, failure), failure);
  return failure ? path : full.string();
}

std::string folder_of(const std::string& path) {
  return std::filesystem::path(full_path(path)).parent_path();
}

}  // namespace netprune::cli
