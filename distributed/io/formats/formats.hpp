// The formats other than HDF5. Every reader is collective, and all ranks throw the same Error.
//
// A reader fills all of Table, under the source's name. Rows that `drop_invalid` skips are marked in
// Table::dropped. The checks common to all formats, and the notes on dropped rows, are left to read_input().
#pragma once

#include <string_view>

#include "distributed/io/text/blocks.hpp"

namespace netprune::io {

/// How many of a file's first bytes a test of its signature wants to see, if it has as many.
inline constexpr std::size_t signature_bytes = 4096;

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

using SourceReader = Table(const Communicator& comm, const Source& source, const ReadOptions& options);

SourceReader read_gro;
SourceReader read_ipac;
SourceReader read_lammps_dump;
/// LAS, LAZ and COPC.
SourceReader read_las;
SourceReader read_npy;
SourceReader read_obj;
SourceReader read_off;
SourceReader read_pcd;
SourceReader read_pdb;
SourceReader read_ply;
SourceReader read_ptx;
SourceReader read_tsplib;
SourceReader read_xyz;
/// CSV, TSV and the like. They have no signature, so this is the last resort: it refuses other files by name.
SourceReader read_text;

}  // namespace netprune::io
