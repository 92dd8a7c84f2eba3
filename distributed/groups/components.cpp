#include "distributed/groups/components.hpp"

#include "core/tree/packet.hpp"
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
  const auto join = [&](Linked& halo) { link_within(forest, own_, halo, radius2); };
  // In dense places one location of each solid node joins nearly all that the others could.
  std::vector<Route> leaders;
  for (const Route& border : border_nodes(radius2))
    if (own_.solid(border.item)) leaders.push_back({border.rank, own_.tree().node(border.item).leader});
  show(leaders, join);
  pieces_.unify(cloud_->comm());
  visit_halos(radius2, join);
  pieces_.unify(cloud_->comm());
}

std::vector<Components::Route> Components::border_nodes(double radius2) const {
  const Tree& tree = own_.tree();
  std::vector<Route> nodes;
  for (std::vector<Index> open(tree.empty() ? 0 : 1, 0); !open.empty();) {
    const Index id = open.back();
    open.pop_back();
    std::vector<int> ranks;
    for (const auto& near : cloud_->top_tree().ranks_near(tree.box(id), radius2))
      if (sends_to(cloud_->comm().rank(), near.rank)) ranks.push_back(near.rank);
    if (ranks.empty()) continue;
    tree.count_work(1);
    if (tree.node(id).leaf() ||
        (own_.solid(id) && tree.space().max_distance2(tree.box(id), tree.box(id)) <= radius2))
      for (const int rank : ranks) nodes.push_back({rank, id});
    else
      open.insert(open.end(), {tree.node(id).right, id + 1});
  }
  return nodes;
}

void Components::drop_settled(std::vector<Route>& nodes, double radius2) {
  const Communicator& comm = cloud_->comm();
  const Tree& tree = own_.tree();
  const std::size_t dim = tree.dim();
  Mail<double> boxes;  // Each is followed by the bits of its key.
  for (const auto& [rank, id] : nodes) {
    if (!own_.solid(id)) continue;
    boxes[rank].insert(boxes[rank].end(), tree.box(id).low, tree.box(id).high + dim);
    boxes[rank].push_back(std::bit_cast<double>(pieces_.key_of(tree.node(id).begin)));
  }
  const std::vector<int> asked = addressees(boxes);
  Mail<char> wanted;
  for (const auto& [rank, words] : comm.exchange(std::move(boxes)))
    for (std::size_t at = 0; at < words.size(); at += 2 * dim + 1)
      wanted[rank].push_back(
          static_cast<char>(has_strangers(pieces_.forest(), own_, {&words[at], &words[at + dim]}, radius2,
                                          pieces_.set_with(std::bit_cast<Key>(words[at + 2 * dim])))));
  wanted = comm.reply(std::move(wanted), asked);
  std::map<int, std::size_t> read;
  std::erase_if(nodes, [&](const Route& node) {
    return own_.solid(node.item) && wanted[node.rank][read[node.rank]++] == 0;
  });
}

void Components::visit_halos(double radius2, const HaloVisitor& visit) {
  const Tree& tree = own_.tree();
  if (cloud_->top_tree().has_foreign_boxes()) own_.inspect_all(pieces_.forest());
  std::vector<Route> nodes = border_nodes(radius2);
  drop_settled(nodes, radius2);
  std::vector<Route> locations;
  Packet packet;
  packet.distance2.fill(radius2);
  for (const Route& border : nodes) {
    // The nodes under one follow it.
    for (Index id = border.item; id < tree.nodes().size() && tree.node(id).begin < tree.node(border.item).end;
         ++id) {
      const Node& leaf = tree.node(id);
      if (!leaf.leaf()) continue;
      packet.take_leaf(tree, id, leaf.lanes());
      for (const auto& [rank, lanes] : cloud_->top_tree().ranks_reached(packet))
        for_each_lane(rank == border.rank ? lanes : 0, [&](Index lane) {
          locations.push_back({border.rank, leaf.begin + lane});
        });
    }
  }
  show(locations, visit);
}

void Components::show(const std::vector<Route>& routes, const HaloVisitor& visit) {
  const Communicator& comm = cloud_->comm();
  const Tree& tree = own_.tree();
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
