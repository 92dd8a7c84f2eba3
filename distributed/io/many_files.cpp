#include "distributed/io/many_files.hpp"

#include <fmt/format.h>

#include <boost/mpi/collectives/gather.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <numeric>
#include <set>

#include "distributed/comm/broadcast.hpp"
#include "distributed/io/base/choice_error.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/format_table.hpp"
#include "distributed/io/stream.hpp"
#include "distributed/io/table/merger.hpp"
#include "distributed/io/table/row_filler.hpp"

namespace netprune::io {
namespace {

/// Opening a file and reading its header takes about as long as reading so many bytes.
constexpr std::int64_t opening_bytes = 1 << 16;

/// Collective. See RowFiller::reuse() for `spare`.
Table read_file(const Communicator& comm, const std::string& input, const ReadOptions& options,
                Rows spare = {}) {
  const Identified found = identify(comm, input, options);
  Table table;
  if (found.format->storage == Storage::stream) {
    table = read_stream(comm, found.file, options, found.format->read);
  } else {
    RowFiller filler(comm, input, options, options.describing ? [](Rows&) {} : std::function<void(Rows&)>());
    filler.reuse(std::move(spare));
    found.format->read({comm, std::make_shared<ByteSource>(comm, found.file), options, filler, found.part});
    table = filler.finish();
  }
  if (options.keep_columns) table.settle_decimals(comm);
  return table;
}

/// The same, but a text without rows gives a table without dimensions.
Table read_member(const Communicator& comm, const ListedFile& file, const ReadOptions& options, Rows spare) {
  try {
    return read_file(comm, file.input(), options, std::move(spare));
  } catch (const ChoiceError& error) {
    if (error.kind != ChoiceError::Kind::rows) throw;
    Table table;
    table.name = file.input();
    table.schema.files = {file.file};
    table.members = {{0, 1}};
    table.notes = {fmt::format("warning: {}: it has no rows", file.file)};
    return table;
  }
}

/// The run of files of each rank, if none is to read more than `most` bytes. Ranks that share a file have it
/// alone, so that the rows stay in the order of the ranks.
std::vector<Range> deal_files(const std::vector<ListedFile>& files, std::int64_t most) {
  std::vector<Range> runs;
  std::int64_t room = 0;
  for (std::int64_t at = 0; at < std::ssize(files); ++at) {
    const std::int64_t bytes = files[at].bytes + opening_bytes;
    if (bytes <= room) {
      ++runs.back().count;
      room -= bytes;
    } else {
      runs.insert(runs.end(), (bytes + most - 1) / most, {at, 1});
      room = most - bytes;
    }
  }
  return runs;
}

Range own_files(const Communicator& comm, const std::vector<ListedFile>& files) {
  std::int64_t enough = 0;
  for (const ListedFile& file : files) enough += file.bytes + opening_bytes;
  for (std::int64_t short_of = (enough - 1) / comm.size(); enough - short_of > 1;) {
    const std::int64_t most = std::midpoint(short_of, enough);
    (std::ssize(deal_files(files, most)) <= comm.size() ? enough : short_of) = most;
  }
  const std::vector<Range> runs = deal_files(files, enough);
  return comm.rank() < std::ssize(runs) ? runs[comm.rank()] : Range{std::ssize(files), 0};
}

/// Collective. Of the ranks that give the same number.
std::unique_ptr<Communicator> team_of(const Communicator& comm, std::int64_t number) {
  if (comm.size() == 1) return std::make_unique<Communicator>(MPI_COMM_SELF, comm.tuning());
  comm.begin_collective();
  const boost::mpi::communicator team = attached(comm).split(static_cast<int>(number));
  return std::make_unique<Communicator>(team.size() > 1 ? MPI_Comm(team) : MPI_COMM_SELF, comm.tuning());
}

/// Opens a binary file as it was opened before, and reads nothing.
class Reopener : public Receiver {
 public:
  static std::shared_ptr<ColumnSource> open(const std::string& input, const ReadOptions& options,
                                            const Tuning& tuning) {
    Reopener receiver(options, tuning);
    const Identified found = identify(receiver.alone_, input, options);
    found.format->read(
        {receiver.alone_, std::make_shared<ByteSource>(found.file, tuning), options, receiver, found.part});
    return receiver.source_;
  }

  void take(std::shared_ptr<ColumnSource> source) override {
    const Selection selection = choose_columns(source->schema, options_);
    source->open(alone_, {selection.all(), selection.coordinates, true});
    source_ = std::move(source);
  }
  Wanted begin(Schema schema, std::int64_t /*expected*/) override { refuse_change(schema.source); }
  bool add(const Batch& /*batch*/) override { return false; }
  Schema& schema() override { return source_->schema; }

