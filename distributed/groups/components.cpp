#include "distributed/groups/components.hpp"

#include "distributed/comm/exchanges.hpp"

namespace netprune {
namespace {

/// Of two ranks, one does the work on their border, and each gets about half of its borders.
bool sends_to(int rank, int other) { return (rank < other) == ((rank + other) % 2 == 0); }

}  // namespace

Components::Components(const DistributedTree& cloud)
    : cloud_(&cloud),
      pieces_(cloud.tree().size(), cloud.top_tree().locations_before()),
      own_(cloud.tree(), pieces_.forest()) {}

void Components::link(double radius2) {
  UnionFind& forest = pieces_.forest();
  link_within(forest, own_, own_, radius2);
  // At a radius as large as the boxes, the leaders alone join most of them, and then no halo need be sent.
  const TopTree& top_tree = cloud_->top_tree();
  const std::vector<BoxLabel> labels = box_labels();
  const Tree& all_leaders = top_tree.leaders();
  std::vector<Index> near;
  std::vector<Index> items;
  Point point;
  for (Index leader = 0; leader < all_leaders.size() && !cloud_->tree().empty(); ++leader) {
    all_leaders.copy_point(leader, point.data());
    if (cloud_->space().min_distance2({point.data(), point.data()}, cloud_->tree().box(0)) > radius2)
      continue;
    near.push_back(leader);
    items.push_back(pieces_.item_with(labels[top_tree.box_of_leader(leader)].leader));
  }
  const Tree near_leaders = all_leaders.subset(near);
  Linked leaders(near_leaders, forest, std::move(items));
  link_within(forest, own_, leaders, radius2);
  pieces_.unify(cloud_->comm());
  visit_halos(radius2, [&](Linked& halo) { link_within(forest, own_, halo, radius2); });
  pieces_.unify(cloud_->comm());
}

std::vector<Components::BoxLabel> Components::box_labels() {
  std::vector<BoxLabel> labels;
  for (const Index id : cloud_->top_tree().own_nodes())
    labels.push_back({pieces_.key_of(own_.tree().node(id).leader), own_.solid(id)});
  return cloud_->comm().gather_all(labels);
}

void Components::visit_halos(double radius2, const HaloVisitor& visit) {
  const Communicator& comm = cloud_->comm();
  const Tree& tree = own_.tree();

  const std::vector<BoxLabel> labels = box_labels();
  std::vector<std::pair<int, Index>> routes;
  const auto route = [&](Packet& packet, Index first) {
    const auto strangers = [&](Index box, Lanes lanes) {
      if (labels[box].solid)
        for_each_lane(lanes, [&](Index lane) {
          lanes &= ~(Lanes{pieces_.key_of(first + lane) == labels[box].leader} << lane);
        });
      return lanes;
    };
    packet.distance2.fill(radius2);
    cloud_->top_tree().for_each_rank_near(packet, strangers, [&](int rank, Lanes lanes) {
      if (sends_to(comm.rank(), rank))
        for_each_lane(lanes, [&](Index lane) { routes.emplace_back(rank, first + lane); });
    });
  };
  if (cloud_->top_tree().has_foreign_boxes())
    for_each_packet(tree, tree.all(), Tree(tree.context()), radius2, settles_nothing, route);
  struct Member {
    Row row;
    Key key;
  };
  in_rounds(comm, routes.size(), comm.tuning().round_records, [&](std::size_t begin, std::size_t end) {
    PointMail<Member> mail(tree.dim());
    for (const auto& [rank, location] : std::span(routes).subspan(begin, end - begin))
      mail.add(rank, tree.block(location), {tree.row(location), pieces_.key_of(location)});
    mail.exchange(comm);
    std::vector<Row> rows;
    mail.for_each([&](int, const double*, const Member& member) { rows.push_back(member.row); });
    std::vector<Index> places;
    const Tree foreign = make_tree(tree.context(), mail.points(), rows, {}, &places);
    std::vector<Index> items(foreign.size());
    auto place = places.begin();
    mail.for_each(
        [&](int, const double*, const Member& member) { items[*place++] = pieces_.item_with(member.key); });
    Linked halo(foreign, pieces_.forest(), std::move(items));
    visit(halo);
  });
}

std::optional<Buffer<Edge>> Components::bridges(double radius2, std::size_t budget, double& typical) {
  const Communicator& comm = cloud_->comm();
  UnionFind& forest = pieces_.forest();
  own_.inspect_all(forest);
  Buffer<Edge> edges;
  edges.reserve(budget + 1);
  bool fits = true;
  std::size_t seen = 0;
  Index reached = 0;
  std::array<Index, 1 << 12> recent{};  // Only the shortest edge between two components matters.
  const auto collect = [&](Linked& other, bool early) {
    fits = fits && visit_bridges(forest, own_, other, radius2, [&](Index from, Index to, double distance2) {
             const Edge edge{forest.find(from), forest.find(other.item(to)), distance2};
             Index& slot =
                 recent[(std::min(edge.a, edge.b) * 2654435761U + std::max(edge.a, edge.b)) % recent.size()];
             if (slot < edges.size() &&
                 std::minmax(edges[slot].a, edges[slot].b) == std::minmax(edge.a, edge.b)) {
               edges[slot].distance2 = std::min(edges[slot].distance2, distance2);
             } else {
               slot = static_cast<Index>(edges.size());
               edges.push_back(edge);
             }
             // The walk goes through the locations about in order, so a hopeless case shows early.
             reached = std::max(reached, from);
             const double share = std::min(early ? 0.03 + 1.5 * reached / own_.tree().size() : 1, 1.0) *
                                  static_cast<double>(budget);
             return static_cast<double>(++seen) <= 12 * share && static_cast<double>(edges.size()) <= share;
           });
  };
  collect(own_, true);
  if (comm.all(fits)) {
    visit_halos(radius2, [&](Linked& halo) { collect(halo, false); });
    if (comm.all(fits)) return edges;
  }
  const auto middle = edges.begin() + std::ssize(edges) / 2;
  std::ranges::nth_element(edges, middle, {}, &Edge::distance2);
  typical = comm.min(fits ? infinity : middle->distance2);
  return std::nullopt;
}

void Components::link(const Buffer<Edge>& edges) {
  for (const Edge& edge : edges) pieces_.forest().join(edge.a, edge.b);
  pieces_.unify(cloud_->comm());
}

std::array<Row, 2> Components::least_bridge(double radius2) {
  own_.inspect_all(pieces_.forest());
  std::array<Row, 2> least{no_row, no_row};
  const auto search = [&](Linked& other) {
    visit_bridges(pieces_.forest(), own_, other, radius2,
                  [&](Index from, Index to, double /*squared distance*/) {
                    const Row a = own_.tree().row(from);
                    const Row b = other.tree().row(to);
                    least = std::min(least, {std::min(a, b), std::max(a, b)});
                    return true;
                  });
  };
  search(own_);
  visit_halos(radius2, search);
  return cloud_->comm().min(least);
}

Grouping Components::grouping() {
  const Tree& tree = cloud_->tree();
  UnionFind& forest = pieces_.forest();
  Grouping grouping{.piece_of = Buffer<Index>(tree.size())};
  for (Index location = 0; location < tree.size(); ++location) {
    const Index root = forest.find(location);
    if (root == location) grouping.centers.push_back(no_row);
    const Index piece =
        root == location ? static_cast<Index>(grouping.centers.size() - 1) : grouping.piece_of[root];
    grouping.piece_of[location] = piece;
    grouping.centers[piece] = std::min(grouping.centers[piece], tree.row(location));
  }
  grouping.whole.assign(grouping.centers.size(), true);
  std::vector<Index> shared;
  std::vector<std::array<std::int64_t, 2>> entries;
  for (const auto& [root, key] : pieces_.keys()) {
    if (root >= tree.size()) continue;
    shared.push_back(grouping.piece_of[root]);
    entries.push_back({key, grouping.centers[shared.back()]});
  }
  const std::vector<Row> least = least_by_key(cloud_->comm(), entries);
  for (std::size_t i = 0; i < shared.size(); ++i) {
    grouping.centers[shared[i]] = least[i];
    grouping.whole[shared[i]] = false;
  }
  return grouping;
}

}  // namespace netprune
