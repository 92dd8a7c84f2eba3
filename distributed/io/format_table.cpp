#include "distributed/io/format_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "distributed/io/base/system.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/export/sinks.hpp"
#include "distributed/io/formats/fits/header.hpp"
#include "distributed/io/formats/foreign.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/formats/las/laz.hpp"
#include "distributed/io/hdf5/file.hpp"
#include "distributed/io/hdf5/plan.hpp"
#include "distributed/io/stream.hpp"
#include "distributed/io/text/unpack.hpp"

namespace netprune::io {
namespace {

template <bool (*test)(std::string_view first_bytes)>
bool by_bytes(Probe& probe) {
  return test(probe.source.read(0, signature_bytes));
}

// With --skip-lines the user asks for the plain table below a header.
template <bool (*test)(const FirstLines& lines)>
bool by_lines(Probe& probe) {
  if (probe.options.skip_lines) return false;
  if (!probe.lines) probe.lines = first_lines(Text(probe.source, probe.options.encoding));
  return test(*probe.lines);
}

bool has_pcd_header(Probe& probe) { return !probe.options.skip_lines && by_bytes<is_pcd>(probe); }

bool has_hdf5_signature(Probe& probe) {
  const std::string bytes = probe.source.read(0, 16);
  return bytes.starts_with("\x89HDF") || bytes.starts_with("MATLAB 7.3") ||
         (!probe.source.is_stream() && hdf5::is_hdf5(probe.source.name()));
}

Reader read_streamed;

/// In the order in which they are tried. The last takes what no other does.
constexpr std::array known_formats{
    Format{"npy", Storage::binary, by_bytes<is_npy>, ".npy", read_npy},
    Format{"FITS", Storage::parts, [](Probe& probe) { return is_fits(probe.source); }, ".fits",
           has_fits ? read_fits : nullptr, &fits_sink, "libcfitsio-dev (cfitsio on conda-forge)"},
    Format{"gzip", Storage::stream, by_bytes<is_gzip>, "", reads_gzip ? read_streamed : nullptr, nullptr,
           "zlib1g-dev (conda: zlib)"},
    Format{"zstd", Storage::stream, by_bytes<is_zstd>, "", reads_zstd ? read_streamed : nullptr, nullptr,
           "libzstd-dev (conda: zstd)"},
    Format{"PLY", Storage::text, by_bytes<is_ply>, ".ply", read_ply, &ply_sink},
    Format{"LAS", Storage::binary, by_bytes<is_las>, ".las", read_las, &las_sink},
    Format{"LAZ", Storage::binary, by_bytes<is_laz>, ".laz", las::has_laz ? read_las : nullptr, &laz_sink,
           "laz-perf (conda-forge has it)"},
    Format{"HDF5", Storage::parts, has_hdf5_signature, "", hdf5::read_hdf5, &hdf5_sink},
    Format{"PCD", Storage::text, has_pcd_header, ".pcd", read_pcd},
    Format{"TSPLIB", Storage::text, by_bytes<is_tsplib>, ".tsp", read_tsplib},
    Format{"LAMMPS dump", Storage::text, by_lines<is_lammps_dump>, "", read_lammps_dump},
    Format{"IPAC", Storage::text, by_lines<is_ipac>, "", read_ipac},
    Format{"PTX", Storage::text, by_lines<is_ptx>, ".ptx", read_ptx},
    Format{"GRO", Storage::text, by_lines<is_gro>, ".gro", read_gro},
    Format{"XYZ", Storage::text, by_lines<is_xyz>, "", read_xyz},
    Format{"PDB", Storage::text, by_lines<is_pdb>, ".pdb", read_pdb},
    Format{"OFF", Storage::text, by_lines<is_off>, ".off", read_off},
    Format{"OBJ", Storage::text, by_lines<is_obj>, ".obj", read_obj},
    Format{"text", Storage::text, nullptr, "", read_text, &csv_sink},
};
constexpr Format piped_format{"text", Storage::stream, nullptr, "", read_streamed};

std::size_t require_file_name(const std::string& input) {
  if (const auto length = file_name_length(input)) return *length;
  const std::string file = input.substr(0, std::min(input.rfind("::"), input.rfind(":/")));
  static_cast<void>(status_of(input));
  refuse(file.empty() ? "''" : file, "cannot be read: " + system_reason());
}

void require_regular_file(const std::string& file) {
  const auto status = status_of(file);
  if (status && S_ISDIR(status->st_mode))
    refuse(file, fmt::format("it is a folder; name a file in it (any one piece stands for a whole snapshot), "
                             "or many with a pattern in quotes, such as '{}/*.laz'",
                             file.substr(0, file.find_last_not_of('/') + 1)));
  if (status && !S_ISREG(status->st_mode))
    refuse(file,
           "it is a pipe or a device, which ranks cannot share; save it to a file, or pass text on standard "
           "input as -");
}

const Format& format_of(const ByteSource& source, const ReadOptions& options) {
  if (source.read(0, 1).empty()) refuse(source.name(), "it is empty, so there are no points");
  Probe probe{source, options};
  for (const Format& format : known_formats)
    if (format.recognizes != nullptr && format.recognizes(probe)) return format;
  require_known_format(source);
  if (source.is_named({".h5", ".hdf5", ".h5md", ".mat", ".nc"}) &&
      source.read(0, signature_bytes).find('\0') != std::string::npos)
    refuse(source.name(), "it lacks the signature of HDF5, so it is damaged or of another format");
  for (const Format& format : known_formats)
    for (const std::string_view extension : words_of(format.extensions))
      if (source.is_named({extension}) && !(options.skip_lines && format.storage == Storage::text))
        return format;
  return known_formats.back();
}

void require_built_in(const std::string& file, const Format& format) {
  if (format.read == nullptr)
    refuse(file, fmt::format("it is {}, which this build cannot read; install {} and build again",
                             format.name, format.package));
}

void read_streamed(const Input& input) {
  const Format& format = format_of(*input.source, input.options);
  require_built_in(input.source->name(), format);
  if (format.storage != Storage::text) require_random_access(*input.source, format.name);
  format.read(input);
}

}  // namespace

std::vector<std::string> built_in_formats() {
  std::vector<std::string> names;
  for (const Format& format : known_formats)
    if (format.read != nullptr) names.emplace_back(format.name);
  return names;
}

std::optional<std::size_t> file_name_length(const std::string& input) {
  for (std::size_t end = input.size(); end != std::string::npos && end > 0; end = input.rfind(':', end - 1))
    if (status_of(input.substr(0, end))) return end;
  return std::nullopt;
}

Identified identify(const Communicator& comm, const std::string& input, const ReadOptions& options) {
  if (input == standard_input) return {input, "", &piped_format};
  std::array<std::size_t, 2> found{};
  comm.agree([&] {
    if (!comm.leads()) return;
    found[0] = require_file_name(input);
    const std::string file = input.substr(0, found[0]);
    require_regular_file(file);
    found[1] = &format_of(ByteSource(file, comm.tuning()), options) - known_formats.data();
  });
  found = comm.max(found);
  const std::size_t part_start = std::min(input.size(), input.find_first_not_of(':', found[0]));
  const Identified identified{input.substr(0, found[0]), input.substr(part_start), &known_formats[found[1]]};
  const auto& [file, part, format] = identified;
  require_built_in(file, *format);
  if (format->storage != Storage::parts && !part.empty())
    refuse(file, fmt::format("it is {}, not HDF5, so it has no {}; choose columns with --columns",
                             format->name, shown(part)));
  return identified;
}

const Sink* sink_for(const std::string& path) {
  for (const Format& format : known_formats)
    for (const std::string_view extension : words_of(format.sink != nullptr ? format.sink->extensions : ""))
      if (lowered(path).ends_with(extension)) return format.sink;
  return nullptr;
}

std::string sink_extensions() {
  std::vector<std::string> endings;
  for (const Format& format : known_formats)
    if (format.sink != nullptr) endings.emplace_back(words_of(format.sink->extensions)[0]);
  std::ranges::sort(endings);
  const std::string last = endings.back();
  endings.pop_back();
  return listed(endings) + " or " + last;
}

}  // namespace netprune::io
