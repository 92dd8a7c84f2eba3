// Rank 0 alone changes the file's structure, and only after it has claimed the disk space for the change.
// HDF5 cannot recover from a failure to write its metadata, and a rank that fails inside a collective call
// leaves the others waiting. All ranks then fill in values, which changes no metadata.
#include "distributed/io/output/output.hpp"

#include <algorithm>
#include <cstdlib>

#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/system.hpp"
#include "distributed/io/hdf5/field.hpp"
#include "distributed/io/hdf5/handle.hpp"

#if defined(NETPRUNE_SERIAL_HDF5) && defined(H5_HAVE_PARALLEL)
#error "NETPRUNE_SERIAL_HDF5 is set, but CMake found a parallel HDF5: set HDF5_ROOT, in a new build folder"
#endif

namespace netprune::io {
namespace {

using hdf5::Checker;
using hdf5::Handle;

/// Far more than the headers and indexes of one new object take.
constexpr std::int64_t metadata_room = 1 << 16;

Checker write_checker(const PendingFile& file) {
  return {file.path() + ": cannot be written", Status::failure};
}

class MpiInfo {
 public:
  explicit MpiInfo(const Hints& hints) {
    check_mpi(MPI_Info_create(&info_));
    for (const auto& [key, value] : hints) check_mpi(MPI_Info_set(info_, key.c_str(), value.c_str()));
  }
  MpiInfo(const MpiInfo&) = delete;
  MpiInfo& operator=(const MpiInfo&) = delete;
  ~MpiInfo() { MPI_Info_free(&info_); }
  operator MPI_Info() const { return info_; }

