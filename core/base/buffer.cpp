#include "core/base/buffer.hpp"

#include <sys/mman.h>

namespace netprune {
namespace {

constexpr std::align_val_t cache_line{64};
constexpr std::size_t huge_page = std::size_t{2} << 20;

std::size_t whole_pages(std::size_t bytes) { return (bytes + huge_page - 1) / huge_page * huge_page; }

}  // namespace

// The first touch of small pages costs more than sorting the points that fill them.
void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  const auto begin = reinterpret_cast<std::uintptr_t>(memory);
  const std::uintptr_t first = whole_pages(begin);
  if (first + huge_page <= begin + bytes)
    madvise(reinterpret_cast<void*>(first), (begin + bytes - first) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

void* allocate_pages(std::size_t bytes) {
  if (bytes < huge_page) return ::operator new(bytes, cache_line);
  // Older kernels do not align a mapping to huge pages, so it is cut out of a larger one.
  void* mapped = mmap(nullptr, whole_pages(bytes) + huge_page, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const std::size_t skipped =
      whole_pages(reinterpret_cast<std::uintptr_t>(mapped)) - reinterpret_cast<std::uintptr_t>(mapped);
  char* memory = static_cast<char*>(mapped) + skipped;
  if (skipped > 0) munmap(mapped, skipped);
  munmap(memory + whole_pages(bytes), huge_page - skipped);
  prefer_huge_pages(memory, whole_pages(bytes));
  return memory;
}

void release_pages(void* memory, std::size_t bytes) {
  if (bytes < huge_page)
    ::operator delete(memory, cache_line);
  else
    munmap(memory, whole_pages(bytes));
}

const void* discard_pages(const void* begin, const void* end) {
  const std::uintptr_t first = whole_pages(reinterpret_cast<std::uintptr_t>(begin));
  const std::uintptr_t last = reinterpret_cast<std::uintptr_t>(end) / huge_page * huge_page;
  if (first >= last) return begin;
  madvise(reinterpret_cast<void*>(first), last - first, MADV_DONTNEED);
  return reinterpret_cast<const void*>(last);
}

}  // namespace netprune
