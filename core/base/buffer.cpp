#include "core/base/buffer.hpp"

#include <sys/mman.h>

namespace netprune {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;

std::size_t whole_pages(std::size_t bytes) { return (bytes + huge_page - 1) / huge_page * huge_page; }

}  // namespace

// The first touch of small pages costs more than sorting the points that fill them.
void* allocate_pages(std::size_t bytes) {
  if (bytes < huge_page) return ::operator new(bytes);
  void* memory =
      mmap(nullptr, whole_pages(bytes), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  madvise(memory, whole_pages(bytes), MADV_HUGEPAGE);
#endif
  return memory;
}

void release_pages(void* memory, std::size_t bytes) {
  if (bytes < huge_page)
    ::operator delete(memory);
  else
    munmap(memory, whole_pages(bytes));
}

}  // namespace netprune
