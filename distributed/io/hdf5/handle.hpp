// HDF5's identifiers and failures, in the terms of C++.
#pragma once

#include <hdf5.h>

#include <cstdint>
#include <string>
#include <type_traits>
#include <utility>

#include "netprune/types.hpp"

namespace netprune::io::hdf5 {

/// Owns an identifier of any kind, with its copies. It may hold the negative one of a failed call.
class Handle {
 public:
  explicit Handle(hid_t id = -1) : id_(id) {}
  Handle(const Handle& other) : id_(other.id_) {
    if (valid()) H5Iinc_ref(id_);
  }
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (valid()) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  [[nodiscard]] bool valid() const { return id_ >= 0; }
  hid_t release() { return std::exchange(id_, -1); }

 private:
  hid_t id_;
};

/// Stops HDF5 from printing its error stack. Call it before a file is opened.
void silence();

/// The root cause of the last call's failure, in one line. The next call of HDF5 erases it.
std::string last_failure();

/// Turns the negative results of HDF5's calls into an Error that says "`subject`: cause".
struct Checker {
  std::string subject;
  Status status = Status::bad_input;

  template <class Result>
  Result operator()(Result result) const {
    if (result < 0) throw Error(status, subject + ": " + last_failure());
    return result;
  }
  [[nodiscard]] Handle own(hid_t id) const { return Handle((*this)(id)); }
};

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (std::is_same_v<T, long double>) return H5T_NATIVE_LDOUBLE;
  if constexpr (std::is_same_v<T, std::int64_t>) return H5T_NATIVE_INT64;
  if constexpr (std::is_same_v<T, std::uint8_t>) return H5T_NATIVE_UINT8;
}

/// Frees the strings and lists that a read of `type` over `space` has allocated for `values`.
void reclaim(hid_t type, hid_t space, void* values);

}  // namespace netprune::io::hdf5
