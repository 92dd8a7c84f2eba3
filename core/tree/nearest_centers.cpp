#include "core/tree/nearest_centers.hpp"

#include <optional>

#include "core/tree/walks.hpp"

namespace netprune {
namespace {

/// A clump of centres inside a leaf's box stays on its list, though most of its points may have nearer ones.
/// A longer list is slower to scan than the centres' tree is to walk.
constexpr Index longest_scanned_list = 8 * max_lanes;

/// On the way down a tree of queries, the centres that can be the nearest to some point of each node: Kanungo
/// and others' filter for k-means. A leaf is left with a handful.
class CenterFilter {
 public:
  CenterFilter(const Tree& queries, const Tree& centers, const NearestRule& rule)
      : queries_(queries), kernels_(centers.kernels()), rule_(rule) {
    reserve(centers.size());
    CenterList all = list({});
    if (!centers.empty() && !queries.empty())
      kernels_.keep_near(queries.space(), centers.block(0), centers.rows(), centers.size(), queries.box(0),
                         rule.radius2, all);
    path_.push_back({no_index, 0, all.count});
  }

  /// Goes to a node whose parent has been visited. Returns whether one centre is near enough to all of it.
  bool settles(Index id) {
    const Node& node = queries_.node(id);
    while (path_.back().end <= node.begin) path_.pop_back();
    const Level above = path_.back();
    const Level next{node.end, above.first + above.count, 0};
    reserve(next.first + above.count);
    const CenterList from = list(above);
    const Block points{from.points, stride_};
    queries_.count_work(1 + above.count / 16);
    const double cover2 = kernels_.least_cover(queries_.space(), points, from.count, queries_.box(id));
    if (cover2 <= rule_.enough) return true;
    CenterList kept = list(next);
    kernels_.keep_near(queries_.space(), points, from.rows, from.count, queries_.box(id),
                       std::min(cover2, rule_.radius2), kept);
    // Long lists at least halve along the path, however deep that is.
    if (kept.count <= max_lanes || 2 * kept.count <= above.count || node.leaf())
      path_.push_back({node.end, next.first, kept.count});
    return false;
  }

  /// Of the last node.
  CenterList list() { return list(path_.back()); }

 private:
  struct Level {
    Index end;  ///< of the node's locations
    std::size_t first;
    Index count;
  };

  CenterList list(const Level& level) {
    return {&points_[level.first], stride_, &rows_[level.first], level.count};
  }

  void reserve(std::size_t centers) {
    if (centers + vector_overhang <= stride_) return;
    const std::size_t stride = 3 * centers + 8 * max_lanes;
    Buffer<double> points(queries_.dim() * stride);
    for (std::size_t axis = 0; axis < queries_.dim(); ++axis)
      std::copy_n(points_.data() + axis * stride_, stride_, &points[axis * stride]);
    points_ = std::move(points);
    rows_.resize(stride_ = stride);
  }

  const Tree& queries_;
  const Kernels& kernels_;
  const NearestRule& rule_;
  std::size_t stride_ = 0;
  Buffer<double> points_;
  Buffer<Row> rows_;
  std::vector<Level> path_;
};

}  // namespace

void visit_nearest_centers(const Tree& queries, const Selection& selection, const Tree& centers,
                           const NearestRule& rule, bool identify,
                           const std::function<void(const Packet&, Index)>& visit) {
  // In more dimensions a box is near most centres, and each query must go its own way.
  std::optional<CenterFilter> filter;
  if (queries.dim() <= Candidates::most_gathered_dim) filter.emplace(queries, centers, rule);
  const auto settles = [&](Index node) {
    return filter ? filter->settles(node)
                  : rule.enough > 0 && one_location_covers(centers, queries.box(node), rule.enough);
  };
  const Kernels& kernels = queries.kernels();
  for_each_packet(queries, selection, centers, settles,
                  [&, unfound = next_up(rule.radius2)](Packet& packet, Index first) {
                    packet.distance2.fill(unfound);
                    if (filter && filter->list().count <= longest_scanned_list) {
                      const CenterList list = filter->list();
                      queries.count_work(lane_count(packet.lanes) * (1 + list.count / 32));
                      if (identify) packet.value.fill(no_row);
                      kernels.assign(queries.space(), packet.points, packet.lanes, list,
                                     packet.distance2.data(), identify ? packet.value.data() : nullptr);
                      packet.lanes = kernels.exceeding(packet.distance2.data(), packet.lanes, rule.enough);
                    } else {
                      find_nearest(centers, rule, packet);
                      for_each_lane(identify ? packet.lanes : 0, [&](Index lane) {
                        if (packet.value[lane] != not_found)
                          packet.value[lane] = centers.row(static_cast<Index>(packet.value[lane]));
                      });
                    }
                    if (packet.lanes != 0) visit(packet, first);
                  });
}

}  // namespace netprune
