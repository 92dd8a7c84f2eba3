#include "distributed/io/table/choice_error.hpp"

#include <fmt/format.h>

namespace netprune::io {

void refuse_choice(ChoiceError::Kind kind, std::string_view source, std::string_view reason,
                   std::string name) {
  throw ChoiceError(kind, fmt::format("{}: {}", source, reason), std::move(name));
}

void agree(const Communicator& comm, const std::function<void()>& work) {
  bool failed = false;
  std::vector<char> choice;  // the kind, then the name
  try {
    comm.agree([&] {
      failed = true;
      try {
        work();
      } catch (const ChoiceError& error) {
        choice.push_back(static_cast<char>(error.kind));
        choice.insert(choice.end(), error.name.begin(), error.name.end());
        throw;
      }
      failed = false;
    });
  } catch (const Interrupted&) {
    throw;
  } catch (const Error& error) {
    if (comm.min(failed ? comm.rank() : comm.size()) != comm.rank()) choice.clear();
    choice = comm.gather_all(choice);
    if (choice.empty()) throw;
    throw ChoiceError(static_cast<ChoiceError::Kind>(choice[0]), error.what(),
                      {choice.begin() + 1, choice.end()});
  }
}

}  // namespace netprune::io
