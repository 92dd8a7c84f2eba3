#include "distributed/io/base/byte_source.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "core/base/assertion.hpp"
#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io {

// Delegating makes the destructor close the file if another rank fails.
ByteSource::ByteSource(const Communicator& comm, const std::string& path) : ByteSource() {
  name_ = path;
  transfer_bytes_ = comm.tuning().transfer_bytes;
  comm.agree([&] { open(); });
  if (comm.min(size_) != comm.max(size_))
    refuse(name_, "the ranks see files of different sizes; wait until it is whole on a shared file system");
}

ByteSource::ByteSource(const std::string& path, const Tuning& tuning) : ByteSource() {
  name_ = path;
  transfer_bytes_ = tuning.transfer_bytes;
  open();
}

ByteSource::ByteSource(std::string name, std::string_view bytes, const Tuning& tuning)
    : name_(std::move(name)),
      memory_(bytes),
      size_(static_cast<std::int64_t>(bytes.size())),
      transfer_bytes_(tuning.transfer_bytes) {}

ByteSource::ByteSource(std::string name, Feed feed, const Tuning& tuning)
    : name_(std::move(name)),
      size_(std::int64_t{1} << 62),
      transfer_bytes_(tuning.transfer_bytes),
      feed_(std::move(feed)) {}

ByteSource::ByteSource(std::string name, std::function<Feed()> start, const Tuning& tuning)
    : ByteSource(std::move(name), start(), tuning) {
  start_ = std::move(start);
  begin_last_pass();
}

ByteSource::~ByteSource() {
  if (file_ >= 0) ::close(file_);
}

void ByteSource::open() {
  file_ = ::open(name_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);  // A pipe would wait for a writer.
  struct stat about {};
  if (file_ < 0 || ::fstat(file_, &about) != 0)
    refuse(name_, fmt::format("cannot be read: {}", std::strerror(errno)));
  if (!S_ISREG(about.st_mode)) refuse(name_, "is no regular file; save the points to a file, and name that");
  size_ = about.st_size;
}

bool ByteSource::is_named(std::initializer_list<std::string_view> extensions) const {
  std::string name = lowered(name_);
  for (const std::string_view packed : {".gz", ".gzip", ".bgz", ".zst", ".zstd"})
    if (is_stream() && name.ends_with(packed)) name.resize(name.size() - packed.size());
  return std::any_of(extensions.begin(), extensions.end(),
                     [&](auto ending) { return name.ends_with(ending); });
}

void ByteSource::hold(std::int64_t offset, std::size_t count) const {
  if (offset < held_from_ && start_) {
    feed_ = start_();
    held_.clear();
    held_from_ = 0;
  }
  NETPRUNE_ASSERT(offset >= held_from_);
  while (held_from_ + std::ssize(held_) < std::min(size_, offset + static_cast<std::int64_t>(count))) {
    const std::int64_t passed = std::min<std::int64_t>(offset - held_from_, std::ssize(held_));
    if (is_last_pass_ && 2 * passed >= std::ssize(held_)) {
      held_.erase(0, passed);
      held_from_ += passed;
    }
    const std::size_t before = held_.size();
    if (before > limits::stream_start_bytes)
      refuse(name_,
             fmt::format("its rows do not start within the limit of {} MiB; save it to a plain file first",
                         limits::stream_start_bytes >> 20));
    held_.resize(before + block_bytes());
    held_.resize(before + feed_(std::span(held_).subspan(before)));
    if (held_.size() == before) size_ = held_from_ + std::ssize(held_);
  }
}

void ByteSource::pass_rest() const {
  begin_last_pass();
  while (held_from_ + std::ssize(held_) < size_) hold(held_from_ + std::ssize(held_), 1);
}

void ByteSource::append(std::int64_t offset, std::size_t count, std::string& bytes) const {
  if (is_stream()) hold(offset, count);
  if (offset >= size_) return;
  count = std::min(count, static_cast<std::size_t>(size_ - offset));
  if (file_ < 0) {
    bytes += (is_stream() ? held_ : memory_).substr(offset - held_from_, count);
    return;
  }
  bytes.resize(bytes.size() + count);
  while (count > 0) {
    const ssize_t got = ::pread(file_, bytes.data() + bytes.size() - count, count, offset);
    if (got < 0 && errno == EINTR) continue;
    if (got <= 0)
      throw Error(Status::failure, fmt::format("{}: cannot read at byte {}: {}", name_, offset,
                                               got == 0 ? "the file has shrunk" : std::strerror(errno)));
    count -= got;
    offset += got;
  }
}

std::string ByteSource::read(std::int64_t offset, std::size_t count) const {
  std::string bytes;
  append(offset, count, bytes);
  return bytes;
}

std::size_t ByteSource::block_bytes() const {
  // At least a few characters of any encoding, and little enough to be parsed while in the cache.
  return std::clamp<std::size_t>(transfer_bytes_, 8, std::size_t{256} << 10);
}

void require_random_access(const ByteSource& source, std::string_view format) {
  if (source.is_stream())
    refuse(source.name(), fmt::format("it is {}, and only text is read from a pipe, and only text and FITS "
                                      "from a compressed file; unpack or "
                                      "save it to a plain file first",
                                      format));
}

std::int64_t share_begin(const Communicator& comm, int rank, std::int64_t count) {
  return static_cast<std::int64_t>(Count{count} * rank / comm.size());
}

}  // namespace netprune::io
