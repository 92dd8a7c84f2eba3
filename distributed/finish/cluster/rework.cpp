#include "distributed/finish/cluster/rework.hpp"

#include <numeric>

#include "core/base/assertion.hpp"

namespace netprune {
namespace {

template <class T>
void put_all(std::vector<char>& bytes, const std::vector<T>& values) {
  put(bytes, values.size());
  const auto* first = reinterpret_cast<const char*>(values.data());
  bytes.insert(bytes.end(), first, first + values.size() * sizeof(T));
}

/// If there are any, they replace the values from `at` on, and a gap before that is filled.
template <class T>
void take_all(std::string_view& bytes, std::vector<T>& values, std::size_t at, T filler = {}) {
  const auto count = take<std::size_t>(bytes);
  if (count == 0) return;
  values.resize(at + count, filler);
  std::memcpy(&values[at], bytes.data(), count * sizeof(T));
  bytes.remove_prefix(count * sizeof(T));
}

/// Puts each of a part's locations into a piece around its new centre, which is a place among `centers`.
void join(const Tree& tree, Grouping& clustering, const LocalPart& local, std::span<const Index> center_of,
          const NamedMembers& centers) {
  const std::size_t dim = tree.dim();
  // A point that is read as a vector just after it was written number by number stalls the processor.
  Buffer<double> points(local.locations.size() * dim);
  for (std::size_t i = 0; i < local.locations.size(); ++i)
    tree.copy_point(local.locations[i], &points[i * dim]);
  std::vector<Index> piece_around(centers.names.size(), no_index);
  for (std::size_t i = 0; i < local.locations.size(); ++i) {
    const Index center = center_of[local.member_of.empty() ? i : local.member_of[i]];
    if (piece_around[center] == no_index)
      piece_around[center] = clustering.add_piece(centers.names[center].row, centers.names[center].owner);
    clustering.add_member(local.locations[i], piece_around[center],
                          tree.space().distance2(&points[i * dim], &centers.points[center * dim]));
  }
}

/// Writes the centres that some members have, and for each member the place of its own among those.
void write_centers(std::vector<char>& bytes, const NamedMembers& named, std::span<const Index> center_of,
                   std::size_t dim) {
  NamedMembers centers;
  std::vector<Index> places(named.names.size(), no_index);
  std::vector<Index> place_of(center_of.size());
  std::ranges::transform(center_of, place_of.begin(), [&](Index center) {
    return places[center] != no_index ? places[center] : places[center] = centers.add(named, center, dim);
  });
  put_all(bytes, place_of);
  centers.write(bytes);
}

/// Solves the tasks in ascending order, as each rank has posted them. To save a copy, this rank has posted
/// itself no members, and next_own() gives those of one part after another.
Mail<char> serve(const DistributedTree& global, const Family& family, const Mail<char>& mail,
                 const std::function<std::string_view()>& next_own, const Solve& solve) {
  std::map<std::pair<std::int64_t, int>, std::string_view> unread;  // by the next task, and the rank
  const auto queue = [&](int rank, std::string_view bytes) {
    if (std::string_view ahead = bytes; !ahead.empty()) unread[{take<Assignment>(ahead).task, rank}] = bytes;
  };
  for (const auto& [rank, bytes] : mail) queue(rank, {bytes.data(), bytes.size()});
  Mail<char> answers;
  for (NamedMembers named; !unread.empty();) {
    named.take(global, {}, nullptr);
    named.keep_sketches(family.sketches->blank());
    std::vector<std::pair<int, std::size_t>> ends;
    Assignment assignment{{}, unread.begin()->first.first};
    while (!unread.empty() && unread.begin()->first.first == assignment.task) {
      auto [key, bytes] = *unread.begin();
      unread.erase(key);
      assignment = take<Assignment>(bytes);
      std::string_view own = key.second == global.comm().rank() ? next_own() : "";
      named.read(own.empty() ? bytes : own, global.tree().dim());
      named.center_rows.resize(named.names.size(), assignment.center.row);
      ends.emplace_back(key.second, named.names.size());
      queue(key.second, bytes);
    }
    const std::span<const Index> center_of = solve(assignment, named);
    NETPRUNE_ASSERT(center_of.size() == named.names.size());
    for (std::size_t begin = 0; const auto& [rank, end] : ends)
      write_centers(answers[rank], named, center_of.first(end).subspan(std::exchange(begin, end)),
                    global.tree().dim());
  }
  return answers;
}

}  // namespace

void NamedMembers::take(const DistributedTree& global, std::span<const Index> locations,
                        const Sketches* from) {
  const Tree& tree = global.tree();
  names.resize(locations.size());
  points.resize(locations.size() * tree.dim());
  weights.clear();
  reaches.clear();
  center_rows.clear();
  for (std::size_t i = 0; i < locations.size(); ++i) {
    names[i] = {tree.row(locations[i]), {global.comm().rank(), locations[i]}};
    tree.copy_point(locations[i], &points[i * tree.dim()]);
    if (tree.weight(locations[i]) == 1) continue;
    weights.resize(locations.size(), 1);
    weights[i] = tree.weight(locations[i]);
  }
  sketches = from;
  entries.assign(locations.begin(), from != nullptr ? locations.end() : locations.begin());
}

std::vector<Index> NamedMembers::by_row() const {
  std::vector<Row> rows(names.size());
  std::ranges::transform(names, rows.begin(), &Center::row);
  return ascending_order(rows);
}

void NamedMembers::write(std::vector<char>& bytes) const {
  put_all(bytes, names);
  put_all(bytes, points);
  put_all(bytes, weights);
  put_all(bytes, reaches);
  put(bytes, entries.size());
  for (const Index entry : entries) put_sketch(bytes, *sketches, entry);
}

void NamedMembers::read(std::string_view& bytes, std::size_t dim) {
  const std::size_t before = names.size();
  take_all(bytes, names, before);
  take_all(bytes, points, before * dim);
  take_all(bytes, weights, before, Weight{1});
  if (!weights.empty()) weights.resize(names.size(), 1);
  take_all(bytes, reaches, before);
  for (auto count = netprune::take<std::size_t>(bytes); count > 0; --count) {
    entries.push_back(static_cast<Index>(table->size()));
    take_sketch(bytes, *table);
  }
}

std::vector<LocalPart> local_parts_of(const Grouping& clustering, std::vector<Index> pieces) {
  std::erase_if(pieces, [&](Index piece) { return clustering.sizes[piece] == 0; });
  std::ranges::sort(pieces, {}, [&](Index piece) { return clustering.centers[piece]; });
  std::vector<LocalPart> locals;
  for (const Index piece : pieces) {
    if (locals.empty() || locals.back().center.row != clustering.centers[piece])
      locals.push_back({{{clustering.centers[piece], clustering.owners[piece]}}});
    locals.back().pieces.push_back(piece);
    locals.back().size += clustering.sizes[piece];
  }
  return locals;
}

Buffer<Index> withdraw(Grouping& clustering, std::span<LocalPart> locals) {
  if (locals.empty()) return {};
  Buffer<Index> locations(std::transform_reduce(locals.begin(), locals.end(), Index{0}, std::plus<>(),
                                                std::mem_fn(&LocalPart::size)));
  std::vector<Index> part_of(clustering.centers.size(), no_index);
  std::vector<Index> next;
  for (Index begin = 0; LocalPart & local : locals) {
    for (const Index piece : local.pieces) {
      part_of[piece] = static_cast<Index>(next.size());
      clustering.empty_piece(piece);
    }
    next.push_back(begin);
    local.locations = std::span(locations).subspan(begin, local.size);
    begin += local.size;
  }
  for (Index location = 0; location < clustering.piece_of.size(); ++location)
    if (const Index local = part_of[clustering.piece_of[location]]; local != no_index)
      locations[next[local]++] = location;
  return locations;
}

void rework(const DistributedTree& global, const Family& family, Grouping& clustering,
            std::span<LocalPart> locals, const Describe& describe, const Solve& solve) {
  const Communicator& comm = global.comm();
  const Tree& tree = global.tree();
  const auto stays = [&](const LocalPart& local) {
    return local.total == local.size && local.worker == comm.rank();
  };
  std::ranges::sort(locals, {}, &LocalPart::task);
  NamedMembers named;
  const auto write = [&](LocalPart& local, std::vector<char>& bytes) {
    describe(local, named);
    named.write(bytes);
  };
  // Room that is never touched costs nothing, and growing would copy.
  std::map<int, std::size_t> room;
  for (const LocalPart& local : locals)
    room[static_cast<int>(local.worker)] +=
        (local.size + 4) * (sizeof(Center) + (tree.dim() + 1) * sizeof(double));
  Mail<char> mail;
  for (LocalPart& local : locals) {
    if (stays(local)) continue;
    const auto worker = static_cast<int>(local.worker);
    if (worker != comm.rank()) reserve_on_huge_pages(mail[worker], room[worker]);
    put<Assignment>(mail[worker], local);
    if (worker != comm.rank()) write(local, mail[worker]);
  }
  const auto next_own = [&, next = locals.begin(), bytes = std::vector<char>()]() mutable {
    while (stays(*next) || next->worker != comm.rank()) ++next;
    bytes.clear();
    write(*next++, bytes);
    return std::string_view(bytes.data(), bytes.size());
  };
  const std::vector<int> asked = addressees(mail);
  mail = serve(global, family, comm.exchange(std::move(mail)), next_own, solve);
  for (LocalPart& local : locals) {
    if (!stays(local)) continue;
    describe(local, named);
    join(tree, clustering, local, solve(local, named), named);
  }
  mail = comm.reply(std::move(mail), asked);
  std::map<std::int64_t, std::string_view> unread;
  for (const auto& [rank, bytes] : mail) unread[rank] = {bytes.data(), bytes.size()};
  std::vector<Index> center_of;
  for (const LocalPart& local : locals) {
    if (stays(local)) continue;
    take_all(unread[local.worker], center_of, 0);
    named.take(global, {}, nullptr);
    named.read(unread[local.worker], tree.dim());
    join(tree, clustering, local, center_of, named);
  }
}

}  // namespace netprune