 private:
  MPI_Info info_ = MPI_INFO_NULL;
};

/// ROMIO takes what precedes a colon for the name of a file system.
bool suits_mpi_io(const std::string& path) { return path.find(':') == std::string::npos; }

/// A file system fixes a file's striping when it creates the file.
void create_with_hints(const PendingFile& file, const Hints& hints) {
  MPI_File created = MPI_FILE_NULL;
  if (MPI_File_open(MPI_COMM_SELF, file.temporary().c_str(), MPI_MODE_CREATE | MPI_MODE_WRONLY,
                    MpiInfo(hints), &created) != MPI_SUCCESS)
    throw Error(Status::failure,
                file.path() + ": MPI-IO cannot create it; check the hints, or use --serial-io");
  check_mpi(MPI_File_close(&created));
}

std::int64_t stripe_bytes(const Hints& hints) {
  for (const auto& [key, value] : hints)
    if (key == "striping_unit" || key == "stripe_size")
      return std::clamp<std::int64_t>(std::strtoll(value.c_str(), nullptr, 10), 1, std::int64_t{1} << 32);
  return 1;
}

Handle file_access(const Checker& check, const Hints& hints) {
  hdf5::silence();
  Handle access = check.own(H5Pcreate(H5P_FILE_ACCESS));
  // Without a buffer, a failure shows in the write itself, and no rank rewrites its neighbour's bytes.
  check(H5Pset_sieve_buf_size(access, 0));
  const auto stripe = static_cast<hsize_t>(stripe_bytes(hints));
  check(H5Pset_alignment(access, std::max<hsize_t>(stripe, metadata_room), stripe));
  // The format of HDF5 1.8 is the first with attributes past 64 kB, such as the names of many inputs.
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
  // Nobody else knows the temporary name, and many cluster file systems have no locks.
  check(H5Pset_file_locking(access, false, true));
#endif
  return access;
}

/// Properties for a new object that bears no date, so that equal contents make equal files.
Handle timeless(const Checker& check, hid_t kind) {
  Handle creation = check.own(H5Pcreate(kind));
  check(H5Pset_obj_track_times(creation, false));
  return creation;
}

void put_attribute(const Checker& check, hid_t file, const std::string& object, const std::string& name,
                   hid_t type, std::optional<hsize_t> length, const void* values) {
  const Handle space = check.own(length ? H5Screate_simple(1, &*length, nullptr) : H5Screate(H5S_SCALAR));
  const Handle owner = check.own(H5Oopen(file, object.c_str(), H5P_DEFAULT));
  const Handle attribute = check.own(H5Acreate2(owner, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT));
  if (length != 0) check(H5Awrite(attribute, type, values));
}

Handle text_type(const Checker& check) {
  Handle type = check.own(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type, H5T_VARIABLE));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

Handle stored_type(const Checker& check, const Column& column) {
  if (column.type.is_number() && !column.boolean) return hdf5::type_of(column.type);
  // As NumPy's booleans and strings are stored.
  Handle type = check.own(column.boolean ? H5Tenum_create(H5T_NATIVE_INT8) : H5Tcopy(H5T_C_S1));
  if (column.boolean) {
    for (const std::int8_t value : {std::int8_t{0}, std::int8_t{1}})
      check(H5Tenum_insert(type, value == 0 ? "FALSE" : "TRUE", &value));
  } else {
    check(H5Tset_size(type, column.type.size));
    check(H5Tset_strpad(type, H5T_STR_NULLPAD));
    check(H5Tset_cset(type, H5T_CSET_UTF8));
  }
  return type;
}

void create_dataset(const Checker& check, hid_t file, const OutputFile::Dataset& dataset, std::int64_t rows) {
  const auto& [path, column, width] = dataset;
  const std::array<hsize_t, 2> sides{static_cast<hsize_t>(rows), static_cast<hsize_t>(width)};
  const Handle space = check.own(H5Screate_simple(width > 0 ? 2 : 1, sides.data(), nullptr));
  const Handle creation = timeless(check, H5P_DATASET_CREATE);
  const Handle type = stored_type(check, column);
  check(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
  check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  const Handle created =
      check.own(H5Dcreate2(file, path.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
  if (const char* unit = column.unit.c_str(); *unit != '\0')
    put_attribute(check, file, path, "units", text_type(check), std::nullopt,
                  static_cast<const void*>(&unit));
  if (column.coding.missing.empty()) return;
  std::string mark;
  append_little(mark, static_cast<std::uint64_t>(static_cast<Count>(column.coding.missing[0])));
  put_attribute(check, file, path, "_FillValue", type, std::nullopt, mark.data());
}

/// A rank's rows are one run of bytes, so collective buffering would only add copies.
void store_rows(const Checker& check, hid_t file, const OutputFile::Dataset& about, Range rows,
                const void* values) {
  const Handle dataset = check.own(H5Dopen2(file, about.path.c_str(), H5P_DEFAULT));
  const Handle stored = check.own(H5Dget_space(dataset));
  const std::array<hsize_t, 2> corner{static_cast<hsize_t>(rows.first), 0};
  const std::array<hsize_t, 2> sides{static_cast<hsize_t>(rows.count), static_cast<hsize_t>(about.width)};
  const Handle memory = check.own(H5Screate_simple(about.width > 0 ? 2 : 1, sides.data(), nullptr));
  check(H5Sselect_hyperslab(stored, H5S_SELECT_SET, corner.data(), nullptr, sides.data(), nullptr));
  check(H5Dwrite(dataset, stored_type(check, about.column), memory, stored, H5P_DEFAULT, values));
}

std::shared_ptr<PendingFile> checked_file(const Communicator& comm, const std::string& path, bool force) {
  check_output(comm, path, force);
  return std::make_shared<PendingFile>(comm, path, force);
}

}  // namespace

bool has_parallel_hdf5() {
#ifdef H5_HAVE_PARALLEL
  return true;
#else
  return false;
#endif
}

OutputFile::OutputFile(const Communicator& comm, const std::string& path, const WriteOptions& options)
    : OutputFile(comm, checked_file(comm, path, options.force), options.serial_io) {}

OutputFile::OutputFile(const Communicator& comm, std::shared_ptr<PendingFile> file, bool serial_io)
    : comm_(comm),
      hints_(mpi_io_hints(comm)),
      pending_(std::move(file)),
      file_(*pending_),
      in_turn_(serial_io || !has_parallel_hdf5() || comm.size() == 1 || !suits_mpi_io(file_.temporary())) {
  comm.agree([&] {
    if (!comm.leads()) return;
    if (!hints_.empty() && !serial_io && suits_mpi_io(file_.temporary())) create_with_hints(file_, hints_);
    file_.reserve(metadata_room);
    const Checker check = write_checker(file_);
    const Handle access = file_access(check, hints_);
    const Handle creation = timeless(check, H5P_FILE_CREATE);
    check(H5Fclose(check(H5Fcreate(file_.temporary().c_str(), H5F_ACC_TRUNC, creation, access))));
  });
}

void OutputFile::edit(std::int64_t bytes, const std::function<void(std::int64_t)>& change) {
  comm_.agree([&] {
    if (!comm_.leads()) return;
    file_.reserve(bytes + metadata_room + stripe_bytes(hints_));  // Closing gives back what is left.
    const Checker check = write_checker(file_);
    const Handle access = file_access(check, hints_);
    Handle file = check.own(H5Fopen(file_.temporary().c_str(), H5F_ACC_RDWR, access));
    change(file);
    check(H5Fclose(file.release()));
  });
}

void OutputFile::create_group(const std::string& path) {
  const Checker check = write_checker(file_);
  edit(0, [&](hid_t file) {
    const Handle group = check.own(
        H5Gcreate2(file, path.c_str(), H5P_DEFAULT, timeless(check, H5P_GROUP_CREATE), H5P_DEFAULT));
  });
}

void OutputFile::set_attribute(const std::string& object, const std::string& name, const std::string& value) {
  const Checker check = write_checker(file_);
  const char* text = value.c_str();
  edit(2 * std::ssize(value), [&](hid_t file) {
    put_attribute(check, file, object, name, text_type(check), std::nullopt, static_cast<const void*>(&text));
  });
}

void OutputFile::set_attribute(const std::string& object, const std::string& name, std::int64_t value) {
  edit(0, [&](hid_t file) {
    put_attribute(write_checker(file_), file, object, name, H5T_NATIVE_INT64, std::nullopt, &value);
  });
}

void OutputFile::set_attribute(const std::string& object, const std::string& name,
                               const std::vector<std::string>& values) {
  const Checker check = write_checker(file_);
  std::vector<const char*> texts;
  std::int64_t bytes = 0;
  for (const std::string& value : values) {
    texts.push_back(value.c_str());
    bytes += 2 * (std::ssize(value) + 64);
  }
  edit(bytes, [&](hid_t file) {
    put_attribute(check, file, object, name, text_type(check), texts.size(),
                  static_cast<const void*>(texts.data()));
  });
}

template <class T>
void OutputFile::set_attribute(const std::string& object, const std::string& name,
                               const std::vector<T>& values) {
  edit(16 * std::ssize(values), [&](hid_t file) {
    put_attribute(write_checker(file_), file, object, name, hdf5::native_type<T>(), values.size(),
                  values.data());
  });
}
template void OutputFile::set_attribute(const std::string&, const std::string&, const std::vector<double>&);
template void OutputFile::set_attribute(const std::string&, const std::string&,
                                        const std::vector<std::int64_t>&);

void OutputFile::write(std::span<const Dataset> datasets, std::int64_t rows,
                       const std::function<void(const Store&)>& produce) {
  const Checker check = write_checker(file_);
  for (const Dataset& dataset : datasets)
    edit(rows * static_cast<std::int64_t>(dataset.column.type.size) * std::max(dataset.width, 1),
         [&](hid_t file) { create_dataset(check, file, dataset, rows); });
  if (rows == 0) return;
  const auto store = [&](hid_t file) {
    produce([&](std::size_t dataset, Range some, const void* values) {
      store_rows(check, file, datasets[dataset], some, values);
    });
  };
  const Handle access = file_access(check, hints_);
  const auto open = [&] { return H5Fopen(file_.temporary().c_str(), H5F_ACC_RDWR, access); };
  if (in_turn_) {
    for (int turn = 0; turn < comm_.size(); ++turn) {
      comm_.agree([&] {
        if (turn != comm_.rank()) return;
        Handle file = check.own(open());
        store(file);
        check(H5Fclose(file.release()));
      });
    }
    return;
  }
#ifdef H5_HAVE_PARALLEL
  // A collective open can hang if the file is missing on some hosts only.
  comm_.agree([&] {
    if (!Descriptor(file_.temporary(), O_RDWR).valid())
      throw Error(Status::failure,
                  file_.path() + ": not every rank can write it; choose a folder that all hosts share");
  });
  check(H5Pset_fapl_mpio(access, comm_.handle(), MpiInfo(hints_)));
  Handle file;
  comm_.agree([&] {
    file = Checker{file_.path() + ": MPI-IO cannot open it (try --serial-io)", Status::failure}.own(open());
  });
  // After a failure all ranks throw, so all of them close the file, which is collective.
  comm_.agree([&] { store(file); });
  comm_.agree([&] { check(H5Fclose(file.release())); });
#endif
}

void OutputFile::write(const std::string& path, const Values& mine, std::size_t count, int width) {
  const std::int64_t per_row = std::max(width, 1);
  const auto starts = comm_.offsets(static_cast<std::int64_t>(count) / per_row);
  const Row first = starts[comm_.rank()];
  const Row end = starts[comm_.rank() + 1];
  const Row step =
      std::max<Row>(1, static_cast<Row>(comm_.tuning().transfer_bytes / mine.type.size) / per_row);
  const Dataset dataset{path, Column::stored("", mine.type), width};
  write({&dataset, 1}, starts.back(), [&](const Store& store) {
    for (Row row = first; row < end; row += step)
      store(0, {row, std::min(step, end - row)}, mine.at((row - first) * per_row));
  });
}

void OutputFile::commit() { file_.commit(); }

}  // namespace netprune::io
