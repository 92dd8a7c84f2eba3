// Rows are read a block at a time, in the file's own type, and then taken apart in memory.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "distributed/io/hdf5/plan.hpp"
#include "distributed/io/table/measures.hpp"
#include "distributed/io/table/screening.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io::hdf5 {
namespace {

constexpr std::size_t row_block_bytes = std::size_t{4} << 20;
/// The chunks of a virtual dataset's pieces are out of sight. A block that spans several splits few of them.
constexpr std::size_t virtual_block_bytes = std::size_t{64} << 20;
/// Well within the usual limits on open files, which are 256 and 1024.
constexpr std::ptrdiff_t batch_pieces = 64;

/// Where one field's values lie among the bytes of a block.
struct Strand {
  Handle type;
  std::size_t offset = 0;
  std::size_t stride = 0;
};

/// HDF5 converts a bit field to no kind of number.
Handle as_unsigned(const Checker& check, hid_t bits) {
  Handle type = check.own(H5Tcopy(H5T_STD_U64LE));
  check(H5Tset_size(type, H5Tget_size(bits)));
  check(H5Tset_order(type, H5Tget_order(bits)));
  return type;
}

Strand strand_of(const Dataset& dataset, const Region& region, const Field& field) {
  const Checker check = dataset.checker();
  Strand strand{check.own(H5Tcopy(dataset.type))};
  std::size_t step = H5Tget_size(dataset.type);
  for (std::size_t axis = field.at.size(); axis-- > 0; step *= region.count[axis]) {
    if (axis == field.row_axis)
      strand.stride = step;
    else
      strand.offset += step * (field.at[axis] - region.start[axis]);
  }
  for (const std::string& name : field.member) {
    const int member = check(H5Tget_member_index(strand.type, name.c_str()));
    strand.offset += H5Tget_member_offset(strand.type, member);
    strand.type = check.own(H5Tget_member_type(strand.type, member));
  }
  const std::size_t end = strand.offset + H5Tget_size(strand.type);
  if (H5Tget_class(strand.type) == H5T_ARRAY) {
    strand.type = check.own(H5Tget_super(strand.type));
    strand.offset += field.element * H5Tget_size(strand.type);
  }
  if (H5Tget_class(strand.type) == H5T_ENUM) strand.type = check.own(H5Tget_super(strand.type));
  if (H5Tget_class(strand.type) == H5T_BITFIELD) strand.type = as_unsigned(check, strand.type);
  if (strand.offset + H5Tget_size(strand.type) > std::min(end, step))
    refuse(dataset.label, "a member lies outside its record; the file is damaged");
  return strand;
}

template <class Stored, class T>
void gather_as(const char* from, std::size_t stride, std::vector<T>& values) {
  for (T& value : values) {
    Stored stored{};
    std::memcpy(&stored, from, sizeof stored);
    value = static_cast<T>(stored);
    from += stride;
  }
}

/// The first `count` numbers of a strand, as T, which HDF5 calls `wanted`.
template <class T>
std::vector<T> decode(const Checker& check, const char* block, const Strand& strand, std::size_t count,
                      hid_t wanted) {
  std::vector<T> values(count);
  const char* from = block + strand.offset;
  if (H5Tequal(strand.type, wanted) > 0) {
    gather_as<T>(from, strand.stride, values);
  } else if (H5Tequal(strand.type, H5T_NATIVE_FLOAT) > 0) {
    gather_as<float>(from, strand.stride, values);
  } else {
    // HDF5 is quick to swap bytes and quick to widen, but goes bit by bit if it must do both at once.
    const Handle swapped = check.own(H5Tcopy(strand.type));
    check(H5Tset_order(swapped, H5Tget_order(wanted)));
    const std::size_t size = H5Tget_size(strand.type);
    std::vector<char> packed(count * std::max(size, sizeof(T)));
    for (std::size_t row = 0; row < count; ++row)
      std::memcpy(&packed[row * size], from + row * strand.stride, size);
    check(H5Tconvert(strand.type, swapped, count, packed.data(), nullptr, H5P_DEFAULT));
    check(H5Tconvert(swapped, wanted, count, packed.data(), nullptr, H5P_DEFAULT));
    gather_as<T>(packed.data(), sizeof(T), values);
  }
  return values;
}

/// The bytes of a region, with the strings that they point to.
class Block {
 public:
  Block(const Dataset& dataset, const Region& region, Buffer<char>& bytes)
      : type_(dataset.type), bytes_(bytes) {
    hsize_t count = 1;
    for (const std::int64_t side : region.count) count *= side;
    space_ = dataset.checker().own(H5Screate_simple(1, &count, nullptr));
    bytes.assign(count * H5Tget_size(type_), 0);
    dataset.read(region.start, region.count, type_, bytes.data());
  }
  Block(const Block&) = delete;
  Block& operator=(const Block&) = delete;
  ~Block() {
    if (H5Tdetect_class(type_, H5T_VLEN) > 0 || H5Tdetect_class(type_, H5T_STRING) > 0)
      reclaim(type_, space_, bytes_.data());
  }
  [[nodiscard]] const char* data() const { return bytes_.data(); }

