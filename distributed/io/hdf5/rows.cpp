// Rows are read a block at a time, in the file's own type, and passed on as they lie in memory.
#include <algorithm>
#include <cstring>
#include <deque>

#include "distributed/io/hdf5/plan.hpp"

namespace netprune::io::hdf5 {
namespace {

/// For all datasets together. A parallel file system is slow with less.
constexpr std::size_t row_block_bytes = std::size_t{4} << 20;
/// A larger block lies on fresh pages, which cost each of many small files more than its few further reads.
constexpr std::size_t small_block_bytes = std::size_t{1} << 19;
/// The chunks of a virtual dataset's pieces are out of sight. A block that spans several splits few of them.
constexpr std::size_t virtual_block_bytes = std::size_t{64} << 20;
/// Well within the usual limits on open files, which are 256 and 1024.
constexpr std::ptrdiff_t batch_pieces = 64;
/// A batch is visited column by column, so it should fit in the cache.
constexpr std::int64_t batch_rows = 4096;

/// Some columns of one dataset, and the block of their rows that is in memory.
class BlockReader {
 public:
  /// It is one of `datasets` that are read together, up to row `end`.
  BlockReader(const File& file, const Plan& plan, Columns columns, Row end, std::size_t datasets,
              const Tuning& tuning)
      : file_(file), fields_(plan.fields), columns_(std::move(columns)), end_(end), spare_(columns_.size()) {
    const Dataset dataset = file.dataset(lead().dataset);
    auto row_bytes = static_cast<std::int64_t>(H5Tget_size(dataset.type));
    for (const std::int64_t side : region_of(fields_, columns_, {0, 1}).count) row_bytes *= side;
    const bool is_small = end <= static_cast<Row>(4 * row_block_bytes) / row_bytes;
    const std::size_t all = is_virtual(dataset) ? virtual_block_bytes
                            : is_small          ? small_block_bytes
                                                : row_block_bytes;
    const auto budget = static_cast<std::int64_t>(std::min(all / datasets, tuning.transfer_bytes));
    // Whole chunks, so that none is decompressed twice.
    const std::int64_t chunk = chunk_shape(dataset)[lead().row_axis];
    step_ = std::max<std::int64_t>(1, budget / row_bytes / chunk) * chunk;
    for (const std::size_t column : columns_) strands_.push_back(strand_of(dataset, fields_[column]));
  }
  BlockReader(const BlockReader&) = delete;
  BlockReader& operator=(const BlockReader&) = delete;
  ~BlockReader() { free_strings(); }

  /// Returns the end of the block that holds `row`. Rows ascend.
  Row reach(Row row) {
    if (row < block_.end()) return block_.end();
    free_strings();
    if (row >= open_until_) open(row);
    block_ = {row, std::min(open_until_, (row / step_ + 1) * step_) - row};
    region_ = region_of(fields_, columns_, block_);
    hsize_t count = 1;
    for (const std::int64_t side : region_.count) count *= side;
    bytes_.resize(count * H5Tget_size(dataset_.type));
    // HDF5 leaves alone what was never written, and a failure must leave no stray pointers.
    if (!dataset_.numeric() || H5Dget_offset(dataset_.id) == HADDR_UNDEF) std::ranges::fill(bytes_, 0);
    space_ = dataset_.checker().own(H5Screate_simple(1, &count, nullptr));
    dataset_.read(region_.start, region_.count, dataset_.type, bytes_.data());
    return block_.end();
  }

  /// For rows of the block.
  void fill(const Schema& schema, Row first, Batch& batch) {
    for (std::size_t at = 0; at < columns_.size(); ++at) {
      const Field& field = fields_[columns_[at]];
      const Strand& strand = strands_[at];
      Values values{strand.scalar, bytes_.data() + strand.offset, 0, &schema.columns[columns_[at]].coding};
      std::size_t step = H5Tget_size(dataset_.type);
      for (std::size_t axis = field.at.size(); axis-- > 0; step *= region_.count[axis]) {
        if (axis == field.row_axis) values.stride = step;
        values.data += step * ((axis == field.row_axis ? first : field.at[axis]) - region_.start[axis]);
      }
      if (strand.scalar.is_text()) values = texts_of(values, strand, field, batch.count, spare_[at].texts);
      if (strand.is_unusual) convert(values, strand, batch.count, spare_[at].bytes);
      batch.columns[columns_[at]] = values;
    }
  }

 private:
  struct Spare {
    std::vector<std::string_view> texts;
    std::vector<char> bytes;
  };

  [[nodiscard]] const Field& lead() const { return fields_[columns_[0]]; }

