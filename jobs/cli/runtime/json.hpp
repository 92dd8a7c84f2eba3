// The one way in which the program writes JSON. Slow to compile, so include it sparingly.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace netprune::cli {

using Json = nlohmann::ordered_json;

/// Numbers read back to the same double, and infinity becomes null. A name need not be valid UTF-8.
inline std::string json_text(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace netprune::cli