 private:
  hid_t type_;
  Handle space_;
  Buffer<char>& bytes_;
};

Buffer<double>& amounts_of(const Use& use, Table& table) {
  return use.role == Role::sum ? table.sums.at(use.name) : table.masses;
}

/// Fills a Table that holds `rows` of the input.
class TableFiller {
 public:
  TableFiller(Table& table, Range rows, const ReadOptions& options, ColorNames& names, const Tuning& tuning)
      : table_(table),
        rows_(rows),
        options_(options),
        names_(names),
        transfer_bytes_(tuning.transfer_bytes) {}

  /// Reads `rows` of one dataset into the table's rows from `target` on.
  void read(const File& file, const std::vector<Use>& uses, Range rows, std::int64_t target) {
    const std::string& path = uses.front().field.dataset;
    // HDF5 keeps every piece that it has touched open, until the virtual dataset is closed.
    for (const Range batch : batches(file.dataset(path), uses, rows))
      read_batch(file.dataset(path), uses, batch, target + batch.first - rows.first);
  }

 private:
  static std::vector<Range> batches(const Dataset& dataset, const std::vector<Use>& uses, Range rows) {
    if (!is_virtual(dataset)) return {rows};
    check_storage(dataset, region_of(uses, rows),
                  /*sparse=*/true);  // This host may not see what rank 0's does.
    const Extent starts = piece_starts(dataset, uses.front().field.row_axis);
    std::vector<Range> found;
    for (std::int64_t first = rows.first; first < rows.end(); first = found.back().end()) {
      const auto next = std::ranges::upper_bound(starts, first);
      const std::int64_t end = starts.end() - next > batch_pieces ? next[batch_pieces] : rows.end();
      found.push_back({first, std::min(end, rows.end()) - first});
    }
    return found;
  }

  void read_batch(const Dataset& dataset, const std::vector<Use>& uses, Range rows, std::int64_t target) {
    const std::int64_t step = block_rows(dataset, uses);
    for (std::int64_t first = rows.first; first < rows.end();) {
      const Range block{first, std::min(rows.end(), (first / step + 1) * step) - first};
      read_block(dataset, uses, region_of(uses, block), {target + first - rows.first, block.count});
      first = block.end();
    }
  }

  /// Whole chunks, so that none is decompressed twice.
  [[nodiscard]] std::int64_t block_rows(const Dataset& dataset, const std::vector<Use>& uses) const {
    auto row_bytes = static_cast<std::int64_t>(H5Tget_size(dataset.type));
    for (const std::int64_t side : region_of(uses, {0, 1}).count) row_bytes *= side;
    const auto budget = static_cast<std::int64_t>(
        std::min(is_virtual(dataset) ? virtual_block_bytes : row_block_bytes, transfer_bytes_));
    const std::int64_t chunk = chunk_shape(dataset)[uses.front().field.row_axis];
    return std::max<std::int64_t>(1, budget / std::max<std::int64_t>(row_bytes, sizeof(double)) / chunk) *
           chunk;
  }

