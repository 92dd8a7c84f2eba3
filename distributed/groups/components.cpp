#include "distributed/groups/components.hpp"

#include "core/tree/packet.hpp"
#include "distributed/comm/archive_mail.hpp"
#include "distributed/steps/nearest.hpp"

namespace netprune {
namespace {

/// Of two ranks, one does the work on their border, and each gets about half of its borders.
bool sends_to(int rank, int other) { return (rank < other) == ((rank + other) % 2 == 0); }

}  // namespace

Components::Components(const DistributedTree& global)
    : global_(&global),
      pieces_(global.tree().size(), global.top_tree().locations_before()),
      own_(global.tree()) {}

void Components::link(double radius2) {
  UnionFind& forest = pieces_.forest();
  link_within(forest, own_, own_, radius2);
  const auto join = [&](Linked& halo) { link_within(forest, own_, halo, radius2); };
  // In dense places one location of each solid node joins nearly all that the others could.
  std::vector<Route> leaders;
  for (const Route& border : border_nodes(radius2, std::nullopt))
    if (own_.solid(border.item)) leaders.push_back({border.rank, own_.tree().node(border.item).leader});
  show(leaders, join);
  pieces_.unify(global_->comm());
  if (global_->top_tree().has_foreign_boxes()) own_.inspect_all(forest);
  visit_halos(radius2, join);
  pieces_.unify(global_->comm());
}

std::optional<Index> Components::find_giant() {
  constexpr Index sampled = 64;  // A wrong guess costs halo points, and never a result.
  const Index size = own_.tree().size();
  std::vector<Key> keys;
  for (std::size_t i = 0; i < sampled && size > 0; ++i)
    if (const auto found = pieces_.keys().find(pieces_.forest().find(static_cast<Index>(i * size / sampled)));
        found != pieces_.keys().end())
      keys.push_back(found->second);
  std::array<std::int64_t, 2> most{0, -1};  // how often it was drawn, and the key
  for (const Key key : keys) most = std::max(most, {std::ranges::count(keys, key), key});
  const Key key = global_->comm().max(most)[1];
  if (2 * global_->comm().sum(std::ranges::count(keys, key) * size / sampled) <= global_->size())
    return std::nullopt;
  return pieces_.set_with(key);
}

std::vector<Components::Route> Components::border_nodes(double radius2, std::optional<Index> giant) {
  const Tree& tree = own_.tree();
  std::vector<Route> nodes;
  for (std::vector<Index> open(tree.empty() ? 0 : 1, 0); !open.empty();) {
    const Index id = open.back();
    open.pop_back();
    if (own_.solid(id) && giant == pieces_.forest().find(own_.anchor(id))) continue;
    tree.count_work(1);
    const bool whole = tree.node(id).leaf() ||
                       (own_.solid(id) && tree.space().max_distance2(tree.box(id), tree.box(id)) <= radius2);
    bool shown = false;
    for (const auto& near : global_->top_tree().ranks_near(tree.box(id), radius2)) {
      if (!giant && !sends_to(global_->comm().rank(), near.rank)) continue;
      shown = true;
      if (whole) nodes.push_back({near.rank, id});
    }
    if (shown && !whole) open.insert(open.end(), {tree.node(id).right, id + 1});
  }
  return nodes;
}

void Components::drop_settled(std::vector<Route>& nodes, double radius2) {
  const Communicator& comm = global_->comm();
  const Tree& tree = own_.tree();
  const std::size_t dim = tree.dim();
  ArchiveMail mail;
  for (const auto& [rank, id] : nodes)
    if (own_.solid(id))
      mail.to(rank) << boost::serialization::make_array(tree.box(id).low, 2 * dim)
                    << pieces_.key_of(tree.node(id).begin);
  const std::vector<int> asked = mail.exchange(comm);
  std::vector<double> box(2 * dim);
  mail.read_all([&](int rank, InArchive& question) {
    question >> boost::serialization::make_array(box.data(), 2 * dim);
    const Index set = pieces_.set_with(read_next<Key>(question));
    mail.to(rank) << reaches_other_set(pieces_.forest(), own_, {&box[0], &box[dim]}, radius2, set);
  });
  mail.reply(comm, asked);
  std::erase_if(nodes, [&](const Route& node) {
    return own_.solid(node.item) && !read_next<bool>(mail.from(node.rank));
  });
}

void Components::visit_halos(double radius2, const HaloVisitor& visit) {
  const Tree& tree = own_.tree();
  const std::optional<Index> giant = find_giant();
  std::vector<Route> nodes = border_nodes(radius2, giant);
  drop_settled(nodes, radius2);
  std::vector<Route> locations;
  Packet packet;
  packet.distance2.fill(radius2);
  for (const Route& border : nodes) {
    for (Index id = border.item, after = tree.after_subtree(id); id < after; ++id) {
      const Node& leaf = tree.node(id);
      if (!leaf.leaf()) continue;
      packet.take_leaf(tree, id,
                       giant == pieces_.forest().find(own_.anchor(id)) ? own_.strays(id) : leaf.lanes());
      for (const auto& [rank, lanes] : global_->top_tree().ranks_reached(packet))
        for_each_lane(rank == border.rank ? lanes : 0, [&](Index lane) {
          locations.push_back({border.rank, leaf.begin + lane});
        });
    }
  }
  show(locations, visit);
}

void Components::show(const std::vector<Route>& routes, const HaloVisitor& visit) {
  const Communicator& comm = global_->comm();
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
    Linked halo(foreign, std::move(items));
    halo.inspect_all(pieces_.forest());
    visit(halo);
  });
}

