#include "distributed/io/output/pending_file.hpp"

#include <fmt/format.h>
#include <sys/statvfs.h>

#ifdef __linux__
#include <sys/xattr.h>
#endif

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <climits>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <fstream>

#include "core/base/hash.hpp"
#include "distributed/comm/broadcast.hpp"
#include "distributed/io/base/system.hpp"

namespace netprune::io {
namespace {

/// A name that a signal handler can read at any moment, so it is never freed.
struct PendingName {
  std::atomic<bool> live{false};
  std::array<char, PATH_MAX> text{};
};
static_assert(std::atomic<bool>::is_always_lock_free);

std::array<PendingName, 8> pending_names;

void remember_pending(const std::string& name) {
  for (PendingName& slot : pending_names) {
    if (slot.live) continue;
    slot.text[name.copy(slot.text.data(), slot.text.size() - 1)] = '\0';
    slot.live = true;
    return;
  }
  throw Error(Status::failure, "too many files are being written at once");
}

void forget_pending(const std::string& name) {
  for (PendingName& slot : pending_names)
    if (name == slot.text.data()) slot.live = false;
}

[[noreturn]] void cannot_write(const std::string& path, Status status = Status::failure) {
  const bool full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
  const std::string reason = system_reason();
  throw Error(status, fmt::format("{}: cannot be written: {}; {}", path, reason,
                                  full ? "free some space, or write elsewhere"
                                       : "choose a folder that exists and is writable"));
}

void check_replaceable(const std::string& path, bool force) {
  const auto existing = status_of(path);
  if (path.empty() || path.ends_with('/') || (existing && !S_ISREG(existing->st_mode)))
    throw Error(Status::bad_input, fmt::format("'{}' is not a plain file; name one for the output", path));
  if (existing && !force)
    throw Error(Status::bad_input,
                path + ": exists already; choose another name, or replace it with --force");
}

void check_not_an_input(const std::string& path, const std::vector<std::string>& inputs) {
  const auto output = status_of(path);
  if (!output) return;
  for (const std::string& input : inputs) {
    auto other = status_of(input);
    if (input == "-" && fstat(STDIN_FILENO, &other.emplace()) != 0) continue;
    if (other && other->st_dev == output->st_dev && other->st_ino == output->st_ino)
      throw Error(Status::bad_input,
                  fmt::format("{}: is {}, which is never replaced; choose another name", path,
                              input == "-" ? "standard input" : "the input " + input));
  }
}

bool have_same_bytes(const std::string& path, const std::string& other) {
  const auto status = status_of(path);
  if (!status || !S_ISREG(status->st_mode)) return false;
  std::ifstream one(path, std::ios::binary);
  std::ifstream two(other, std::ios::binary);
  using Bytes = std::istreambuf_iterator<char>;
  return one && two && std::equal(Bytes(one), Bytes(), Bytes(two), Bytes());
}

/// Where the symbolic links at the end of `path` lead, even if nothing is there yet.
std::string link_target(const std::string& path) {
  std::filesystem::path target = path;
  // A loop, or a link that the system refuses to follow, is left to be reported.
  if (!status_of(path) && errno != ENOENT) return path;
  for (std::error_code failure; std::filesystem::is_symlink(target, failure);)
    target = target.parent_path() / std::filesystem::read_symlink(target, failure);
  return target;
}

/// Only root may give a file away, and a group's rights must not pass to another group. Some file systems
/// have no permissions, so a failure is no error.
void copy_access(const std::string& from, const std::string& to, mode_t added) {
  const auto old = status_of(from);
  if (!old) return;
  const bool has_group =
      chown(to.c_str(), old->st_uid, old->st_gid) == 0 || chown(to.c_str(), -1, old->st_gid) == 0;
#ifdef __linux__
  constexpr const char* list_name = "system.posix_acl_access";
  std::string list(XATTR_SIZE_MAX, '\0');
  if (const ssize_t bytes = getxattr(from.c_str(), list_name, list.data(), list.size()); bytes > 0)
    setxattr(to.c_str(), list_name, list.data(), bytes, 0);
#endif
  const mode_t others = old->st_mode & S_IRWXO;
  chmod(to.c_str(), added | (old->st_mode & (S_IRWXU | S_IRWXO | (has_group ? S_IRWXG : others << 3))));
}

/// For file systems that cannot set space aside.
bool has_free_space(int file, std::int64_t bytes) {
  struct statvfs disk {};
  if (fstatvfs(file, &disk) != 0 || disk.f_blocks == 0) return true;
  errno = ENOSPC;
  return Count{disk.f_bavail} * disk.f_frsize >= bytes;
}

}  // namespace

void check_output(const Communicator& comm, const std::string& path, bool force,
                  const std::vector<std::string>& inputs) {
  const PendingFile trial(comm, path, force);
  comm.agree([&] {
    if (!comm.leads()) return;
    check_not_an_input(path, inputs);
    check_replaceable(path, force);
    if (!status_of(path) && errno != ENOENT) cannot_write(path, Status::bad_input);
    // Permissions alone do not tell: they miss read-only mounts and what the file server thinks.
    if (!Descriptor(trial.temporary(), O_WRONLY | O_CREAT | O_EXCL).valid())
      cannot_write(path, Status::bad_input);
  });
}

void remove_pending_files() noexcept {
  const int saved = errno;
  for (const PendingName& slot : pending_names)
    if (slot.live) unlink(slot.text.data());
  errno = saved;
}

PendingFile::PendingFile(const Communicator& comm, std::string path, bool force)
    : comm_(comm), path_(std::move(path)), force_(force) {
  const auto now = std::chrono::system_clock::now().time_since_epoch().count();
  const std::uint64_t token = comm.max(draw(static_cast<std::uint64_t>(now), getpid()));
  if (comm.leads()) target_ = link_target(path_);
  broadcast(comm, target_);
  // A long name is cut, to leave room for this ending and for those of MPI-IO's lock files.
  const std::string folder = folder_of(target_);
  temporary_ =
      fmt::format("{}{}.{:08x}.partial", folder, target_.substr(folder.size(), 160), token & 0xffffffff);
  remember_pending(temporary_);
  // Passing a limit on file size then fails like a full disk, and does not end the process.
  std::signal(SIGXFSZ, SIG_IGN);
}

PendingFile::~PendingFile() {
  // Rank 0 alone, to spare the file server; remove_pending_files() serves a rank that fails by itself.
  if (comm_.leads()) unlink(temporary_.c_str());
  forget_pending(temporary_);
}

void PendingFile::create() const {
  if (!Descriptor(temporary_, O_WRONLY | O_CREAT).valid()) cannot_write(path_);
  copy_access(target_, temporary_, S_IRUSR | S_IWUSR);
}

void PendingFile::reserve(std::int64_t bytes) const {
  create();
  const Descriptor file(temporary_, O_WRONLY);
  if (!file.valid()) cannot_write(path_);
#ifdef __linux__
  // Not posix_fallocate, which touches every block where the file system lacks this call.
  if (fallocate(file, 0, lseek(file, 0, SEEK_END), bytes) == 0) return;
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) cannot_write(path_);
#endif
  if (!has_free_space(file, bytes)) cannot_write(path_);
}

void PendingFile::commit() {
  // Else a host that crashes could leave a file with a whole one's name, and holes where its cache was.
  comm_.agree([&] {
    const Descriptor file(temporary_, O_WRONLY);
    if (file.valid() && fsync(file) != 0 && errno != EINVAL) cannot_write(path_);
  });
  comm_.agree([&] {
    if (!comm_.leads()) return;
    // Another run may have taken the name meanwhile. A file with the same bytes loses nothing.
    check_replaceable(path_, force_ || have_same_bytes(path_, temporary_));
    copy_access(target_, temporary_, 0);
    if (std::rename(temporary_.c_str(), target_.c_str()) != 0) cannot_write(path_);
  });
}

void write_text_file(const Communicator& comm, const std::string& path, bool force, std::string_view text) {
  PendingFile file(comm, path, force);
  comm.agree([&] {
    if (!comm.leads()) return;
    file.create();
    std::ofstream stream(file.temporary(), std::ios::binary);
    stream << text;
    stream.close();
    if (!stream) cannot_write(path);
  });
  file.commit();
}

}  // namespace netprune::io
