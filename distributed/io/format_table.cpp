#include "distributed/io/format_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "distributed/io/formats/fits/table.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/formats/las/laz.hpp"
#include "distributed/io/hdf5/file.hpp"
#include "distributed/io/hdf5/reader.hpp"
#include "distributed/io/stream.hpp"
#include "distributed/io/table/system.hpp"
#include "distributed/io/table/words.hpp"
#include "distributed/io/text/unpack.hpp"

namespace netprune::io {
namespace {

template <bool (*test)(std::string_view first_bytes)>
bool by_bytes(const Source& source, const ReadOptions& /*options*/) {
  return test(source.read(0, signature_bytes));
}

// With --skip-lines the user asks for the plain table below a header.
template <bool (*test)(const FirstLines& lines)>
bool by_lines(const Source& source, const ReadOptions& options) {
  return !options.skip_lines && test(first_lines(Text(source, options.encoding)));
}

bool has_pcd_header(const Source& source, const ReadOptions& options) {
  return !options.skip_lines && by_bytes<is_pcd>(source, options);
}

template <SourceReader* read>
Table from_source(const Communicator& comm, const Address& address, const ReadOptions& options) {
  return read(comm, Source(comm, address.file), options);
}

bool has_hdf5_signature(const Source& source, const ReadOptions& /*options*/) {
  const std::string bytes = source.read(0, 16);
  return bytes.starts_with("\x89HDF") || bytes.starts_with("MATLAB 7.3") ||
         (!source.is_stream() && hdf5::is_hdf5(source.name()));
}

Table read_fits_part(const Communicator& comm, const Address& address, const ReadOptions& options) {
  Table table = read_fits(comm, Source(comm, address.file), address.part, options);
  table.name = address.name;  // An export finds the same table by it.
  return table;
}

template <SourceReader* read>
constexpr Format text_format(std::string_view name, decltype(Format::recognizes) recognizes,
                             std::string_view extensions) {
  return {name, recognizes, extensions, from_source<read>, "", false, read};
}

Table read_streamed(const Communicator& comm, const Address& address, const ReadOptions& options);

constexpr std::array known_formats{
    Format{"npy", by_bytes<is_npy>, ".npy", from_source<read_npy>},
    Format{"FITS", [](const Source& source, const ReadOptions&) { return is_fits(source); }, ".fits",
           has_fits ? read_fits_part : nullptr, "libcfitsio-dev (cfitsio on conda-forge)", true},
    Format{"gzip", by_bytes<is_gzip>, "", reads_gzip ? read_streamed : nullptr, "zlib1g-dev (conda: zlib)"},
    Format{"zstd", by_bytes<is_zstd>, "", reads_zstd ? read_streamed : nullptr, "libzstd-dev (conda: zstd)"},
    text_format<read_ply>("PLY", by_bytes<is_ply>, ".ply"),
    Format{"LAS", by_bytes<is_las>, ".las", from_source<read_las>},
    Format{"LAZ", by_bytes<is_laz>, ".laz", las::has_laz ? from_source<read_las> : nullptr,
           "laz-perf (conda-forge has it)"},
    Format{"HDF5", has_hdf5_signature, "", hdf5::read_table, "", true},
    text_format<read_pcd>("PCD", has_pcd_header, ".pcd"),
    text_format<read_tsplib>("TSPLIB", by_bytes<is_tsplib>, ".tsp"),
    text_format<read_lammps_dump>("LAMMPS dump", by_lines<is_lammps_dump>, ""),
    text_format<read_ipac>("IPAC", by_lines<is_ipac>, ""),
    text_format<read_ptx>("PTX", by_lines<is_ptx>, ".ptx"),
    text_format<read_gro>("GRO", by_lines<is_gro>, ".gro"),
    text_format<read_xyz>("XYZ", by_lines<is_xyz>, ""),
    text_format<read_pdb>("PDB", by_lines<is_pdb>, ".pdb"),
    text_format<read_off>("OFF", by_lines<is_off>, ".off"),
    text_format<read_obj>("OBJ", by_lines<is_obj>, ".obj"),
    text_format<read_text>("text", nullptr, ""),
};
constexpr Format piped_format{"text", nullptr, "", read_streamed};

/// File names may hold colons too, so the longest start of `input` that names a file is the file.
std::size_t file_name_length(const std::string& input) {
  if (status_of(input)) return input.size();
  const std::string reason = system_reason();
  for (std::size_t end = input.rfind(':'); end != std::string::npos && end > 0;
       end = input.rfind(':', end - 1))
    if (status_of(input.substr(0, end))) return end;
  const std::string file = input.substr(0, std::min(input.rfind("::"), input.rfind(":/")));
  refuse(file.empty() ? "''" : file, "cannot be read: " + reason);
}

void require_regular_file(const std::string& file) {
  const auto status = status_of(file);
  if (status && S_ISDIR(status->st_mode))
    refuse(file, "it is a folder; name a file in it (any one piece stands for a whole snapshot)");
  if (status && !S_ISREG(status->st_mode))
    refuse(file,
           "it is a pipe or a device, which ranks cannot share; save it to a file, or pass text on standard "
           "input as -");
}

/// The relatives of HDF5 share its extensions.
void refuse_if_like_hdf5(const Source& source) {
  const std::string bytes = source.read(0, signature_bytes);
  const std::string& file = source.name();
  if (bytes.starts_with("CDF\1") || bytes.starts_with("CDF\2") || bytes.starts_with("CDF\5"))
    refuse(file, "it is classic netCDF, not netCDF-4; convert it with nccopy -k nc4");
  if (bytes.starts_with("MATLAB 5"))
    refuse(file, "it is a MATLAB file from before v7.3; save it with save(..., '-v7.3')");
  if (bytes.starts_with("\x0e\x03\x13\x01")) refuse(file, "it is HDF4, not HDF5; convert it with h4toh5");
  if (source.is_named({".h5", ".hdf5", ".h5md", ".mat", ".nc"}) && bytes.find('\0') != std::string::npos)
    refuse(file, "it lacks the signature of HDF5, so it is damaged or of another format");
}

const Format& format_of(const Source& source, const ReadOptions& options) {
  if (source.read(0, 1).empty()) refuse(source.name(), "it is empty, so there are no points");
  for (const Format& format : known_formats)
    if (format.recognizes != nullptr && format.recognizes(source, options)) return format;
  refuse_if_like_hdf5(source);
  for (const Format& format : known_formats)
    for (const std::string_view extension : words_of(format.extensions))
      if (source.is_named({extension}) && !(options.skip_lines && format.read_text != nullptr)) return format;
  return known_formats.back();
}

void require_built_in(const std::string& file, const Format& format) {
  if (format.read == nullptr)
    refuse(file, fmt::format("it is {}, which this build cannot read; install {} and build again",
                             format.name, format.package));
}

Table read_streamed(const Communicator& comm, const Address& address, const ReadOptions& options) {
  return read_stream(comm, address.file, [&](const Communicator& alone, const Source& source) {
    const Format& format = format_of(source, options);
    require_built_in(source.name(), format);
    if (format.read_text == nullptr) require_random_access(source, format.name);
    return format.read_text(alone, source, options);
  });
}

}  // namespace

std::span<const Format> formats() { return known_formats; }

std::vector<std::string> built_in_formats() {
  std::vector<std::string> names;
  for (const Format& format : known_formats)
    if (format.read != nullptr) names.emplace_back(format.name);
  return names;
}

Identified identify(const Communicator& comm, const std::string& input, const ReadOptions& options) {
  if (input == standard_input) return {{input, input, ""}, &piped_format};
  std::array<std::size_t, 2> found{};
  comm.agree([&] {
    if (!comm.leads()) return;
    found[0] = file_name_length(input);
    const std::string file = input.substr(0, found[0]);
    require_regular_file(file);
    found[1] = &format_of(Source(file, comm.tuning()), options) - known_formats.data();
  });
  found = comm.max(found);
  const std::size_t part_start = std::min(input.size(), input.find_first_not_of(':', found[0]));
  const Address address{input, input.substr(0, found[0]), input.substr(part_start)};
  const Format& format = known_formats[found[1]];
  require_built_in(address.file, format);
  if (!format.has_parts && !address.part.empty())
    refuse(address.file, fmt::format("it is {}, not HDF5, so it has no {}; choose columns with --columns",
                                     format.name, shown(address.part)));
  return {address, &format};
}

}  // namespace netprune::io
