#include "core/tree/packet.hpp"

#include "core/base/fixed_size.hpp"

namespace netprune {
namespace {

/// A packet with fewer open lanes is quicker to walk down to the few leaves that it needs.
constexpr int lanes_worth_a_margin = 10;

}  // namespace

std::span<const Index> Vicinity::nodes_in(const Hull& hull, const Queries& queries) {
  static constexpr Index root = 0;
  const std::size_t dim = target_.dim();
  const Box wanted = hull.box(dim);
  bool inside = listed_ > 0;
  for (std::size_t a = 0; a < dim; ++a)
    inside &= region_[a] <= wanted.low[a] && wanted.high[a] <= region_[dim + a];
  if (!inside) {
    double margin = 0;
    for (std::size_t a = 0; a < dim; ++a)
      margin = std::max({margin, queries.box.low[a] - wanted.low[a], wanted.high[a] - queries.box.high[a]});
    if (margin == infinity) return {&root, 1};
    if (lane_count(queries.lanes) < lanes_worth_a_margin) margin = 0;
    if (margin > 0 || listed_ == 0) list(margin);
    if (margin == 0 && !lists_the_rest_) return {&root, 1};
  }
  std::size_t found = 0;
  for (Index at = 0; at < listed_; at += max_lanes)
    for_each_lane(target_.gathers().reached(target_.space(), {&boxes_[at], longest_list},
                                            std::min<Index>(listed_ - at, max_lanes), queries, hull),
                  [&](Index lane) { found_[found++] = nodes_[at + lane]; });
  return found <= most_nodes ? std::span(found_.data(), found) : std::span(&root, 1);
}

// A level at a time, so that no branch depends on a node. What is open when the list is full goes on it
// whole.
void Vicinity::list(double margin) {
  const std::size_t dim = target_.dim();
  lists_the_rest_ = margin == 0;
  for (std::size_t a = 0; a < dim; ++a) {
    // The other packets will want about as much. More would lengthen the list, and less would have it made
    // again.
    const double ample = margin == 0 ? 0 : std::max(1.5 * margin, (group_.high[a] - group_.low[a]) / 8);
    std::tie(region_[a], region_[dim + a]) = std::pair(group_.low[a] - ample, group_.high[a] + ample);
  }
  const Node* nodes = target_.nodes().data();
  const double* boxes = target_.box(0).low;
  std::array<std::array<Index, longest_list + 2>, 2> levels;
  Index* open = levels[0].data();
  Index* next = levels[1].data();
  *open = 0;
  Index listed = 0;
  for (Index count = 1; count > 0; std::swap(open, next)) {
    target_.count_work(count);
    const Index met = target_.gathers().keep_overlapping(target_.space(), boxes, open, count,
                                                         {&region_[0], &region_[dim]}, &nodes_[listed]);
    listed += lists_the_rest_ ? count - met : 0;
    count = met;
    Index room = longest_list - listed - count;
    for (const Index id : std::span(open, std::exchange(count, 0))) {
      const Index right = nodes[id].right;
      const Index opens = Index{right != 0} & Index{room != 0};
      nodes_[listed] = id;
      next[count] = id + 1;
      next[count + 1] = right;
      listed += 1 - opens;
      count += 2 * opens;
      room -= opens;
    }
  }
  listed_ = listed;
  boxes_.resize(2 * dim * longest_list, 0);
  with_fixed_size<4, 6>(2 * dim, [&, out = boxes_.data()](auto sides) {
    for (Index i = 0; i < listed; ++i)
      for (std::size_t side = 0; side < sides; ++side)
        out[side * longest_list + i] = boxes[sides * nodes_[i] + side];
  });
}

}  // namespace netprune
