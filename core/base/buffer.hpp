// Large arrays that are neither zeroed nor faulted in page by page.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <new>
#include <utility>
#include <vector>

namespace netprune {

/// A position among one rank's locations.
using Index = std::uint32_t;
inline constexpr Index no_index = std::numeric_limits<Index>::max();

void prefer_huge_pages(void* memory, std::size_t bytes);
void* allocate_pages(std::size_t bytes);
void release_pages(void* memory, std::size_t bytes);
/// Gives the system the whole huge pages between two addresses, which stay valid but lose their content.
/// Returns the end of the last such page, or `begin` if there is none.
const void* discard_pages(const void* begin, const void* end);

template <class T>
struct PageAllocator {
  using value_type = T;

  PageAllocator() = default;
  template <class U>
  PageAllocator(const PageAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_pages(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) { release_pages(memory, count * sizeof(T)); }
  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  bool operator==(const PageAllocator&) const = default;
};

/// A vector on huge pages, whose resize() leaves new numbers uninitialised.
template <class T>
using Buffer = std::vector<T, PageAllocator<T>>;

/// For plain vectors, as results and mail are. Huge pages are used where the system has some.
template <class T>
void reserve_on_huge_pages(std::vector<T>& values, std::size_t count) {
  if (count <= values.capacity()) return;
  values.reserve(count);
  prefer_huge_pages(values.data(), count * sizeof(T));
}

template <class T>
std::vector<T> filled_vector(std::size_t count, const T& value) {
  std::vector<T> values;
  reserve_on_huge_pages(values, count);
  values.assign(count, value);
  return values;
}

}  // namespace netprune