  [[noreturn]] static void refuse_change(const std::string& input) {
    throw Error(Status::failure, input + ": it has changed since it was read; run the job again");
  }

 private:
  Reopener(const ReadOptions& options, const Tuning& tuning)
      : options_(options), alone_(MPI_COMM_SELF, tuning) {}

  const ReadOptions& options_;
  Communicator alone_;
  std::shared_ptr<ColumnSource> source_;
};

void reorder_as(const Axes& first, Axes own, std::span<double> coordinates) {
  static_cast<void>(align_axes(first, own, coordinates, false));
}

/// Gathers one rank's rows of its files. All calls are local but finish().
class Collector {
 public:
  /// `bytes` are those of all the files that will come.
  Collector(const ReadOptions& options, const Tuning& tuning, std::int64_t bytes)
      : options_(std::make_shared<ReadOptions>(options)), tuning_(tuning), bytes_left_(bytes) {
    for (const std::string& name : options.sums) rows_.sums.try_emplace(name);
  }

  /// `part` is file number `member`, which starts with its row `first` on this rank.
  void add(const ListedFile& file, std::size_t member, Table part, Row first) {
    bytes_left_ -= file.bytes;
    if (part.dim == 0) return merger.append(Merger(std::move(part)), *options_);
    const auto count = static_cast<Row>(part.size());
    reorder_as(merger.about(), part, part.coordinates);
    if (part.has_color_text) name_colors(part);
    shares_.push_back({member, {places_, count}, first, !part.numbers.empty(), {}});
    if (options_->keep_columns) keep_way_back(file, part);
    if (!part.dropped.empty() || !rows_.dropped.empty()) {
      rows_.dropped.resize(places_, 0);
      part.dropped.resize(count, 0);
    }
    if (!part.numbers.empty()) rows_.numbers.resize(places_);
    for_each_array([&](auto& all, auto& more) { append(all, more, file.bytes); }, rows_, part);
    places_ += count;
    bytes_read_ += file.bytes;
    spare = std::exchange<Rows>(part, {});
    merger.append(Merger(std::move(part)), *options_);
  }

  /// Collective. `all` describes the files of all ranks.
  Table finish(const Communicator& comm, Merger all, const std::string& name) && {
    reorder_as(all.about(), merger.about(), rows_.coordinates);
    const std::vector<std::string> keys = all.keys();
    Table table = std::move(all).finish(name);
    static_cast<Rows&>(table) = std::move(rows_);
    std::vector<Row> starts{0};
    for (const Member& member : table.members) starts.push_back(starts.back() + member.rows);
    table.numbers.resize(table.all_left_out > 0 ? places_ : 0);
    for (std::size_t at = 0; at < shares_.size(); ++at) {
      const auto& [member, places, first, has_numbers, own_keys] = shares_[at];
      for (Row place = places.first; place < places.end() && table.all_left_out > 0; ++place)
        table.numbers[place] =
            starts[member] + (has_numbers ? table.numbers[place] : first + place - places.first);
      if (!options_->keep_columns) continue;
      file_rows_[at].rows_before = starts[member];
      if (*own_keys != keys)
        for (const std::string& key : keys)
          file_rows_[at].columns.push_back(std::ranges::find(*own_keys, key) - own_keys->begin());
    }
    table.file_rows = std::move(file_rows_);
    if (table.has_color_text) names_.unify(comm, table);
    return table;
  }

  Merger merger;
  Rows spare;  ///< the arrays of the last file, emptied

 private:
  struct Share {
    std::size_t member;
    Range places;
    Row first;
    bool has_numbers;
    std::shared_ptr<const std::vector<std::string>> keys;  ///< most files have those of the one before
  };

  /// Room that stays untouched costs nothing, so a guess from the bytes so far errs on the high side.
  template <class T>
  void append(Buffer<T>& all, Buffer<T>& more, std::int64_t bytes) const {
    if (all.empty() && bytes_left_ == 0) return all.swap(more);
    const std::size_t size = all.size() + more.size();
    const double growth =
        1 + 1.25 * static_cast<double>(bytes_left_) / static_cast<double>(bytes_read_ + bytes + 1);
    try {
      if (size > all.capacity())
        all.reserve(static_cast<std::size_t>(static_cast<double>(size) * std::max(growth, 1.25)));
    } catch (const std::bad_alloc&) {
      all.reserve(size + size / 4);
    }
    all.resize(size);
    std::ranges::copy(more, all.end() - std::ssize(more));
    more.clear();
  }

