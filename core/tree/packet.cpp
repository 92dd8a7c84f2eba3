#include "core/tree/packet.hpp"

namespace netprune {
namespace {

/// Longer lists would cost more to sift than they save the walks.
constexpr std::size_t longest_list = 24;
constexpr std::size_t longest_pool = 3 * max_lanes;
constexpr std::size_t pooled_leaves = 12;

double girth(Box box, std::size_t dim) {
  double sum = 0;
  for (std::size_t axis = 0; axis < dim; ++axis) sum += box.high[axis] - box.low[axis];
  return sum;
}

}  // namespace

Frontier::Frontier(const Tree& target, double radius2)
    : target_(target), radius2_(radius2), nodes_(1, 0), ends_{0, target.empty() ? 0U : 1U} {}

std::span<const Index> Frontier::push(Box box, Index queries) {
  const std::size_t begin = ends_.back();
  if (nodes_.size() < begin + longest_pool) nodes_.resize(2 * (begin + longest_pool));
  const double size = girth(box, target_.dim());
  // Where the reach is larger than the box, few of the nodes would drop out.
  const bool sparse = radius2_ <= size * size;
  if (pool_level_ != 0) {
    ends_.push_back(sift_pool(box));
  } else if (sparse && queries > max_lanes && queries <= pooled_leaves * max_lanes) {
    ends_.push_back(sift(box, size / 8, longest_pool));
    pool_last_list();
  } else {
    ends_.push_back(sift(box, size, radius2_ == infinity ? 0 : sparse ? longest_list : 4));
  }
  return {nodes_.data() + begin, ends_.back() - begin};
}

void Frontier::pop() {
  if (ends_.size() == pool_level_) pool_level_ = 0;
  ends_.pop_back();
}

std::size_t Frontier::sift(Box box, double finest, std::size_t longest) {
  const std::size_t begin = ends_.back();
  std::array<Index, longest_pool> open;
  auto waiting = static_cast<std::size_t>(
      std::copy(&nodes_[ends_[ends_.size() - 2]], &nodes_[begin], open.data()) - open.data());
  std::size_t end = begin;
  while (waiting > 0) {
    const Index id = open[--waiting];
    if (target_.space().min_distance2(box, target_.box(id)) > radius2_) continue;
    const Node& node = target_.node(id);
    if (node.leaf() || waiting + end - begin + 2 > longest ||
        girth(target_.box(id), target_.dim()) <= finest) {
      nodes_[end++] = id;
    } else {
      open[waiting++] = node.right;
      open[waiting++] = id + 1;
    }
  }
  return end;
}

void Frontier::pool_last_list() {
  pool_level_ = ends_.size();
  pool_.resize(2 * target_.dim() * longest_pool);
  const std::size_t begin = ends_[pool_level_ - 2];
  for (std::size_t i = begin; i < ends_.back(); ++i)
    for (std::size_t side = 0; side < 2 * target_.dim(); ++side)
      pool_[side * longest_pool + i - begin] = target_.box(nodes_[i]).low[side];
}

std::size_t Frontier::sift_pool(Box box) {
  const std::size_t pool = ends_[pool_level_ - 2];
  const std::size_t begin = ends_.back();
  std::size_t end = begin;
  for (std::size_t at = 0; pool + at < ends_[pool_level_ - 1]; at += max_lanes) {
    const auto within = [&](Lanes lanes, double radius2) {
      return target_.kernels().boxes_within(target_.space(), {&pool_[at], longest_pool}, lanes, box, radius2);
    };
    const Lanes near = within(first_lanes(ends_[pool_level_ - 1] - pool - at), radius2_);
    // Those that overlap the box are likely to settle the most, so they go first.
    const Lanes overlapping = within(near, 0);
    for_each_lane(near & ~overlapping, [&](Index lane) { nodes_[end++] = nodes_[pool + at + lane]; });
    std::size_t front = begin;
    for_each_lane(overlapping, [&](Index lane) {
      nodes_[end] = nodes_[pool + at + lane];
      std::swap(nodes_[front++], nodes_[end++]);
    });
  }
  return end;
}

}  // namespace netprune
