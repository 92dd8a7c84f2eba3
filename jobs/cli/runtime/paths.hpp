// The little that the program needs to know about paths. None of it throws.
#pragma once

#include <string>

namespace netprune::cli {

[[nodiscard]] bool path_exists(const std::string& path);
/// Whether `path` was last written before `other`, if both exist.
[[nodiscard]] bool is_older(const std::string& path, const std::string& other);
/// Absolute and free of links, as far as the path exists.
[[nodiscard]] std::string full_path(const std::string& path);
[[nodiscard]] std::string folder_of(const std::string& path);

}  // namespace netprune::cli