  /// HDF5 keeps every piece that it has touched open, until the virtual dataset is closed.
  void open(Row row) {
    dataset_.id = Handle();
    dataset_ = file_.dataset(lead().dataset);
    open_until_ = end_;
    if (!is_virtual(dataset_)) return;
    const Extent starts = piece_starts(dataset_, lead().row_axis);
    if (const auto next = std::ranges::upper_bound(starts, row); starts.end() - next > batch_pieces)
      open_until_ = std::min(end_, next[batch_pieces]);
    // This host may not see what rank 0's does.
    check_storage(dataset_, region_of(fields_, columns_, {row, open_until_ - row}), /*sparse=*/true);
  }

  void free_strings() {
    const Handle space = std::move(space_);
    const hid_t type = dataset_.type;
    if (space.valid() && (H5Tdetect_class(type, H5T_VLEN) > 0 || H5Tdetect_class(type, H5T_STRING) > 0))
      reclaim(type, space, bytes_.data());
  }

  static Values texts_of(const Values& stored, const Strand& strand, const Field& field, std::size_t count,
                         std::vector<std::string_view>& texts) {
    const std::size_t bytes =
        H5Tis_variable_str(strand.type) > 0 ? 0 : H5Tget_size(strand.type) * field.letters;
    texts.resize(count);
    for (std::size_t row = 0; row < count; ++row) texts[row] = string_at(stored.at(row), bytes);
    return Values::of(Scalar::Kind::text, texts.data());
  }

  void convert(Values& values, const Strand& strand, std::size_t count, std::vector<char>& bytes) const {
    const std::size_t size = H5Tget_size(strand.type);
    bytes.resize(count * std::max(size, values.type.size));
    for (std::size_t row = 0; row < count; ++row) std::memcpy(&bytes[row * size], values.at(row), size);
    dataset_.checker()(
        H5Tconvert(strand.type, type_of(values.type), count, bytes.data(), nullptr, H5P_DEFAULT));
    values.data = bytes.data();
    values.stride = values.type.size;
  }

  const File& file_;
  const std::vector<Field>& fields_;
  Columns columns_;
  Row end_;
  std::vector<Spare> spare_;
  std::vector<Strand> strands_;
  std::int64_t step_ = 1;
  Dataset dataset_{"", Handle(), Handle(), {}};
  Row open_until_ = 0;
  Range block_;
  Region region_;
  Handle space_;  // of the block, if it was read
  Buffer<char> bytes_;
};

}  // namespace

std::vector<Columns> by_dataset(const std::vector<Field>& fields, const Columns& columns) {
  std::vector<Columns> lists;
  for (const std::size_t column : columns) {
    const Field& field = fields[column];
    if (field.dataset.empty()) continue;
    const auto found = std::ranges::find_if(lists, [&](const Columns& list) {
      return fields[list[0]].dataset == field.dataset && fields[list[0]].row_axis == field.row_axis;
    });
    (found == lists.end() ? lists.emplace_back() : *found).push_back(column);
  }
  return lists;
}

Region region_of(const std::vector<Field>& fields, const Columns& columns, Range rows) {
  const Field& lead = fields[columns[0]];
  Region region{lead.at, Extent(lead.at.size(), 1)};
  for (std::size_t axis = 0; axis < lead.at.size(); ++axis) {
    std::int64_t end = 0;
    for (const std::size_t column : columns) {
      const Field& field = fields[column];
      region.start[axis] = std::min(region.start[axis], field.at[axis]);
      end = std::max(end, field.at[axis] + (axis + 1 == lead.at.size() ? field.letters : 1));
    }
    region.count[axis] = end - region.start[axis];
  }
  region.start[lead.row_axis] = rows.first;
  region.count[lead.row_axis] = rows.count;
  return region;
}

void read_rows(const Plan& plan, const Schema& schema, Range rows, const Columns& columns,
               const VisitBatch& visit, const Tuning& tuning) {
  const std::vector<Columns> datasets = by_dataset(plan.fields, columns);
  Batch batch{.columns = std::vector(plan.fields.size(), Values::of(&plan.table_mass, 0))};
  Row start = 0;
  for (const Piece& piece : plan.pieces) {
    const Row before = std::exchange(start, start + piece.rows);
    const Row end = std::min(rows.end(), start) - before;
    Row row = std::max(rows.first, before) - before;
    if (row >= end) continue;
    const File file(piece.file);
    std::deque<BlockReader> readers;
    for (const Columns& own : datasets) readers.emplace_back(file, plan, own, end, datasets.size(), tuning);
    for (Row next = 0; row < end; row = next) {
      next = std::min(end, row + batch_rows);
      for (BlockReader& reader : readers) next = std::min(next, reader.reach(row));
      batch.first = before + row;
      batch.count = static_cast<std::size_t>(next - row);
      for (BlockReader& reader : readers) reader.fill(schema, row, batch);
      visit(batch);
    }
  }
}

}  // namespace netprune::io::hdf5
