#include "distributed/io/base/choice_error.hpp"

#include <fmt/format.h>

#include <boost/serialization/utility.hpp>

#include "distributed/comm/broadcast.hpp"

namespace netprune::io {

void refuse_choice(ChoiceError::Kind kind, std::string_view source, std::string_view reason,
                   std::string name) {
  throw ChoiceError(kind, fmt::format("{}: {}", source, reason), std::move(name));
}

void agree(const Communicator& comm, const std::function<void()>& work) {
  int culprit = comm.size();
  std::optional<ChoiceError> own;
  try {
    comm.agree([&] {
      culprit = comm.rank();
      try {
        work();
      } catch (const ChoiceError& error) {
        own = error;
        throw;
      }
      culprit = comm.size();
    });
  } catch (const Interrupted&) {
    throw;
  } catch (const Error& error) {
    std::pair<int, std::string> choice(own ? static_cast<int>(own->kind) : -1, own ? own->name : "");
    broadcast(comm, choice, comm.min(culprit));
    if (choice.first < 0) throw;
    throw ChoiceError(static_cast<ChoiceError::Kind>(choice.first), error.what(), choice.second);
  }
}

}  // namespace netprune::io
