#include "distributed/io/hdf5/file.hpp"

#include <algorithm>
#include <cstring>

#include "distributed/io/base/system.hpp"
#include "distributed/io/hdf5/lzf.hpp"

namespace netprune::io::hdf5 {
namespace {

/// Attributes and descriptive datasets are read whole, so a larger one counts as absent.
constexpr std::size_t most_small_bytes = std::size_t{1} << 28;

/// An attribute or a small dataset, which HDF5 reads through different calls.
class SmallArray {
 public:
  SmallArray(hid_t file, const std::string& object, const std::string& name) : attribute_(!name.empty()) {
    id_ = Handle(attribute_ ? H5Aopen_by_name(file, object.c_str(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT)
                            : H5Dopen2(file, object.c_str(), H5P_DEFAULT));
    if (!id_.valid()) return;
    type_ = Handle(attribute_ ? H5Aget_type(id_) : H5Dget_type(id_));
    space_ = Handle(attribute_ ? H5Aget_space(id_) : H5Dget_space(id_));
    const auto count = static_cast<std::size_t>(H5Sget_simple_extent_npoints(space_));
    if (count <= most_small_bytes / std::max(H5Tget_size(type_), sizeof(double))) count_ = count;
  }

  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] hid_t type() const { return type_; }
  [[nodiscard]] hid_t space() const { return space_; }
  herr_t read(hid_t type, void* values) const {
    return attribute_ ? H5Aread(id_, type, values)
                      : H5Dread(id_, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values);
  }

 private:
  bool attribute_;
  Handle id_;
  Handle type_;
  Handle space_;
  std::size_t count_ = 0;
};

struct LinkList {
  std::vector<std::string> names;
  std::size_t limit;
  bool soft_links;

