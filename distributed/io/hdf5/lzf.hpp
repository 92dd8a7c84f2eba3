// h5py's LZF compression, which HDF5 itself does not have.
#pragma once

namespace netprune::io::hdf5 {

inline constexpr int lzf_filter = 32000;

/// Lets HDF5 read such datasets, if this build has liblzf.
void register_lzf();

}  // namespace netprune::io::hdf5