Bridges Components::find(Bridges bridges) {
  const auto search = [&](Linked& other) { find_bridges(pieces_.forest(), own_, other, bridges); };
  own_.inspect_all(pieces_.forest());
  search(own_);
  if (!global_->comm().any(bridges.overflowed)) visit_halos(bridges.radius2, search);
  return bridges;
}

std::optional<Buffer<Edge>> Components::bridges(double radius2, double patience, double& typical) {
  // A third of an edge for each location keeps the list to a few bytes a point. Past 16 edges for each
  // component, linking anew at every radius is quicker than listing the edges once.
  const std::size_t budget = std::max<std::size_t>(
      global_->comm().tuning().least_edge_budget,
      std::min<std::size_t>(own_.tree().size() / 3, std::size_t{16} * pieces_.forest().sets()));
  Bridges found{radius2, budget, patience};
  found.edges.reserve(budget + max_lanes * max_lanes);
  found = find(std::move(found));
  const auto middle = found.edges.begin() + std::ssize(found.edges) / 2;
  if (found.overflowed) std::ranges::nth_element(found.edges, middle, {}, &Edge::distance2);
  const double least = global_->comm().min(found.overflowed ? middle->distance2 : infinity);
  if (least == infinity) return std::move(found.edges);
  typical = least;
  return std::nullopt;
}

void Components::link(const Buffer<Edge>& edges, double radius2) {
  for (const Edge& edge : edges)
    if (edge.distance2 <= radius2) pieces_.forest().join(edge.a, edge.b);
  pieces_.unify(global_->comm());
}

std::array<Row, 2> Components::least_bridge(double radius2) {
  return global_->comm().min(find({radius2, 0}).least.second);
}

Grouping Components::grouping() {
  const Tree& tree = global_->tree();
  UnionFind& forest = pieces_.forest();
  Grouping grouping{.piece_of = Buffer<Index>(tree.size())};
  for (Index location = 0; location < tree.size(); ++location) {
    const Index root = forest.find(location);
    NETPRUNE_ASSERT(root <= location);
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
  const std::vector<Row> least = least_by_key(global_->comm(), entries);
  for (std::size_t i = 0; i < shared.size(); ++i) {
    grouping.centers[shared[i]] = least[i];
    grouping.whole[shared[i]] = false;
  }
  return grouping;
}

GroupCount Components::count(Weight min_size) {
  const Tree& tree = global_->tree();
  Buffer<Weight> weights(tree.size());
  for (Index location = 0; location < tree.size(); ++location) {
    weights[location] = 0;
    weights[pieces_.forest().find(location)] += tree.weight(location);  // A root is the least of its set.
  }
  GroupTally tally(global_->comm(), min_size);
  for (const auto& [root, key] : pieces_.keys())
    if (root < tree.size()) tally.add_part(key, std::exchange(weights[root], 0));
  for (const Weight weight : weights) tally.add_whole(weight);
  return std::move(tally).total();
}

Grouping group_around_cores(const DistributedTree& global, const Selection& cores, double radius2) {
  const Tree& tree = global.tree();
  const std::shared_ptr<const DistributedTree> global_cores = global.subset(tree.list(cores));
  Grouping grouping = [&] {
    Components components(*global_cores);
    components.link(radius2);
    return components.grouping();
  }();
  const Buffer<Index> piece_of_core = std::exchange(grouping.piece_of, Buffer<Index>(tree.size(), no_index));
  Index next = 0;
  tree.for_each(cores, [&](Index location) { grouping.piece_of[location] = piece_of_core[next++]; });

  Selection others = tree.all();
  subtract(others, cores);
  // This rank's cores are labelled by the complement of their piece, and another's by their group's centre.
  const auto label = [&](Index core, bool foreign) {
    const Index piece = piece_of_core[core];
    if (foreign) grouping.whole[piece] = false;
    return foreign ? grouping.centers[piece] : ~Row{piece};
  };
  search_nearest(*global_cores, tree, others, {.rule = {.radius2 = radius2}, .label = label},
                 [&](Index location, std::span<const Neighbor> nearest) {
                   const Row found = nearest[0].row;
                   grouping.piece_of[location] =
                       static_cast<Index>(found < 0 ? ~found : std::ssize(grouping.centers));
                   if (found < 0) return;
                   grouping.centers.push_back(found);
                   grouping.whole.push_back(false);
                 });
  return grouping;
}

}  // namespace netprune
