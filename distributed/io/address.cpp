#include "distributed/io/address.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/formats/formats.hpp"
#include "distributed/io/hdf5/file.hpp"
#include "distributed/io/table/system.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {
namespace {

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

std::string first_bytes_of(const std::string& file) {
  const auto status = status_of(file);
  if (status && S_ISDIR(status->st_mode))
    refuse(file, "it is a folder; name a file in it (any one piece stands for a whole snapshot)");
  if (status && !S_ISREG(status->st_mode))
    refuse(file, "it is a pipe or a device, which ranks cannot share; save it to a file first");
  const Descriptor descriptor(file, O_RDONLY);
  std::string bytes(signature_bytes, '\0');
  const auto got = descriptor.valid() ? read(descriptor, bytes.data(), bytes.size()) : -1;
  if (got < 0) refuse(file, "cannot be read: " + system_reason());
  if (got == 0) refuse(file, "it is empty, so there are no points");
  bytes.resize(got);
  return bytes;
}

/// The relatives of HDF5 that share its file extensions.
void refuse_older_formats(const std::string& file, std::string_view bytes) {
  if (bytes.starts_with("CDF\1") || bytes.starts_with("CDF\2") || bytes.starts_with("CDF\5"))
    refuse(file, "it is classic netCDF, not netCDF-4; convert it with nccopy -k nc4");
  if (bytes.starts_with("MATLAB 5"))
    refuse(file, "it is a MATLAB file from before v7.3; save it with save(..., '-v7.3')");
  if (bytes.starts_with("\x0e\x03\x13\x01")) refuse(file, "it is HDF4, not HDF5; convert it with h4toh5");
}

Format format_of(const std::string& file) {
  const std::string bytes = first_bytes_of(file);
  if (is_npy(bytes)) return Format::npy;
  if (is_ply(bytes)) return Format::ply;
  if (bytes.starts_with("\x89HDF") || bytes.starts_with("MATLAB 7.3") || hdf5::is_hdf5(file))
    return Format::hdf5;
  if (is_tsplib(bytes)) return Format::tsplib;
  refuse_older_formats(file, bytes);

  const std::string name = lowered(file);
  if (name.ends_with(".npy")) return Format::npy;
  if (name.ends_with(".ply")) return Format::ply;
  if (name.ends_with(".tsp")) return Format::tsplib;
  for (const char* ending : {".h5", ".hdf5", ".h5md", ".mat", ".nc"})
    if (name.ends_with(ending) && bytes.find('\0') != std::string::npos)
      refuse(file, "it lacks the signature of HDF5, so it is damaged or of another format");
  return Format::text;
}

}  // namespace

Address identify(const Communicator& comm, const std::string& input) {
  std::array<std::size_t, 2> found{};
  comm.agree([&] {
    if (!comm.leads()) return;
    found[0] = file_name_length(input);
    found[1] = static_cast<std::size_t>(format_of(input.substr(0, found[0])));
  });
  found = comm.max(found);
  const std::size_t path_start = std::min(input.size(), input.find_first_not_of(':', found[0]));
  Address address{input.substr(0, found[0]), input.substr(path_start), static_cast<Format>(found[1])};
  if (address.format != Format::hdf5 && !address.path.empty())
    refuse(address.file, fmt::format("it is not HDF5, so it has no {}; choose columns with --columns",
                                     shown(address.path)));
  return address;
}

}  // namespace netprune::io
