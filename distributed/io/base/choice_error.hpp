// The errors that a caller may want to tell from others.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "distributed/comm/communicator.hpp"

namespace netprune::io {

/// The file may be sound, but the options do not say which part of it to take.
struct ChoiceError : Error {
  enum class Kind : char {
    dataset,  ///< several datasets or tables could be the points
    columns,  ///< the coordinates are not evident, or the chosen ones will not do
    missing,  ///< no column or dataset is called `name`
    rows,     ///< a text has no more than a header, which is no fault in one of many files
  };

  ChoiceError(Kind what, const std::string& message, std::string wanted = "")
      : Error(Status::bad_input, message), kind(what), name(std::move(wanted)) {}

  Kind kind;
  std::string name;  ///< as the options spell it
};

/// Like refuse().
[[noreturn]] void refuse_choice(ChoiceError::Kind kind, std::string_view source, std::string_view reason,
                                std::string name = "");

/// Like Communicator::agree, but a ChoiceError stays one on all ranks. Collective.
void agree(const Communicator& comm, const std::function<void()>& work);

}  // namespace netprune::io
