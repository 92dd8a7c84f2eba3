#include "jobs/cli/results/result_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "distributed/io/base/system.hpp"
#include "jobs/cli/options/values.hpp"
#include "jobs/cli/runtime/paths.hpp"
#include "jobs/cli/runtime/wording.hpp"
#include "jobs/spec/arrays.hpp"

namespace netprune::cli {
namespace {

constexpr std::int64_t format_version = 1;

/// A single answer lives in the root, and each of a list in a group of its own.
std::string answer_group(std::size_t place, std::size_t values) {
  return values == 1 ? "/" : fmt::format("/{}", place);
}

std::string answer_prefix(std::size_t place, std::size_t values) {
  return values == 1 ? "/" : answer_group(place, values) + "/";
}

Origin read_origin(const io::StoredFile& file, const std::string& path) {
  if (!file.has_attribute("/", "format_version") || !file.has_attribute("/", "result"))
    refuse(path + " is not a netprune result; a job writes one with --output");
  if (const auto found = file.integer("/", "format_version"); found != format_version)
    refuse(fmt::format("{} has format_version {}, and this netprune reads {}", path, found, format_version));
  Origin origin{parse_arguments(file.texts("/", "arguments")),
                file.text("/", "version"),
                file.text("/", "directory"),
                {file.texts("/", "input_files"), {}, {}}};
  origin.portable_math = file.has_attribute("/", "portable_math");
  origin.heeds_files = file.has_attribute("/", "heeds_files");
  origin.sizes_groups = file.has_attribute("/", "sizes_groups");
  const auto sizes = file.integers("/", "input_sizes");
  const auto checksums = file.texts("/", "input_checksums");
  origin.inputs.checksums_of = file.has_attribute("/", "checksums_of")
                                   ? file.texts("/", "checksums_of")
                                   : std::vector<std::string>(sizes.size(), "bytes");
  if (sizes.empty() || origin.inputs.checksums_of.size() != sizes.size() ||
      sizes.size() != origin.inputs.files.size() || checksums.size() != sizes.size())
    refuse(path + " lacks the size or checksum of an input");
  for (std::size_t place = 0; place < sizes.size(); ++place)
    origin.inputs.fingerprints.push_back({sizes[place], checksums[place]});
  return origin;
}

/// This rank's rows of a dataset.
struct Slice {
  io::Range rows;
  std::int64_t total;
};

Slice even_slice(const Communicator& comm, const io::StoredFile& file, const std::string& dataset) {
  const std::int64_t total = file.shape(dataset).front();
  return {io::even_share(comm, total), total};
}

template <class T>
void read_slice(const io::StoredFile& file, const std::string& dataset, Slice slice, int width,
                std::vector<T>& values) {
  std::vector<std::int64_t> shape{slice.total};
  if (width > 0) shape.push_back(width);
  if (file.shape(dataset) != shape)
    throw Error(Status::failure,
                fmt::format("the result is wrong: {} should have {} of {}", dataset,
                            counted(slice.total, "row"), counted(std::max(width, 1), "number")));
  values = file.read<T>(dataset, slice.rows.first, slice.rows.count);
}

/// What a row that takes no part has in an array.
template <class T>
constexpr T no_value = std::is_floating_point_v<T> ? std::numeric_limits<T>::quiet_NaN()
                       : std::is_signed_v<T>       ? T(-1)
                                                   : T(0);

/// The rows of an input that this rank answers for, whether its filter kept them or not.
class InputRows {
 public:
  /// Collective.
  InputRows(const Communicator& comm, const io::Table& table)
      : homes_(table.homes(comm)), total_(table.all_rows) {}

  /// Calls visit(rows, first, end) for each block of them, with the places of the kept ones.
  void for_each_block(std::size_t width, const auto& visit) const {
    const Communicator& comm = homes_.comm();
    const Row last = comm.rank() + 1 == comm.size() ? total_ : homes_.end_own_row();
    const auto step = static_cast<Row>(16 * comm.tuning().round_records / width + 1);
    std::size_t end = 0;
    for (Row row = homes_.first_own_row(); row < last; row += step) {
      const io::Range rows{row, std::min(step, last - row)};
      const std::size_t first = std::exchange(
          end, rows.end() < homes_.end_own_row() ? homes_.place_of(rows.end()) : homes_.own_rows());
      visit(rows, first, end);
    }
  }

  template <class T>
  void write(io::OutputFile& file, const std::string& path, const std::vector<T>& values, int columns) const {
    const std::size_t width = std::max(columns, 1);
    const io::OutputFile::Dataset dataset{path, io::Column::stored("", io::scalar_of<T>()), columns};
    file.write({&dataset, 1}, total_, [&](const io::OutputFile::Store& store) {
      std::vector<T> block;
      for_each_block(width, [&](io::Range rows, std::size_t first, std::size_t end) {
        block.assign(rows.count * width, no_value<T>);
        for (; first < end; ++first)
          std::copy_n(&values[first * width], width, &block[(homes_.row_at(first) - rows.first) * width]);
        store(0, rows, block.data());
      });
    });
  }

