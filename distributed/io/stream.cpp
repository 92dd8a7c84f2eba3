#include "distributed/io/stream.hpp"

#include <exception>

#include "distributed/comm/broadcast.hpp"
#include "distributed/io/base/choice_error.hpp"
#include "distributed/io/base/system.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/table/row_filler.hpp"
#include "distributed/io/text/unpack.hpp"

namespace netprune::io {
namespace {

/// Batch b goes to rank b mod P, since it is not yet known how many there will be.
class Dealer {
 public:
  Dealer(const Communicator& comm, const ReadOptions& options) : comm_(comm) {
    for (const std::string& name : options.sums) no_rows_.sums.try_emplace(name);
  }

  /// Collective. Rank 0 gives rows, or null when there are no more. False then.
  bool deal(Rows* rows) {
    const std::size_t values = comm_.max(rows != nullptr ? rows->coordinates.size() : 0);
    if (values == 0) return false;
    const auto rank = static_cast<int>(values_.size() % comm_.size());
    Rows unused = no_rows_;
    Rows& mine = rank == comm_.rank() ? held_.emplace_back(no_rows_) : unused;
    for_each_array(
        [&](auto& to, const auto& from) {
          for (const auto& [sender, part] : send(from, rank)) to.assign(part.begin(), part.end());
        },
        mine, rows != nullptr ? *rows : no_rows_);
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
    static_cast<Rows&>(table) = no_rows_;
    table.coordinates.reserve(mine);
    for (std::size_t round = 0; round * ranks < values_.size(); ++round) {
      Rows batch = round < held_.size() ? std::move(held_[round]) : no_rows_;
      // A batch that drops no row has no marks.
      if (table.all_dropped > 0) batch.dropped.resize(batch.coordinates.size() / table.dim, 0);
      for_each_array(
          [&](auto& to, const auto& from) {
            for (const auto& [sender, part] : send(from, owner(round * ranks + comm_.rank())))
              to.insert(to.end(), part.begin(), part.end());
          },
          table, batch);
    }
  }

 private:
  template <class T>
  [[nodiscard]] Mail<T> send(const Buffer<T>& values, int rank) const {
    Mail<T> mail;
    mail[rank].assign(values.begin(), values.end());
    return comm_.exchange(std::move(mail));
  }

  const Communicator& comm_;
  Rows no_rows_;
  std::vector<std::size_t> values_;  // the coordinates in each batch
  std::vector<Rows> held_;
};

Table read_alone(const std::string& file, const Tuning& tuning, const ReadOptions& options, Reader* read,
                 Dealer& dealer, std::vector<std::int64_t>& colors) {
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
  const Communicator alone(MPI_COMM_SELF, tuning);
  const auto source = std::make_shared<ByteSource>(name, unpacked(name, raw), tuning);
  RowFiller filler(alone, name, options, [&](Rows& rows) {
    if (!options.describing) dealer.deal(&rows);
  });
  read({alone, source, options, filler});
  source->pass_rest();  // The checksum comes last.
  Table about = filler.finish(&colors);
  about.is_streamed = true;
  if (!is_file) about.schema.files.clear();
  about.members[0].files = about.schema.files.size();
  return about;
}

}  // namespace

Table read_stream(const Communicator& comm, const std::string& file, const ReadOptions& options,
                  Reader* read) {
  Dealer dealer(comm, options);
  std::vector<std::int64_t> colors;
  Table table;
  std::exception_ptr fault;
  try {
    if (comm.leads()) table = read_alone(file, comm.tuning(), options, read, dealer, colors);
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
  broadcast(comm, table);
  broadcast(comm, colors);
  dealer.collect(table);
  recolor(colors, table);
  if (table.all_left_out == 0) table.numbers = {};
  if (options.keep_columns)
    table.file_rows = {{.places = {0, static_cast<Row>(table.size())}, .width = cells_in_row(table.schema)}};
  return table;
}

}  // namespace netprune::io
