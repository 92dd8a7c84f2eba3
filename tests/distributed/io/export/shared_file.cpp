// Which rank writes which bytes of a shared file.
#include <sys/syscall.h>

#include <random>

#include "distributed/io/export/shared_file.hpp"
#include "tests/distributed/io/fixture.hpp"

namespace {
std::vector<netprune::io::Range>* seen_writes = nullptr;
}  // namespace

// The library is linked statically, so it calls this one.
// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): the system's names are reserved.
extern "C" ssize_t pwrite(int file, const void* bytes, size_t count, off_t offset) {
  if (seen_writes != nullptr) seen_writes->push_back({offset, static_cast<std::int64_t>(count)});
  return syscall(SYS_pwrite64, file, bytes, count, offset);
}

namespace netprune::io {
namespace {

using Pages = FileTest;

TEST_F(Pages, HaveOneWriterAtATime) {
  constexpr std::int64_t page = 16;
  comm.set_tuning({.transfer_bytes = page});
  PendingFile pending(comm, at("shared.csv"), false);
  SharedFile file(comm, pending, false);
  std::string expected;
  std::mt19937 random(1);
  for (int round = 0; round < 60; ++round) {
    std::vector<std::string> parts(comm.size());
    for (std::string& part : parts) {
      for (auto count = random() % std::array{1, 8, 40, 3000}[random() % 4]; count > 0; --count)
        part += static_cast<char>('a' + random() % 26);
      expected += part;
    }
    std::vector<Range> writes;
    seen_writes = &writes;
    file.append([&](ByteSink& sink) {
      for (const char c : parts[comm.rank()]) {
        sink.bytes() += c;
        sink.pass();
      }
    });
    seen_writes = nullptr;
    std::vector<std::int64_t> pages;
    std::int64_t bytes = 0;
    for (const Range write : writes) {
      bytes += write.count;
      for (std::int64_t number = write.first / page; number * page < write.end(); ++number)
        if (pages.empty() || pages.back() != number) pages.push_back(number);
    }
    pages = comm.gather_all(pages);
    EXPECT_EQ(std::ranges::adjacent_find(pages, std::greater_equal()), pages.end()) << round;
    std::int64_t wanted = 0;
    for (const std::string& part : parts) wanted += std::ssize(part);
    EXPECT_EQ(comm.sum(bytes), wanted);
  }
  pending.commit();
  EXPECT_EQ(bytes_of("shared.csv"), expected);
}

}  // namespace
}  // namespace netprune::io
