#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/hdf5/file.hpp"
#include "distributed/io/hdf5/storage.hpp"
#include "distributed/io/output/output.hpp"

namespace netprune::io {
namespace {

template <class T>
std::vector<T> present(std::vector<T> values, const hdf5::File& file, const std::string& object,
                       const std::string& name) {
  if (values.empty())
    refuse(file.label(object), fmt::format("the attribute {} is missing or of the wrong kind, so this is no "
                                           "result of netprune",
                                           shown(name)));
  return values;
}

}  // namespace

struct StoredFile::State {
  hdf5::File file;

  [[nodiscard]] hdf5::Dataset array(const std::string& path) const {
    if (!file.has_dataset(path)) refuse(file.name(), "the dataset " + path + " is missing");
    hdf5::Dataset dataset = file.dataset(path);
    if (!dataset.numeric() || dataset.shape.empty()) refuse(dataset.label, "is no array of numbers");
    return dataset;
  }
};

StoredFile::StoredFile(const std::string& path, const Tuning& tuning)
    : transfer_bytes_(tuning.transfer_bytes), state_(new State{hdf5::File(path)}) {}

StoredFile::~StoredFile() = default;

bool StoredFile::contains(const std::string& path) const {
  return state_->file.has_dataset(path) || state_->file.has_group(path);
}

bool StoredFile::has_attribute(const std::string& object, const std::string& name) const {
  return state_->file.has_attribute(object, name);
}

std::string StoredFile::text(const std::string& object, const std::string& name) const {
  return texts(object, name).front();
}

std::int64_t StoredFile::integer(const std::string& object, const std::string& name) const {
  return integers(object, name).front();
}

std::vector<std::string> StoredFile::texts(const std::string& object, const std::string& name) const {
  return present(state_->file.texts(object, name), state_->file, object, name);
}

std::vector<std::int64_t> StoredFile::integers(const std::string& object, const std::string& name) const {
  return present(state_->file.numbers<std::int64_t>(object, name), state_->file, object, name);
}

std::vector<std::int64_t> StoredFile::shape(const std::string& dataset) const {
  return state_->array(dataset).shape;
}

template <class T>
std::vector<T> StoredFile::read(const std::string& dataset, std::int64_t first, std::int64_t count) const {
  const hdf5::Dataset array = state_->array(dataset);
  if (first < 0 || count < 0 || count > array.shape[0] - first)
    refuse(array.label, fmt::format("has {} rows, not {}", array.shape[0], first + count));
  if (count == 0 || array.empty()) return {};
  // HDF5 would round them without a word.
  if (std::is_integral_v<T> && H5Tget_class(array.type) == H5T_FLOAT)
    refuse(array.label, "should hold integers");

  hdf5::Extent start(array.shape.size(), 0);
  hdf5::Extent sides = array.shape;
  start[0] = first;
  sides[0] = count;
  hdf5::check_storage(array, {start, sides}, /*sparse=*/false);
  std::int64_t per_row = 1;
  for (std::size_t axis = 1; axis < sides.size(); ++axis) per_row *= sides[axis];
  std::vector<T> values(count * per_row);
  const auto step =
      std::max<std::int64_t>(1, static_cast<std::int64_t>(transfer_bytes_ / sizeof(T)) / per_row);
  for (std::int64_t done = 0; done < count; done += step) {
    start[0] = first + done;
    sides[0] = std::min(step, count - done);
    array.read(start, sides, hdf5::native_type<T>(), &values[done * per_row]);
  }
  return values;
}
template std::vector<std::int64_t> StoredFile::read(const std::string&, std::int64_t, std::int64_t) const;
template std::vector<std::uint8_t> StoredFile::read(const std::string&, std::int64_t, std::int64_t) const;
template std::vector<double> StoredFile::read(const std::string&, std::int64_t, std::int64_t) const;

}  // namespace netprune::io