  /// Local. Throws if a row that was left out has a value.
  template <class T>
  void read(const io::StoredFile& file, const std::string& path, std::vector<T>& values, int columns) const {
    const std::size_t width = std::max(columns, 1);
    std::vector<T> block;
    read_slice(file, path, {{}, total_}, columns, block);
    values.reserve(homes_.own_rows() * width);
    for_each_block(width, [&](io::Range rows, std::size_t first, std::size_t end) {
      read_slice(file, path, {rows, total_}, columns, block);
      for (std::size_t at = 0; at < block.size(); ++at) {
        const Row row = rows.first + static_cast<Row>(at / width);
        if (first < end && homes_.row_at(first) < row) ++first;
        if (first < end && homes_.row_at(first) == row)
          values.push_back(block[at]);
        else if (block[at] != no_value<T> && !std::isnan(block[at]))
          throw Error(Status::failure,
                      fmt::format("the result is wrong: {} has {} for row {}, which the filter leaves out",
                                  path, block[at], row));
      }
    });
  }

 private:
  Homes homes_;
  Row total_;
};

}  // namespace

ResultWriter::ResultWriter(const Communicator& comm, const Arguments& arguments, const InputRecord& inputs,
                           std::size_t values)
    : comm_(comm),
      file_(comm, arguments.text("output"), {arguments.has("force"), arguments.has("serial-io")}),
      values_(values) {
  std::vector<std::int64_t> sizes;
  std::vector<std::string> checksums;
  for (const io::Fingerprint& fingerprint : inputs.fingerprints) {
    sizes.push_back(fingerprint.bytes);
    checksums.push_back(fingerprint.checksum);
  }
  file_.set_attribute("/", "format_version", format_version);
  file_.set_attribute("/", "version", std::string(version()));
  file_.set_attribute("/", "portable_math", std::int64_t{1});
  file_.set_attribute("/", "heeds_files", std::int64_t{1});
  file_.set_attribute("/", "sizes_groups", std::int64_t{1});
  file_.set_attribute("/", "command", arguments.line());
  file_.set_attribute("/", "arguments", arguments.words);
  file_.set_attribute("/", "directory", full_path("."));
  file_.set_attribute("/", "inputs", arguments.operands);
  file_.set_attribute("/", "input_files", inputs.files);
  file_.set_attribute("/", "input_sizes", sizes);
  file_.set_attribute("/", "input_checksums", checksums);
  file_.set_attribute("/", "checksums_of", inputs.checksums_of);
}

void ResultWriter::write_arrays(std::size_t place, const Answer& answer, const io::Table& table) {
  const InputRows rows(comm_, table);
  if (values_ > 1) file_.create_group(answer_group(place, values_));
  const std::string prefix = answer_prefix(place, values_);
  for_each_array(answer.result, answer.dim, [&](const ArraySpec& array, bool present, const auto& values) {
    if (present && array.table == row_table && table.all_left_out > 0)
      rows.write(file_, prefix + array.name, values, array.width);
    else if (present)
      file_.write(prefix + array.name, values, array.width);
  });
}

void ResultWriter::commit(const std::vector<std::string>& answers) {
  for (std::size_t place = 0; place < values_; ++place)
    file_.set_attribute(answer_group(place, values_), "result", answers[place]);
  if (values_ > 1) file_.set_attribute("/", "result", "[" + joined(answers, ",") + "]");
  file_.commit();
}

ResultReader::ResultReader(const Communicator& comm, const std::string& path) : comm_(comm) {
  comm.agree([&] {
    file_ = std::make_unique<io::StoredFile>(path);
    origin_ = read_origin(*file_, path);
    const std::size_t values = plan_run(origin_.arguments).asked.size();
    for (std::size_t place = 0; place < values; ++place)
      answers_.push_back(parse_answer(file_->text(answer_group(place, values), "result"), path));
  });
}

Result ResultReader::whole_result(std::size_t place, const io::Table& table,
                                  std::vector<NamedArray> more) const {
  const InputRows rows(comm_, table);
  std::map<std::string_view, Slice> slices;
  const std::string prefix = answer_prefix(place, answers_.size());
  const io::StoredFile& file = *file_;
  Result result = answers_[place].result;
  result.more = std::move(more);
  const bool* settled = nullptr;
  const auto read = [&](const ArraySpec& array, bool& present, auto& values) {
    const std::string dataset = prefix + array.name;
    // The first of the arrays that belong together tells whether the others must be there.
    if (std::exchange(settled, &present) != &present) present = file.contains(dataset);
    if (!present) return;
    if (array.table == row_table) return rows.read(file, dataset, values, array.width);
    if (!slices.contains(array.table)) slices[array.table] = even_slice(comm_, file, dataset);
    read_slice(file, dataset, slices[array.table], array.width, values);
  };
  comm_.agree([&] {
    if (file.contains(prefix + "distances"))
      if (const auto shape = file.shape(prefix + "distances"); shape.size() == 2)
        result.neighbor_columns = shape[1];
    for_each_array(result, answers_[place].dim, read);
  });
  return result;
}

}  // namespace netprune::cli
