// The nearest of some centres, for queries that far outnumber them.
#pragma once

#include <functional>

#include "core/tree/packet.hpp"

namespace netprune {

/// Calls visit(packet, its first location) for the selected queries that have no centre within rule.enough,
/// in order. Each lane has the squared distance of its nearest centre, or one beyond reach. If `identify`,
/// its value is that centre's row, the least among ties. Tied centres are examined one by one.
void visit_nearest_centers(const Tree& queries, const Selection& selection, const Tree& centers,
                           const NearestRule& rule, bool identify,
                           const std::function<void(const Packet&, Index)>& visit);

}  // namespace netprune
