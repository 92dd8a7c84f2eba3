// An HDF5 file that one rank reads on its own. Failures are Errors with Status::bad_input.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "distributed/io/hdf5/handle.hpp"

namespace netprune::io::hdf5 {

using Extent = std::vector<std::int64_t>;

struct Dataset {
  std::string label;  ///< file:/path
  Handle id;
  Handle type;
  Extent shape;  ///< empty for a scalar, and for a null dataspace

  [[nodiscard]] Checker checker() const { return {label + ": cannot be read"}; }
  [[nodiscard]] bool numeric() const;
  [[nodiscard]] bool compound() const;
  [[nodiscard]] bool empty() const;
  /// Reads the box of `count` elements from `start` on into `values`, which are of `memory_type`.
  void read(const Extent& start, const Extent& count, hid_t memory_type, void* values) const;
};

class File {
 public:
  explicit File(std::string name);
  /// The file of that name. If it is this one, it is not opened again.
  [[nodiscard]] File or_other(const std::string& name) const { return name == name_ ? *this : File(name); }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::string label(const std::string& path) const { return name_ + ":" + path; }

  /// Whether a link of that name exists, even one that leads nowhere.
  [[nodiscard]] bool has_link(const std::string& path) const;
  /// Why the link `path` leads to nothing that can be opened; empty if it does, or if there is no such link.
  [[nodiscard]] std::string obstacle(const std::string& path) const;
  [[nodiscard]] bool has_group(const std::string& path) const { return kind(path) == H5I_GROUP; }
  [[nodiscard]] bool has_dataset(const std::string& path) const { return kind(path) == H5I_DATASET; }
  [[nodiscard]] Dataset dataset(const std::string& path) const;
  /// The names in a group, sorted; none if it is no group.
  [[nodiscard]] std::vector<std::string> children(const std::string& group) const;
  /// The paths of up to `limit` objects below a group, at any depth. Soft links are left out.
  [[nodiscard]] std::vector<std::string> descendants(const std::string& group, std::size_t limit) const;

  [[nodiscard]] bool has_attribute(const std::string& object, const std::string& name) const;
  /// The size of each number in an attribute of reals; 0 for any other.
  [[nodiscard]] std::size_t real_bytes(const std::string& object, const std::string& name) const;
  /// The values of an attribute or, for an empty `name`, of a small dataset. None if it is absent or of
  /// another kind. T is double, long double or std::int64_t.
  template <class T = double>
  [[nodiscard]] std::vector<T> numbers(const std::string& object, const std::string& name = "") const;
  [[nodiscard]] std::vector<std::string> texts(const std::string& object, const std::string& name = "") const;
  /// The first of texts(), or nothing.
  [[nodiscard]] std::string text(const std::string& object, const std::string& name) const;

 private:
  /// Where a soft or external link leads; empty for any other.
  [[nodiscard]] std::string link_target(const std::string& path) const;
  /// Conventions ask an object for dozens of attributes that it mostly lacks, and HDF5 is slow to say so.
  struct Object {
    H5I_type_t kind = H5I_BADID;
    bool is_bare = true;  ///< it has no attributes
  };
  [[nodiscard]] const Object& object_at(const std::string& path) const;
  [[nodiscard]] H5I_type_t kind(const std::string& path) const { return object_at(path).kind; }
  /// See numbers().
  [[nodiscard]] bool has_array(const std::string& object, const std::string& name) const {
    return name.empty() ? has_dataset(object) : has_attribute(object, name);
  }

  std::string name_;
  Handle id_;
  /// Copies share what is known.
  std::shared_ptr<std::map<std::string, Object>> objects_ = std::make_shared<std::map<std::string, Object>>();
};

/// Whether the file has HDF5's signature, at its start or after a user block such as MATLAB's.
bool is_hdf5(const std::string& file);

/// Integers and reals, and the enumerations and bit fields in which NumPy and PyTables keep booleans.
bool is_number(hid_t type);
/// The string of either kind that lies at `value`, without its padding. `bytes` is 0 for a variable length.
std::string_view string_at(const char* value, std::size_t bytes);

/// From the root, without doubled or final slashes. A `name` that starts with a slash ignores `group`.
std::string path_in(const std::string& group, const std::string& name);
std::string parent_of(const std::string& path);
std::string name_of(const std::string& path);
/// Such as "100 x 3".
std::string shape_text(const Extent& shape);

}  // namespace netprune::io::hdf5
