// A requirement is refused as bad input, or gives a tree whose parents follow their children.
#include "core/families/requirement.hpp"

#include <cstdlib>
#include <tuple>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const netprune::Formula formula(std::string(data, data + size));
    const auto& clauses = formula.clauses();
    if (clauses.empty()) std::abort();
    for (std::size_t at = 0; at < clauses.size(); ++at) {
      if (at + 1 < clauses.size() && (clauses[at].parent <= at || clauses[at].parent >= clauses.size()))
        std::abort();
      std::ignore = clauses[at].goal(7);
      for (const auto& term : clauses[at].terms) std::ignore = formula.fault(term.offset, "");
    }
    if (formula.least_count().value_or(1) < 1) std::abort();
    for (const std::string& name : formula.sums())
      if (formula.find(netprune::Formula::Quantity::sum, name) == nullptr) std::abort();
  } catch (const netprune::Error& error) {
    if (error.status() != netprune::Status::bad_input) std::abort();
  }
  return 0;
}