  /// Each file has numbered its colours for itself.
  void name_colors(Table& part) {
    std::unordered_map<std::int64_t, std::int64_t> numbers;
    for (std::size_t row = 0; row < part.colors.size(); ++row) {
      if (part.is_dropped(row)) continue;
      std::int64_t& color = part.colors[row];
      const auto [known, is_new] = numbers.try_emplace(color);
      if (is_new)
        known->second =
            names_.number(part.color_names.empty() ? std::to_string(color) : part.color_names[color]);
      color = known->second;
    }
  }

  /// The last file stays open, since the ranks of a team may have opened it together.
  void keep_way_back(const ListedFile& file, Table& part) {
    auto keys = std::make_shared<const std::vector<std::string>>(column_keys(part));
    shares_.back().keys =
        shares_.size() > 1 && *shares_.rbegin()[1].keys == *keys ? shares_.rbegin()[1].keys : keys;
    FileRows& rows = file_rows_.emplace_back(std::move(std::exchange(part.file_rows, {}).front()));
    rows.places.first = places_;
    rows.first_cell = rows_.cells.size();
    if (!rows.open || bytes_left_ == 0) return;
    rows.open = [input = file.input(), options = options_, tuning = tuning_, count = part.all_rows,
                 width = keys->size()] {
      std::shared_ptr<ColumnSource> source = Reopener::open(input, *options, tuning);
      if (source->rows != count || source->schema.columns.size() != width) Reopener::refuse_change(input);
      return source;
    };
  }

  std::shared_ptr<const ReadOptions> options_;
  Tuning tuning_;
  std::int64_t bytes_left_;
  std::int64_t bytes_read_ = 0;
  Rows rows_;
  Row places_ = 0;
  std::vector<Share> shares_;
  std::vector<FileRows> file_rows_;
  ColorNames names_;
};

/// A virtual dataset reads other files, which a pattern may match too.
void refuse_files_read_twice(const std::vector<ListedFile>& files, const Table& about) {
  std::set<std::string> inputs;
  for (const ListedFile& file : files) inputs.insert(normal_form(file.file) + file.part);
  auto name = about.schema.files.begin();
  for (std::size_t member = 0; member < files.size(); ++member)
    for (std::size_t count = 0; count < about.members[member].files; ++count, ++name)
      if (normal_form(*name) != normal_form(files[member].file) &&
          inputs.contains(normal_form(*name) + files[member].part))
        refuse(*name, fmt::format("its rows are read as part of {} too; leave one of the two out",
                                  files[member].file));
}

/// Collective. Each rank gives the description of its files, or an empty one.
Merger merge_ranks(const Communicator& comm, const Merger& own, const ReadOptions& options) {
  std::vector<Merger> runs{own};
  comm.begin_collective();
  if (comm.size() > 1) boost::mpi::gather(attached(comm), own, runs, 0);
  Merger all;
  comm.agree([&] {
    for (std::size_t rank = 0; comm.leads() && rank < runs.size(); ++rank)
      all.append(std::move(runs[rank]), options);
  });
  broadcast(comm, all);
  return all;
}

}  // namespace

Table read_files(const Communicator& comm, const std::string& name, const std::vector<ListedFile>& files,
                 const ReadOptions& options) {
  if (files.size() == 1) return read_file(comm, files[0].input(), options);
  const Range own = own_files(comm, files);
  const auto team = team_of(comm, own.first);
  std::int64_t bytes = 0;
  for (Row at = own.first; at < own.end(); ++at) bytes += files[at].bytes;
  Collector collector(options, comm.tuning(), bytes);
  std::exception_ptr fault;
  try {
    for (Row at = own.first; at < own.end(); ++at) {
      Table part = read_member(*team, files[at], options, std::move(collector.spare));
      const Row first = team->offsets(part.dim > 0 ? static_cast<Row>(part.size()) : 0)[team->rank()];
      collector.add(files[at], at, std::move(part), first);
    }
  } catch (const Error&) {
    fault = std::current_exception();
  }
  agree(comm, [&] {
    if (fault) std::rethrow_exception(fault);
  });
  Merger all = merge_ranks(comm, team->leads() ? collector.merger : Merger(), options);
  if (all.about().dim == 0) refuse(name, "none of its files has rows, so there are no points");
  refuse_files_read_twice(files, all.about());
  return std::move(collector).finish(comm, std::move(all), name);
}

}  // namespace netprune::io
