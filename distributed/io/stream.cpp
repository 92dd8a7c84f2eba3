#include "distributed/io/stream.hpp"

#include <exception>

#include "distributed/comm/broadcast.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/io/table/choice_error.hpp"
#include "distributed/io/table/color_names.hpp"
#include "distributed/io/table/system.hpp"
#include "distributed/io/table/words.hpp"
#include "distributed/io/text/unpack.hpp"

namespace netprune::io {
namespace {

/// Some rows, packed: each of a table's columns as a count and its values.
using Batch = std::vector<char>;

/// Batch b goes to rank b mod P, since it is not yet known how many there will be.
class Dealer {
 public:
  explicit Dealer(const Communicator& comm) : comm_(comm) {}

  /// Collective. Rank 0 gives rows, or null when there are no more. False then.
  bool deal(const Table* rows) {
    const std::size_t values = comm_.max(rows != nullptr ? rows->coordinates.size() : 0);
    if (values == 0) return false;
    Mail<char> mail;
    if (rows != nullptr) mail[static_cast<int>(values_.size() % comm_.size())] = packed(*rows);
    for (auto& [rank, batch] : comm_.exchange(std::move(mail))) held_.push_back(std::move(batch));
    values_.push_back(values);
    return true;
  }

  /// Collective. Gives each rank a run of batches. `table` is described, and has no rows.
  void collect(Table& table) {
    const auto ranks = static_cast<std::size_t>(comm_.size());
    const auto owner = [&](std::size_t batch) { return static_cast<int>(batch * ranks / values_.size()); };
    std::size_t mine = 0;
    for (std::size_t batch = 0; batch < values_.size(); ++batch)
      if (owner(batch) == comm_.rank()) mine += values_[batch];
    table.coordinates.reserve(mine);
    for (std::size_t round = 0; round * ranks < values_.size(); ++round) {
      Mail<char> mail;
      if (round < held_.size()) mail[owner(round * ranks + comm_.rank())] = std::move(held_[round]);
      for (const auto& [rank, batch] : comm_.exchange(std::move(mail)))
        append({batch.data(), batch.size()}, table);
    }
  }

 private:
  static Batch packed(const Table& rows) {
    std::size_t bytes = 0;
    for_each_column(
        rows, [&](const auto& values) { bytes += sizeof(std::size_t) + std::span(values).size_bytes(); });
    Batch batch;
    batch.reserve(bytes);
    for_each_column(rows, [&](const auto& values) {
      put(batch, values.size());
      const auto* begin = reinterpret_cast<const char*>(values.data());
      batch.insert(batch.end(), begin, begin + std::span(values).size_bytes());
    });
    return batch;
  }

  static void append(std::string_view batch, Table& table) {
    const std::size_t before = table.coordinates.size() / table.dim;
    const bool had_dropped = !table.dropped.empty();
    for_each_column(table, [&](auto& values) {
      const auto count = take<std::size_t>(batch);
      values.resize(values.size() + count);
      const auto fresh = std::span(values).last(count);
      batch.remove_prefix(batch.copy(reinterpret_cast<char*>(fresh.data()), fresh.size_bytes()));
    });
    // A batch that drops no row has no marks.
    if (table.dropped.empty()) return;
    if (!had_dropped) table.dropped.insert(table.dropped.begin(), before, 0);
    table.dropped.resize(table.coordinates.size() / table.dim, 0);
  }

  const Communicator& comm_;
  std::vector<std::size_t> values_;  // the coordinates in each batch
  std::vector<Batch> held_;
};

Table read_alone(const std::string& file, const Tuning& tuning, RowSink& sink,
                 const std::function<Table(const Communicator&, const Source&)>& read) {
  const bool is_file = file != standard_input;
  const std::string name = is_file ? file : "standard input";
  std::optional<Descriptor> opened;
  if (is_file && !opened.emplace(file, O_RDONLY).valid()) refuse(name, "cannot be read: " + system_reason());
  const Feed raw = [&](std::span<char> room) {
    for (;;) {
      const ssize_t got =
          ::read(is_file ? static_cast<int>(*opened) : STDIN_FILENO, room.data(), room.size());
      if (got >= 0) return static_cast<std::size_t>(got);
      if (errno != EINTR) refuse(name, "cannot be read: " + system_reason());
    }
  };
  const Source source(name, unpacked(name, raw), tuning, &sink);
  Table about = read(Communicator(MPI_COMM_SELF, tuning), source);
  source.pass_rest();  // The checksum comes last.
  about.is_streamed = true;
  if (!is_file) about.files.clear();
  return about;
}

}  // namespace

Table read_stream(const Communicator& comm, const std::string& file,
                  const std::function<Table(const Communicator&, const Source&)>& read) {
  Dealer dealer(comm);
  RowSink sink{[&](const Table& rows) { dealer.deal(&rows); }};
  Table table;
  std::exception_ptr fault;
  try {
    if (comm.leads()) table = read_alone(file, comm.tuning(), sink, read);
  } catch (const Interrupted&) {
    throw;
  } catch (const Error&) {
    fault = std::current_exception();
  }
  while (dealer.deal(nullptr)) {
  }
  agree(comm, [&] {
    if (fault) std::rethrow_exception(fault);
  });
  table.clear_rows();
  broadcast(comm, table);
  broadcast(comm, sink.colors);
  dealer.collect(table);
  recolor(sink.colors, table);
  return table;
}

}  // namespace netprune::io