  [[nodiscard]] bool is_table_layout(const std::vector<Use>& uses, const std::vector<Strand>& strands) const {
    bool same = std::ssize(uses) == table_.dim;
    for (std::size_t at = 0; at < uses.size(); ++at) {
      const Packing& packing = uses[at].field.packing;
      same = same && uses[at].role == Role::coordinate && !packing.marks_any() && !packing.rescales() &&
             strands[at].offset == uses[at].axis * sizeof(double) &&
             strands[at].stride == uses.size() * sizeof(double) &&
             H5Tequal(strands[at].type, H5T_NATIVE_DOUBLE) > 0;
    }
    return same;
  }

  void read_block(const Dataset& dataset, const std::vector<Use>& uses, const Region& region, Range target) {
    std::vector<Strand> strands;
    for (const Use& use : uses) strands.push_back(strand_of(dataset, region, use.field));
    if (is_table_layout(uses, strands))
      return dataset.read(region.start, region.count, dataset.type,
                          &table_.coordinates[target.first * table_.dim]);
    const Block block(dataset, region, bytes_);
    label_ = dataset.label;
    const Checker check = dataset.checker();
    for (std::size_t at = 0; at < uses.size(); ++at) {
      const Use& use = uses[at];
      const Strand& strand = strands[at];
      const H5T_class_t kind = H5Tget_class(strand.type);
      const bool whole = use.role == Role::weight || use.role == Role::color;
      if (kind == H5T_STRING) {
        take_texts(use, block.data(), strand, target);
      } else if (whole && kind == H5T_INTEGER && !use.field.packing.rescales()) {
        const bool has_sign = H5Tget_sign(strand.type) != H5T_SGN_NONE;
        const hid_t wanted = has_sign ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64;
        take_integers(use, decode<std::int64_t>(check, block.data(), strand, target.count, wanted), has_sign,
                      target.first);
      } else {
        take_reals(use, decode<double>(check, block.data(), strand, target.count, H5T_NATIVE_DOUBLE),
                   target.first);
      }
    }
  }

  void take_texts(const Use& use, const char* block, const Strand& strand, Range target) {
    const std::size_t bytes =
        H5Tis_variable_str(strand.type) > 0 ? 0 : H5Tget_size(strand.type) * use.field.letters;
    for (std::int64_t row = target.first; row < target.end(); ++row) {
      const std::string_view text =
          string_at(block + strand.offset + (row - target.first) * strand.stride, bytes);
      if (use.role == Role::color)
        table_.colors[row] = names_.number(text);
      else if (const auto angle = read_spelled_angle(text, use.axis, table_, options_))
        table_.coordinates[row * table_.dim + use.axis] = *angle;
      else
        refuse_row(row, fmt::format("{} is no such angle; correct it", shown(text)));
    }
  }

  void take_integers(const Use& use, const std::vector<std::int64_t>& values, bool has_sign,
                     std::int64_t row) {
    for (const std::int64_t value : values) {
      const auto bits = static_cast<std::uint64_t>(value);
      const double real = has_sign ? static_cast<double>(value) : static_cast<double>(bits);
      if (is_marked(use, real))
        take_missing(use, row, real);
      else if (!has_sign && value < 0)
        refuse_row(row, fmt::format("{} is past the limit of 2^63 - 1", bits));
      else
        whole_column(use)[row] = value;
      ++row;
    }
  }

  void take_reals(const Use& use, const std::vector<double>& values, std::int64_t row) {
    const Packing& packing = use.field.packing;
    double* amounts = amounts_of(use, table_).data();
    for (double value : values) {
      const bool missing = is_marked(use, value);
      if (packing.rescales() && !missing) value = packing.unwrapped(value) * packing.scale + packing.offset;
      if (missing)
        take_missing(use, row, value);
      else if (use.role == Role::coordinate)
        table_.coordinates[row * table_.dim + use.axis] = value;
      else if (use.role == Role::sum || use.role == Role::mass)
        amounts[row] = value;
      else if (use.role == Role::mask && value != 0)
        take_missing(use, row, value);
      else if (use.role == Role::weight || use.role == Role::color)
        take_whole(use, row, value);
      ++row;
    }
  }

  void take_whole(const Use& use, std::int64_t row, double value) {
    if (!std::isfinite(value)) return take_missing(use, row, value);
    if (value == std::floor(value) && std::abs(value) < 0x1p63)
      whole_column(use)[row] = static_cast<std::int64_t>(value);
    else if (use.role == Role::color)
      refuse_row(row, fmt::format("the colour {} is neither a 64-bit integer nor text", value));
    else
      refuse_row(row, fmt::format("{} {}", value, no_weight));
  }

