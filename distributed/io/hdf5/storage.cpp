#include "distributed/io/hdf5/storage.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <cstdlib>

#include "distributed/io/base/system.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/hdf5/lzf.hpp"

namespace netprune::io::hdf5 {
namespace {

constexpr int deepest_virtual_nesting = 8;
/// Up to this many elements may be made of fill values alone. Beyond it, a 16th must be stored.
constexpr std::int64_t small_region = 1 << 24;

std::int64_t volume(const Extent& sides) {
  std::int64_t product = 1;
  for (const std::int64_t side : sides) product *= side;
  return product;
}

/// Calls one of HDF5's functions that copy a name into a buffer.
template <class Get>
std::string fetched_name(const Checker& check, const Get& get) {
  std::array<char, PATH_MAX + 1> name{};
  check(get(name.data(), name.size() - 1));
  return name.data();
}

bool has_chosen_fill(hid_t creation) {
  H5D_fill_value_t state = H5D_FILL_VALUE_UNDEFINED;
  return H5Pfill_value_defined(creation, &state) >= 0 && state == H5D_FILL_VALUE_USER_DEFINED;
}

/// Steps through a box of places, last axis first. False after the last place.
bool advance(Extent& place, const Extent& first, const Extent& last) {
  for (std::size_t axis = place.size(); axis-- > 0;) {
    if (place[axis]++ < last[axis]) return true;
    place[axis] = first[axis];
  }
  return false;
}

/// In a virtual dataset's names, %b stands for the number of a block, and %% for %.
std::string for_block(const std::string& pattern, std::int64_t block) {
  std::string name;
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    const bool escape = pattern[at] == '%' && at + 1 < pattern.size();
    at += escape ? 1 : 0;
    name += escape && pattern[at] == 'b' ? std::to_string(block) : pattern.substr(at, 1);
  }
  return name;
}

/// Where a variable of the environment tells HDF5 to look, for a file that `owner` refers to.
std::vector<std::string> prefixed(const char* variable, const std::string& owner, const std::string& name) {
  const char* value = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe): nothing sets variables.
  const std::string_view origin = "${ORIGIN}";
  std::vector<std::string> places;
  for (std::string_view rest = value == nullptr ? "" : value; !rest.empty();) {
    std::string folder(rest.substr(0, rest.find(':')));
    rest.remove_prefix(std::min(rest.size(), folder.size() + 1));
    if (folder.starts_with(origin)) folder.replace(0, origin.size(), folder_of(owner) + "./");
    places.push_back(fmt::format("{}/{}", folder, name));
  }
  return places;
}

/// Follows the order of HDF5's own search. Empty if the file is nowhere.
std::string find_source(const std::string& owner, std::string name) {
  if (name == ".") return owner;
  if (name.starts_with('/')) {
    if (status_of(name)) return name;
    name = name_of(name);
  }
  std::vector<std::string> places = prefixed("HDF5_VDS_PREFIX", owner, name);
  places.insert(places.end(), {folder_of(owner) + name, name});
  if (std::array<char, PATH_MAX> real{}; realpath(owner.c_str(), real.data()) != nullptr)
    places.push_back(folder_of(real.data()) + name);
  const auto found =
      std::ranges::find_if(places, [](const auto& place) { return status_of(place).has_value(); });
  return found == places.end() ? "" : *found;
}

/// The box around what a mapping of a virtual dataset fills; none if that is nothing, or has no end.
std::optional<Region> bounds_of(hid_t selection, std::size_t axes) {
  std::array<hsize_t, H5S_MAX_RANK> low{};
  std::array<hsize_t, H5S_MAX_RANK> high{};
  if (H5Sget_select_npoints(selection) <= 0 || H5Sget_select_bounds(selection, low.data(), high.data()) < 0)
    return std::nullopt;
  Region box{{low.begin(), low.begin() + axes}, {}};
  for (std::size_t axis = 0; axis < axes; ++axis)
    box.count.push_back(static_cast<std::int64_t>(high[axis] - low[axis] + 1));
  return box;
}

bool overlap(const Region& a, const Region& b) {
  for (std::size_t axis = 0; axis < a.start.size(); ++axis)
    if (a.start[axis] >= b.start[axis] + b.count[axis] || b.start[axis] >= a.start[axis] + a.count[axis])
      return false;
  return true;
}

class StorageCheck {
 public:
  StorageCheck(const Dataset& dataset, bool sparse, int depth, Storage& found)
      : dataset_(dataset),
        check_(dataset.checker()),
        creation_(check_.own(H5Dget_create_plist(dataset.id))),
        file_(fetched_name(
            check_, [&](char* name, std::size_t size) { return H5Fget_name(dataset.id, name, size); })),
        sparse_(sparse),
        depth_(depth),
        found_(found) {}

  void run(const Region& region) {
    found_.files.insert(file_);
    if (dataset_.empty()) return;
    const H5D_layout_t layout = check_(H5Pget_layout(creation_));
    if (layout == H5D_VIRTUAL) {
      check_virtual(region);
    } else if (layout == H5D_CHUNKED) {
      check_filters();
      check_chunks(region);
    } else if (H5Pget_external_count(creation_) > 0) {
      check_external();
    } else {
      check_plain();
    }
  }

