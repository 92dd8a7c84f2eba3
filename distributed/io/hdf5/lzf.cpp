#include "distributed/io/hdf5/lzf.hpp"

#ifdef NETPRUNE_WITH_LZF
#include <hdf5.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <utility>

extern "C" {
#include <lzf.h>
}

namespace netprune::io::hdf5 {
namespace {

/// LZF's longest match is 264 bytes, and takes 3.
constexpr std::size_t lzf_most_growth = 88;

/// Replaces a chunk by its unpacked bytes, and returns their number; 0 tells HDF5 of a failure.
std::size_t unpack_lzf(unsigned flags, std::size_t count, const unsigned* parameters, std::size_t bytes,
                       std::size_t* capacity, void** chunk) {
  if ((flags & H5Z_FLAG_REVERSE) == 0 || bytes == 0 || bytes > UINT_MAX) return 0;
  const std::size_t most = std::min<std::size_t>(lzf_most_growth * bytes, UINT_MAX);
  // The third parameter is the size of a chunk. It is too small for strings, and old files lack it.
  for (std::size_t room = std::max<std::size_t>(count > 2 ? parameters[2] : 0, bytes);;
       room = std::min(2 * room, most)) {
    void* unpacked = H5allocate_memory(room, true);
    if (unpacked == nullptr) return 0;
    const unsigned length =
        lzf_decompress(*chunk, static_cast<unsigned>(bytes), unpacked, static_cast<unsigned>(room));
    const bool wants_room = length == 0 && errno == E2BIG && room < most;
    if (length > 0) {
      std::swap(*chunk, unpacked);
      *capacity = room;
    }
    H5free_memory(unpacked);
    if (!wants_room) return length;
  }
}

}  // namespace

void register_lzf() {
  static constexpr H5Z_class2_t filter{H5Z_CLASS_T_VERS, lzf_filter, 0,         1, "lzf",
                                       nullptr,          nullptr,    unpack_lzf};
  // In Python, h5py may have given the same HDF5 its own, which also writes.
  if (H5Zfilter_avail(lzf_filter) <= 0) H5Zregister(&filter);
}

}  // namespace netprune::io::hdf5
#else
void netprune::io::hdf5::register_lzf() {}
#endif
