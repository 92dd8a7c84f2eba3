// The formats other than HDF5: how each is recognised, and its reader.
#pragma once

#include <string_view>

#include "distributed/io/text/blocks.hpp"

namespace netprune::io {

/// How many of a file's first bytes a test of its signature wants to see, if it has as many.
inline constexpr std::size_t signature_bytes = 4096;

/// Also if it is compressed with gzip or zstd.
bool is_fits(const ByteSource& source);
bool is_las(std::string_view first_bytes);
bool is_laz(std::string_view first_bytes);
bool is_npy(std::string_view first_bytes);
bool is_pcd(std::string_view first_bytes);
bool is_ply(std::string_view first_bytes);
bool is_tsplib(std::string_view first_bytes);

bool is_gro(const FirstLines& lines);
bool is_ipac(const FirstLines& lines);
bool is_lammps_dump(const FirstLines& lines);
bool is_obj(const FirstLines& lines);
bool is_off(const FirstLines& lines);
bool is_pdb(const FirstLines& lines);
bool is_ptx(const FirstLines& lines);
bool is_xyz(const FirstLines& lines);

/// The binary tables of FITS. Input::part is a table's name or the number of its extension.
Reader read_fits;
Reader read_gro;
Reader read_ipac;
Reader read_lammps_dump;
/// LAS, LAZ and COPC.
Reader read_las;
Reader read_npy;
Reader read_obj;
Reader read_off;
Reader read_pcd;
Reader read_pdb;
Reader read_ply;
Reader read_ptx;
Reader read_tsplib;
Reader read_xyz;
/// CSV, TSV and the like. They have no signature, so this is the last resort: it refuses other files by name.
Reader read_text;

}  // namespace netprune::io