 private:
  [[nodiscard]] std::int64_t bytes() const {
    return volume(dataset_.shape) * static_cast<std::int64_t>(H5Tget_size(dataset_.type));
  }

  [[noreturn]] void refuse_promise(const std::string& reason) const {
    refuse(dataset_.label,
           fmt::format("its header promises {} values, but {}; the file is incomplete or damaged",
                       shape_text(dataset_.shape), reason));
  }

  void check_plain() const {
    const auto stored = static_cast<std::int64_t>(H5Dget_storage_size(dataset_.id));
    if (stored == 0) {
      if (!sparse_ || volume(dataset_.shape) > small_region) refuse_promise("none was written");
      found_.gaps = true;
      return;
    }
    const auto status = status_of(file_);
    if (status && bytes() > std::min<std::int64_t>(stored, status->st_size))
      refuse_promise(fmt::format("it holds only {} bytes", std::min<std::int64_t>(stored, status->st_size)));
  }

  void check_external() {
    std::int64_t left = bytes();
    for (int part = 0; part < H5Pget_external_count(creation_) && left > 0; ++part) {
      off_t offset = 0;
      hsize_t size = 0;
      std::string name = fetched_name(check_, [&](char* text, std::size_t room) {
        return H5Pget_external(creation_, part, room, text, &offset, &size);
      });
      if (const auto places = prefixed("HDF5_EXTFILE_PREFIX", file_, name);
          !places.empty() && !name.starts_with('/'))
        name = places.front();
      const auto needed = static_cast<std::int64_t>(std::min<hsize_t>(size, left));
      const auto status = status_of(name);
      if (!status || status->st_size - offset < needed)
        refuse(dataset_.label,
               fmt::format("its values are in {}, which is missing or too short; run in the folder "
                           "of that file, or set HDF5_EXTFILE_PREFIX",
                           shown(name)));
      found_.files.insert(name);
      left -= needed;
    }
  }

  void check_filters() const {
    for (int at = 0; at < H5Pget_nfilters(creation_); ++at) {
      H5Z_filter_t filter = 0;
      const std::string name = fetched_name(check_, [&](char* text, std::size_t room) {
        // HDF5 takes a buffer of more than 256 characters for a mistake.
        return filter = H5Pget_filter2(creation_, at, nullptr, nullptr, nullptr,
                                       std::min<std::size_t>(room, 256), text, nullptr);
      });
      if (H5Zfilter_avail(filter) > 0) continue;
      if (filter == lzf_filter)
        refuse(dataset_.label,
               "it is compressed with LZF, and this netprune was built without liblzf; install that "
               "(liblzf-dev on Debian, liblzf on conda-forge) and build again, or save it with gzip");
      refuse(dataset_.label,
             fmt::format("it is compressed with the filter {} (number {}), which this HDF5 lacks; "
                         "set HDF5_PLUGIN_PATH to the plugin's folder, or save it with gzip",
                         shown(name), filter));
    }
  }

  void check_chunks(const Region& region) const {
    const Extent chunk = chunk_shape(dataset_);
    Extent grid;
    Extent first;
    Extent last;
    for (std::size_t axis = 0; axis < chunk.size(); ++axis) {
      grid.push_back((dataset_.shape[axis] + chunk[axis] - 1) / chunk[axis]);
      first.push_back(region.start[axis] / chunk[axis]);
      last.push_back((region.start[axis] + region.count[axis] - 1) / chunk[axis]);
    }
    hsize_t counted = 0;
    check_(H5Dget_num_chunks(dataset_.id, check_.own(H5Dget_space(dataset_.id)), &counted));
    const auto stored = static_cast<std::int64_t>(counted);
    if (stored >= volume(grid)) return;
    const bool gaps_meant = sparse_ || (stored > 0 && has_chosen_fill(creation_));
    const bool allowed = gaps_meant && (volume(region.count) <= small_region || stored >= volume(grid) / 16);
    // This ends at the first gap, so it takes no more steps than the file has chunks.
    Extent place = first;
    for (bool more = true; more; more = advance(place, first, last)) {
      std::vector<hsize_t> corner;
      for (std::size_t axis = 0; axis < chunk.size(); ++axis) corner.push_back(place[axis] * chunk[axis]);
      hsize_t size = 0;
      if (stored > 0 && H5Dget_chunk_storage_size(dataset_.id, corner.data(), &size) >= 0 && size > 0)
        continue;
      if (!allowed)
        refuse_promise(fmt::format("only {} of its {} chunks were written", stored, volume(grid)));
      found_.gaps = true;
      return;
    }
  }