  static herr_t add(hid_t /*group*/, const char* name, const H5L_info_t* link, void* self) {
    auto& list = *static_cast<LinkList*>(self);
    if (list.soft_links || link->type != H5L_TYPE_SOFT) list.names.emplace_back(name);
    return list.names.size() < list.limit ? 0 : 1;
  }
};

}  // namespace

bool Dataset::numeric() const { return is_number(type); }

bool Dataset::compound() const { return H5Tget_class(type) == H5T_COMPOUND; }

bool Dataset::empty() const { return shape.empty() || std::ranges::count(shape, 0) > 0; }

void Dataset::read(const Extent& start, const Extent& count, hid_t memory_type, void* values) const {
  const Checker check = checker();
  const std::vector<hsize_t> corner(start.begin(), start.end());
  const std::vector<hsize_t> sides(count.begin(), count.end());
  const Handle stored = check.own(H5Dget_space(id));
  const Handle memory = check.own(H5Screate_simple(static_cast<int>(sides.size()), sides.data(), nullptr));
  check(H5Sselect_hyperslab(stored, H5S_SELECT_SET, corner.data(), nullptr, sides.data(), nullptr));
  check(H5Dread(id, memory_type, memory, stored, H5P_DEFAULT, values));
  // HDF5 takes a piece that it cannot open for one that is absent, and reads fill values in its place.
  if (!Descriptor("/dev/null", O_RDONLY).valid() && (errno == EMFILE || errno == ENFILE))
    throw Error(Status::failure, label + ": it needs more open files than are allowed; raise ulimit -n");
}

File::File(std::string name) : name_(std::move(name)) {
  silence();
  register_lzf();
  id_ =
      Checker{name_ + ": cannot be opened as HDF5"}.own(H5Fopen(name_.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
}

bool File::has_link(const std::string& path) const { return H5Lexists(id_, path.c_str(), H5P_DEFAULT) > 0; }

std::string File::link_target(const std::string& path) const {
  H5L_info_t link{};
  if (H5Lget_info(id_, path.c_str(), &link, H5P_DEFAULT) < 0 || link.type == H5L_TYPE_HARD) return "";
  std::vector<char> value(link.u.val_size + 1);
  if (H5Lget_val(id_, path.c_str(), value.data(), link.u.val_size, H5P_DEFAULT) < 0) return "";
  if (link.type == H5L_TYPE_SOFT) return value.data();
  const char* file = nullptr;
  const char* object = nullptr;
  if (H5Lunpack_elink_val(value.data(), link.u.val_size, nullptr, &file, &object) < 0) return "";
  return std::string(file) + ":" + object;
}

std::string File::obstacle(const std::string& path) const {
  if (kind(path) != H5I_BADID || !has_link(path) || Handle(H5Oopen(id_, path.c_str(), H5P_DEFAULT)).valid())
    return "";
  const std::string cause = last_failure();
  const std::string target = link_target(path);
  return target.empty() ? "cannot be opened: " + cause : "it links to " + target + ", which is missing";
}

const File::Object& File::object_at(const std::string& path) const {
  const auto [known, is_new] = objects_->try_emplace(path);
  if (!is_new) return known->second;
  const Handle object(H5Oopen(id_, path.c_str(), H5P_DEFAULT));
  if (!object.valid()) return known->second;
  const auto stop = [](hid_t, const char*, const H5A_info_t*, void*) -> herr_t { return 1; };
  return known->second = {H5Iget_type(object),
                          H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, stop, nullptr) == 0};
}

Dataset File::dataset(const std::string& path) const {
  Dataset found{label(path), Handle(), Handle(), {}};
  const Checker check = found.checker();
  if (const std::string why = obstacle(path); !why.empty())
    throw Error(Status::bad_input, found.label + ": " + why);
  found.id = check.own(H5Dopen2(id_, path.c_str(), H5P_DEFAULT));
  found.type = check.own(H5Dget_type(found.id));
  const Handle space = check.own(H5Dget_space(found.id));
  std::vector<hsize_t> sides(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, sides.data(), nullptr));
  // Later sums and products of sizes are then safe in 64 bits.
  auto bytes = static_cast<double>(H5Tget_size(found.type));
  for (const hsize_t side : sides) bytes *= static_cast<double>(std::max<hsize_t>(side, 1));
  if (bytes > 0x1p60)
    throw Error(Status::bad_input, found.label + ": its header promises more than 2^60 bytes");
  found.shape.assign(sides.begin(), sides.end());
  return found;
}

std::vector<std::string> File::children(const std::string& group) const {
  LinkList list{{}, std::numeric_limits<std::size_t>::max(), true};
  if (!has_group(group)) return {};
  Checker{label(group) + ": cannot be listed"}(H5Literate_by_name(
      id_, group.c_str(), H5_INDEX_NAME, H5_ITER_INC, nullptr, LinkList::add, &list, H5P_DEFAULT));
  return list.names;
}

std::vector<std::string> File::descendants(const std::string& group, std::size_t limit) const {
  LinkList list{{}, limit, false};
  Checker{label(group) + ": cannot be listed"}(
      H5Lvisit_by_name(id_, group.c_str(), H5_INDEX_NAME, H5_ITER_INC, LinkList::add, &list, H5P_DEFAULT));
  for (std::string& name : list.names) name = path_in(group, name);
  return list.names;
}

bool File::has_attribute(const std::string& object, const std::string& name) const {
  return !object_at(object).is_bare && H5Aexists_by_name(id_, object.c_str(), name.c_str(), H5P_DEFAULT) > 0;
}

std::size_t File::real_bytes(const std::string& object, const std::string& name) const {
  if (!has_array(object, name)) return {};
  const SmallArray array(id_, object, name);
  return array.count() > 0 && H5Tget_class(array.type()) == H5T_FLOAT ? H5Tget_size(array.type()) : 0;
}

template <class T>
std::vector<T> File::numbers(const std::string& object, const std::string& name) const {
  if (!has_array(object, name)) return {};
  const SmallArray array(id_, object, name);
  if (array.count() == 0 || !is_number(array.type()) || H5Tget_class(array.type()) == H5T_BITFIELD) return {};
  std::vector<T> values(array.count());
  Checker{label(object) + " " + name}(array.read(native_type<T>(), values.data()));
  return values;
}
template std::vector<long double> File::numbers(const std::string&, const std::string&) const;
template std::vector<double> File::numbers(const std::string&, const std::string&) const;
template std::vector<std::int64_t> File::numbers(const std::string&, const std::string&) const;

std::vector<std::string> File::texts(const std::string& object, const std::string& name) const {
  if (!has_array(object, name)) return {};
  const SmallArray array(id_, object, name);
  if (array.count() == 0 || H5Tget_class(array.type()) != H5T_STRING) return {};
  const std::size_t size = H5Tget_size(array.type());
  const bool variable = H5Tis_variable_str(array.type()) > 0;
  std::vector<char> bytes(array.count() * size);
  Checker{label(object) + " " + name}(array.read(array.type(), bytes.data()));
  std::vector<std::string> values;
  for (std::size_t at = 0; at < bytes.size(); at += size)
    values.emplace_back(string_at(&bytes[at], variable ? 0 : size));
  reclaim(array.type(), array.space(), bytes.data());
  return values;
}

std::string File::text(const std::string& object, const std::string& name) const {
  const auto values = texts(object, name);
  return values.empty() ? "" : values.front();
}

bool is_hdf5(const std::string& file) {
  silence();
#if H5_VERSION_GE(1, 12, 0)
  return H5Fis_accessible(file.c_str(), H5P_DEFAULT) > 0;
#else
  return H5Fis_hdf5(file.c_str()) > 0;
#endif
}

bool is_number(hid_t type) {
  const H5T_class_t kind = H5Tget_class(type);
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM || kind == H5T_BITFIELD;
}

std::string_view string_at(const char* value, std::size_t bytes) {
  if (bytes == 0) {
    const char* text = nullptr;
    std::memcpy(static_cast<void*>(&text), value, sizeof text);
    return text == nullptr ? "" : text;
  }
  const std::string_view text(value, strnlen(value, bytes));
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

std::string path_in(const std::string& group, const std::string& name) {
  std::string path;
  for (const char c : name.starts_with('/') ? name : "/" + group + "/" + name)
    if (c != '/' || !path.ends_with('/')) path += c;
  if (path.size() > 1 && path.ends_with('/')) path.pop_back();
  return path;
}

std::string parent_of(const std::string& path) {
  return path.substr(0, std::max<std::size_t>(1, path.rfind('/')));
}

std::string name_of(const std::string& path) { return path.substr(path.rfind('/') + 1); }

std::string shape_text(const Extent& shape) {
  std::string text;
  for (const std::int64_t side : shape) text += (text.empty() ? "" : " x ") + std::to_string(side);
  return text.empty() ? "no array" : text;
}

}  // namespace netprune::io::hdf5