  void take_missing(const Use& use, std::int64_t row, double mark) {
    if (!options_.drop_invalid && use.role != Role::identifier)
      return refuse_row(row, use.role == Role::mask
                                 ? use.name + " says that a value is missing; --drop-invalid skips such rows"
                                 : why_missing(use.field.packing, mark));
    if (table_.dropped.empty()) table_.dropped.assign(rows_.count, 0);
    table_.dropped[row] = 1;
  }

  /// A row that is dropped may hold anything.
  void refuse_row(std::int64_t row, const std::string& reason) const {
    if (table_.dropped.empty() || table_.dropped[row] == 0)
      refuse(label_, fmt::format("row {}: {}", rows_.first + row, reason));
  }

  static bool is_marked(const Use& use, double value) {
    const Packing& packing = use.field.packing;
    return std::ranges::find(packing.missing, value) != packing.missing.end() ||
           packing.unwrapped(value) < packing.least || packing.unwrapped(value) > packing.most;
  }

  static std::string why_missing(const Packing& packing, double mark) {
    if (!std::isfinite(mark) || std::ranges::count(packing.missing, mark) > 0)
      return fmt::format("the value is missing (stored as {}); --drop-invalid skips such rows", mark);
    return fmt::format(
        "the value is stored as {}, outside the valid range of {} to {} that its attributes state, and so is "
        "missing; --drop-invalid skips such rows",
        packing.unwrapped(mark), packing.least, packing.most);
  }

  Buffer<std::int64_t>& whole_column(const Use& use) {
    return use.role == Role::weight ? table_.weights : table_.colors;
  }

  Table& table_;
  Range rows_;
  const ReadOptions& options_;
  ColorNames& names_;
  std::size_t transfer_bytes_;
  std::string label_;
  Buffer<char> bytes_;
};

void allocate_rows(const Plan& plan, std::int64_t rows, Table& table) {
  table.coordinates.resize(rows * table.dim);
  for (auto& sum : table.sums) sum.second.resize(rows);
  for (const auto& uses : plan.reads) {
    for (const Use& use : uses) {
      if (use.role == Role::weight) table.weights.resize(rows);
      if (use.role == Role::color) table.colors.resize(rows);
      if (use.role == Role::mass) table.masses.resize(rows);
    }
  }
  for (const Use& use : plan.constants) amounts_of(use, table).assign(rows, plan.table_mass);
}

}  // namespace

Region region_of(const std::vector<Use>& uses, Range rows) {
  const Field& lead = uses.front().field;
  Region region{lead.at, Extent(lead.at.size(), 1)};
  for (std::size_t axis = 0; axis < lead.at.size(); ++axis) {
    std::int64_t end = 0;
    for (const Use& use : uses) {
      region.start[axis] = std::min(region.start[axis], use.field.at[axis]);
      end = std::max(end, use.field.at[axis] + (axis + 1 == lead.at.size() ? use.field.letters : 1));
    }
    region.count[axis] = end - region.start[axis];
  }
  region.start[lead.row_axis] = rows.first;
  region.count[lead.row_axis] = rows.count;
  return region;
}

Table read_rows(const Plan& plan, Range rows, const ReadOptions& options, ColorNames& names,
                const Tuning& tuning) try {
  Table table = plan.about;
  allocate_rows(plan, rows.count, table);
  TableFiller filler(table, rows, options, names, tuning);
  std::int64_t start = 0;
  for (const Piece& piece : plan.pieces) {
    const std::int64_t first = std::max(rows.first, start);
    const Range wanted{first - start, std::min(rows.end(), start + piece.rows) - first};
    start += piece.rows;
    if (wanted.count <= 0) continue;
    const File file(piece.file);
    for (const auto& uses : plan.reads) filler.read(file, uses, wanted, first - rows.first);
  }
  return table;
} catch (const std::bad_alloc&) {
  throw Error(Status::failure, fmt::format("{}: out of memory for {} rows on one rank; use more nodes",
                                           plan.about.name, rows.count));
}

}  // namespace netprune::io::hdf5
