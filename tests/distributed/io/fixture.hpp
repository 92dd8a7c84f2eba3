// A scratch folder that all ranks share, and a short way to write HDF5 files in it.
#pragma once

#include <ftw.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/resource.h>

#include <cstdlib>
#include <fstream>
#include <numeric>

#include "core/base/tuning.hpp"
#include "distributed/io/hdf5/file.hpp"
#include "distributed/io/input.hpp"

namespace netprune::io {

using hdf5::Handle;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using Reals = std::vector<double>;
using Integers = std::vector<std::int64_t>;
using Texts = std::vector<std::string>;
using Sides = std::vector<hsize_t>;

inline Reals counting(std::size_t count, double first = 0) {
  Reals values(count);
  std::iota(values.begin(), values.end(), first);
  return values;
}

inline Handle space_of(const Sides& sides) {
  return Handle(H5Screate_simple(static_cast<int>(sides.size()), sides.data(), nullptr));
}

inline Handle chunked(const Sides& sides) {
  Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_chunk(creation, static_cast<int>(sides.size()), sides.data());
  return creation;
}

inline Handle string_type(std::size_t bytes = H5T_VARIABLE) {
  Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, bytes);
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  return type;
}

class Writer {
 public:
  Writer(const std::string& name, hid_t creation)
      : file_(H5Fcreate(name.c_str(), H5F_ACC_TRUNC, creation, H5P_DEFAULT)),
        links_(H5Pcreate(H5P_LINK_CREATE)) {
    H5Pset_create_intermediate_group(links_, 1);
  }
  [[nodiscard]] hid_t id() const { return file_; }

  /// Without `values` nothing is written.
  void raw(const std::string& path, const Sides& sides, hid_t type, const void* values,
           hid_t creation = H5P_DEFAULT, hid_t memory_type = -1) const {
    const Handle dataset(
        H5Dcreate2(file_, path.c_str(), type, space_of(sides), links_, creation, H5P_DEFAULT));
    ASSERT_TRUE(dataset.valid()) << path;
    if (values == nullptr) return;
    EXPECT_GE(H5Dwrite(dataset, memory_type < 0 ? type : memory_type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values),
              0);
  }
  void numbers(const std::string& path, const Sides& sides, const Reals& values, hid_t type = H5T_IEEE_F64LE,
               hid_t creation = H5P_DEFAULT) const {
    raw(path, sides, type, values.data(), creation, H5T_NATIVE_DOUBLE);
  }
  void column(const std::string& path, const Reals& values, hid_t type = H5T_IEEE_F64LE) const {
    numbers(path, {values.size()}, values, type);
  }
  /// An object that is not there yet becomes a group.
  void attribute(const std::string& object, const char* name, const Reals& values) const {
    put(object, name, H5T_NATIVE_DOUBLE, values.size(), values.data());
  }
  void words(const std::string& object, const char* name, const std::vector<const char*>& values) const {
    put(object, name, string_type(), values.size(), static_cast<const void*>(values.data()));
  }

 private:
  void put(const std::string& object, const char* name, hid_t type, hsize_t count, const void* values) const {
    Handle owner(H5Oopen(file_, object.c_str(), H5P_DEFAULT));
    if (!owner.valid()) owner = Handle(H5Gcreate2(file_, object.c_str(), links_, H5P_DEFAULT, H5P_DEFAULT));
    const Handle made(H5Acreate2(owner, name, type, space_of({count}), H5P_DEFAULT, H5P_DEFAULT));
    EXPECT_GE(H5Awrite(made, type, values), 0) << object << " " << name;
  }

  Handle file_;
  Handle links_;
};

/// Lowers one of this process's limits for a while.
class Limit {
 public:
  Limit(decltype(RLIMIT_FSIZE) kind, rlim_t most) : kind_(kind) {
    getrlimit(kind, &before_);
    const rlimit lowered{std::min(most, before_.rlim_max), before_.rlim_max};
    setrlimit(kind, &lowered);
  }
  Limit(const Limit&) = delete;
  Limit& operator=(const Limit&) = delete;
  ~Limit() { setrlimit(kind_, &before_); }

 private:
  decltype(RLIMIT_FSIZE) kind_;
  rlimit before_{};
};

class FileTest : public testing::Test {
 protected:
  FileTest() {
    hdf5::silence();
    std::string name = comm.leads() ? testing::TempDir() + "netprune-io-XXXXXX" : "";
    EXPECT_TRUE(name.empty() || mkdtemp(name.data()) != nullptr);
    const auto letters = comm.gather_all(std::vector<char>(name.begin(), name.end()));
    folder.assign(letters.begin(), letters.end());
  }
  ~FileTest() override {
    on_leader([&] {
      nftw(
          folder.c_str(), [](const char* path, const struct stat*, int, FTW*) { return std::remove(path); },
          8, FTW_DEPTH | FTW_PHYS);
    });
  }

  [[nodiscard]] std::string at(const std::string& name) const { return folder + "/" + name; }

  void on_leader(const std::function<void()>& work) const {
    comm.barrier();
    if (comm.leads()) work();
    comm.barrier();
  }
  void make(const std::string& name, const std::function<void(const Writer&)>& fill,
            hid_t creation = H5P_DEFAULT) const {
    on_leader([&] { fill(Writer(at(name), creation)); });
  }
  void save(const std::string& name, const std::string& bytes) const {
    on_leader([&] { std::ofstream(at(name), std::ios::binary) << bytes; });
  }
  [[nodiscard]] std::string bytes_of(const std::string& name) const {
    std::ifstream stream(at(name), std::ios::binary);
    return {std::istreambuf_iterator<char>(stream), {}};
  }

  [[nodiscard]] Table read(const std::string& name) const { return read_input(comm, at(name), options); }
  template <class T>
  [[nodiscard]] std::vector<T> joined(const Buffer<T>& mine) const {
    return comm.gather_all(std::vector<T>(mine.begin(), mine.end()));
  }
  [[nodiscard]] Reals points(const std::string& name) const { return joined(read(name).coordinates); }
  [[nodiscard]] Integers dropped_rows(const Table& table) const {
    Buffer<std::uint8_t> marks = table.dropped;
    marks.resize(table.points().size(), 0);
    Integers rows;
    std::int64_t row = 0;
    for (const std::uint8_t mark : joined(marks)) {
      if (mark != 0) rows.push_back(row);
      ++row;
    }
    return rows;
  }

  /// Expects an Error on this rank whose message has all of `words`.
  static void expect_error(const std::function<void()>& work, const Texts& words,
                           Status status = Status::bad_input) {
    try {
      work();
      ADD_FAILURE() << "no error about " << words.front();
    } catch (const Error& error) {
      EXPECT_EQ(error.status(), status) << error.what();
      for (const std::string& word : words) EXPECT_THAT(error.what(), HasSubstr(word));
    }
  }
  void expect_refusal(const std::string& name, const Texts& words) const {
    expect_error([&] { std::ignore = read(name); }, words);
  }

  mutable Communicator comm{MPI_COMM_WORLD};
  std::string folder;
  ReadOptions options;
};

}  // namespace netprune::io
