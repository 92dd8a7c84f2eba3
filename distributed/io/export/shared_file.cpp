#include "distributed/io/export/shared_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "distributed/comm/exchanges.hpp"

namespace netprune::io {
namespace {

/// How many blocks a rank holds back while it does not know where they belong.
constexpr std::size_t most_waiting_blocks = 64;
/// The largest page of the usual processors. The NFS client of Linux widens a write to whole pages, so two
/// hosts that write into one page at once can undo each other's bytes.
constexpr std::size_t largest_page_bytes = 64 << 10;

[[noreturn]] void fail_to_write(const std::string& path) {
  throw Error(Status::failure, fmt::format("{}: cannot be written: {}; free some space, or write elsewhere",
                                           path, system_reason()));
}

}  // namespace

void ByteSink::flush() {
  if (!bytes_.empty()) drain_(bytes_);
  bytes_.clear();
}

void ByteSink::copy(const ByteSource& source, Range range) {
  const auto step = static_cast<std::int64_t>(block_bytes_);
  for (std::int64_t offset = range.first; offset < range.end(); offset += step) {
    source.append(offset, static_cast<std::size_t>(std::min(step, range.end() - offset)), bytes_);
    pass();
  }
}

SharedFile::SharedFile(const Communicator& comm, const PendingFile& pending, bool in_turn)
    : comm_(comm),
      pending_(pending),
      in_turn_(in_turn),
      block_bytes_(std::clamp<std::size_t>(comm.tuning().transfer_bytes, 1, std::size_t{1} << 20)) {
  comm.agree([&] {
    if (comm.leads()) pending.create();
  });
}

void SharedFile::append(const Produce& produce) {
  if (!in_turn_) return append_together(produce);
  for (int rank = 0; rank < comm_.size(); ++rank) {
    comm_.agree([&] {
      if (rank == comm_.rank()) size_ = write_from(size_, produce);
    });
    size_ = comm_.max(size_);
  }
}

// Only rank 0 knows where its bytes go. The others count theirs first, and make them again if they are many.
// A page is written by the rank that has its first new byte, to which the others lend theirs.
void SharedFile::append_together(const Produce& produce) {
  const std::size_t page = std::min(block_bytes_, largest_page_bytes);
  std::int64_t count = 0;
  std::string head;
  std::vector<std::string> waiting;
  bool has_all = true;
  comm_.agree([&] {
    if (comm_.leads()) {
      count = write_from(size_, produce) - size_;
      return;
    }
    ByteSink sink(block_bytes_, [&](std::string_view block) {
      count += std::ssize(block);
      head += block.substr(0, page - head.size());
      has_all = static_cast<std::size_t>(count) <= most_waiting_blocks * block_bytes_;
      if (has_all) waiting.emplace_back(block);
    });
    produce(sink);
    sink.flush();
  });
  const std::vector<std::int64_t> starts = comm_.offsets(count);
  const std::int64_t first = size_ + starts[comm_.rank()];
  const std::int64_t late = std::min(first % static_cast<std::int64_t>(page), starts[comm_.rank()]);
  head.resize(late == 0 ? 0 : std::min(head.size(), page - first % page));
  Mail<char> mail;
  if (!head.empty()) mail[rank_holding(starts, starts[comm_.rank()] - late)].assign(head.begin(), head.end());
  mail = comm_.exchange(std::move(mail));

  const Produce replay = [&](ByteSink& sink) {
    for (std::string& block : waiting) {
      sink.bytes() = std::move(block);
      sink.flush();
    }
  };
  comm_.agree([&] {
    if (!comm_.leads() && count > std::ssize(head) &&
        write_from(first, has_all ? replay : produce, std::ssize(head)) != first + count)
      throw Error(Status::failure, path() + ": an input changed while it was written; run the job again");
    std::string borrowed;
    for (const auto& [rank, bytes] : mail) borrowed.append(bytes.begin(), bytes.end());
    if (!borrowed.empty())
      static_cast<void>(write_from(first + count, [&](ByteSink& sink) { sink.bytes() = borrowed; }));
  });
  size_ += starts.back();
}

void SharedFile::append(std::string_view bytes) {
  overwrite(size_, bytes);
  size_ += comm_.max(comm_.leads() ? std::ssize(bytes) : 0);
}

void SharedFile::overwrite(std::int64_t offset, std::string_view bytes) {
  comm_.agree([&] {
    if (comm_.leads()) static_cast<void>(write_from(offset, [&](ByteSink& sink) { sink.bytes() = bytes; }));
  });
}

std::int64_t SharedFile::write_from(std::int64_t offset, const Produce& produce, std::int64_t lent) const {
  const Descriptor file(pending_.temporary(), O_WRONLY);
  if (!file.valid()) fail_to_write(path());
  ByteSink sink(block_bytes_, [&](std::string_view block) {
    const std::int64_t passed = std::min(lent, std::ssize(block));
    block.remove_prefix(passed);
    offset += passed;
    lent -= passed;
    while (!block.empty()) {
      const ssize_t written = ::pwrite(file, block.data(), block.size(), offset);
      if (written < 0 && errno == EINTR) continue;
      if (written <= 0) fail_to_write(path());
      block.remove_prefix(written);
      offset += written;
    }
  });
  produce(sink);
  sink.flush();
  // A network file system reports a full disk when a descriptor is closed, and only once.
  if (const int copy = ::dup(file); copy >= 0 && ::close(copy) != 0) fail_to_write(path());
  return offset;
}

}  // namespace netprune::io
