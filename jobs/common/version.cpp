#include "netprune/netprune.hpp"

namespace netprune {

std::string_view version() { return NETPRUNE_VERSION; }

}  // namespace netprune
