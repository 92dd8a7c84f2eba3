#include "jobs/spec/words.hpp"

#include <fmt/format.h>

#include <array>

namespace netprune {

std::string grouped(Count number) {
  std::string text = fmt::format("{}", number);
  const std::size_t sign = number < 0 ? 1 : 0;
  for (std::size_t place = text.size(); place > 3 + sign; place -= 3) text.insert(place - 3, 1, ',');
  return text;
}

std::string counted(Count number, const std::string& noun) {
  return fmt::format("{} {}{}", grouped(number), noun, number == 1 ? "" : "s");
}

std::string nth(Count number) {
  constexpr std::array endings{"th", "st", "nd", "rd"};
  const auto last = static_cast<std::size_t>(number % 10);
  return grouped(number) + endings[last > 3 || number % 100 / 10 == 1 ? 0 : last];
}

}  // namespace netprune