  void check_virtual(const Region& region) {
    if (depth_ == deepest_virtual_nesting)
      refuse(dataset_.label, fmt::format("virtual datasets are nested deeper than the limit of {}", depth_));
    std::size_t mappings = 0;
    check_(H5Pget_virtual_count(creation_, &mappings));
    Count covered = 0;
    for (std::size_t mapping = 0; mapping < mappings; ++mapping) {
      const Handle filled = check_.own(H5Pget_virtual_vspace(creation_, mapping));
      const hssize_t points = H5Sget_select_npoints(filled);
      const auto box = bounds_of(filled, region.start.size());
      const bool needed = box ? overlap(*box, region) : points != 0;
      covered += needed ? check_mapping(mapping, points) : points;
    }
    if (covered >= volume(dataset_.shape)) return;
    if (!sparse_)
      refuse_promise(
          fmt::format("the pieces of this virtual dataset give only {}", static_cast<std::int64_t>(covered)));
    found_.gaps = true;
  }

  /// Returns how many values the mapping gives. `points` is negative if it grows with its sources.
  std::int64_t check_mapping(std::size_t mapping, std::int64_t points) {
    const std::string files = fetched_name(check_, [&](char* name, std::size_t size) {
      return H5Pget_virtual_filename(creation_, mapping, name, size);
    });
    const std::string paths = fetched_name(check_, [&](char* name, std::size_t size) {
      return H5Pget_virtual_dsetname(creation_, mapping, name, size);
    });
    const bool series = for_block(files + paths, 0) != for_block(files + paths, 1);
    std::int64_t given = 0;
    for (std::int64_t block = 0; block == 0 || series; ++block) {
      const std::string found = find_source(file_, for_block(files, block));
      const std::string path = for_block(paths, block);
      const std::optional<File> source = found.empty() ? std::nullopt : std::optional(File(found));
      if (!source || !source->has_dataset(path)) {
        // HDF5 ends a numbered series at its first gap.
        const std::string next = for_block(files, block + 1);
        if (block > 0 && (next == for_block(files, block) || find_source(file_, next).empty())) break;
        refuse(dataset_.label,
               fmt::format("a piece of this virtual dataset is missing: {}:{}; put it beside the file",
                           for_block(files, block), path));
      }
      const Dataset piece = source->dataset(path);
      if (points > 0) check_reach(mapping, points, piece);
      StorageCheck(piece, sparse_, depth_ + 1, found_).run({Extent(piece.shape.size(), 0), piece.shape});
      given += volume(piece.shape);
    }
    return points < 0 ? given : points;
  }

  void check_reach(std::size_t mapping, std::int64_t points, const Dataset& piece) const {
    const Handle wanted = check_.own(H5Pget_virtual_srcspace(creation_, mapping));
    bool fits = volume(piece.shape) >= points;
    if (const auto box = bounds_of(wanted, piece.shape.size());
        box && H5Sget_select_type(wanted) == H5S_SEL_HYPERSLABS)
      for (std::size_t axis = 0; axis < piece.shape.size(); ++axis)
        fits = fits && box->start[axis] + box->count[axis] <= piece.shape[axis];
    if (!fits) refuse_promise(fmt::format("its piece {} has only {}", piece.label, shape_text(piece.shape)));
  }

  const Dataset& dataset_;
  Checker check_;
  Handle creation_;
  std::string file_;
  bool sparse_;
  int depth_;
  Storage& found_;
};

}  // namespace

Storage check_storage(const Dataset& dataset, const Region& region, bool sparse) {
  Storage found;
  StorageCheck(dataset, sparse, 0, found).run(region);
  return found;
}

bool is_virtual(const Dataset& dataset) {
  return H5Pget_layout(dataset.checker().own(H5Dget_create_plist(dataset.id))) == H5D_VIRTUAL;
}

Extent piece_starts(const Dataset& dataset, std::size_t axis) {
  const Checker check = dataset.checker();
  const Handle creation = check.own(H5Dget_create_plist(dataset.id));
  std::size_t mappings = 0;
  check(H5Pget_virtual_count(creation, &mappings));
  Extent starts;
  for (std::size_t mapping = 0; mapping < mappings; ++mapping)
    if (const auto box = bounds_of(check.own(H5Pget_virtual_vspace(creation, mapping)), dataset.shape.size()))
      starts.push_back(box->start[axis]);
  std::ranges::sort(starts);
  return starts;
}

Extent chunk_shape(const Dataset& dataset) {
  const Checker check = dataset.checker();
  const Handle creation = check.own(H5Dget_create_plist(dataset.id));
  std::vector<hsize_t> sides(dataset.shape.size(), 1);
  if (H5Pget_layout(creation) == H5D_CHUNKED)
    check(H5Pget_chunk(creation, static_cast<int>(sides.size()), sides.data()));
  for (hsize_t& side : sides) side = std::max<hsize_t>(side, 1);
  return {sides.begin(), sides.end()};
}

std::vector<long double> chosen_fill_value(const Dataset& dataset) {
  const Handle creation = dataset.checker().own(H5Dget_create_plist(dataset.id));
  long double value = 0;
  if (!has_chosen_fill(creation) || H5Pget_fill_value(creation, H5T_NATIVE_LDOUBLE, &value) < 0) return {};
  return {value};
}

}  // namespace netprune::io::hdf5
