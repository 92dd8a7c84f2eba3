// Asking and telling the ranks that were given some rows. The calls are collective, and work in bounded
// rounds.
#pragma once

#include "core/tree/walks.hpp"
#include "distributed/tree/placement.hpp"

namespace netprune {

/// Passes note_of(item) to hear(note) on the home of the note's `row`, unless that is no_row.
template <class NoteOf, class Hear>
void tell_homes(const Placement& set, std::size_t items, NoteOf&& note_of, Hear&& hear) {
  using Note = std::invoke_result_t<NoteOf, std::size_t>;
  const Communicator& comm = set.global()->comm();
  const Row first = set.first_own_row();
  const std::size_t own = set.own_rows();
  const auto post = [&](std::size_t item, Mail<Note>& mail) {
    const Note note = note_of(item);
    if (static_cast<std::size_t>(note.row - first) < own)
      hear(note);
    else if (note.row != no_row)
      mail[set.home(note.row)].push_back(note);
  };
  stream<Note>(comm, items, bulk_round(comm, items), post,
               [&](const Mail<Note>& mail) { for_each_record(mail, hear); });
}

/// Calls hear(item, answer(request_of(item))) in no order, where the answer is given on the home of the
/// request's `row`. A request for no_row is left out.
template <class RequestOf, class Answer, class Hear>
void ask_homes(const Placement& set, std::size_t items, RequestOf&& request_of, Answer&& answer,
               Hear&& hear) {
  using Request = std::invoke_result_t<RequestOf, std::size_t>;
  const Communicator& comm = set.global()->comm();
  const Row first = set.first_own_row();
  const std::size_t own = set.own_rows();
  in_rounds(comm, items, bulk_round(comm, items), [&](std::size_t begin, std::size_t end) {
    std::vector<Request> requests;
    std::vector<std::size_t> askers;
    for (std::size_t item = begin; item < end; ++item) {
      const Request request = request_of(item);
      if (static_cast<std::size_t>(request.row - first) < own) {
        hear(item, answer(request));
      } else if (request.row != no_row) {
        requests.push_back(request);
        askers.push_back(item);
      }
    }
    const auto replies = round_trip(
        comm, requests, [&](const Request& request) { return set.home(request.row); },
        [](const Mail<Request>&) {}, answer);
    for (std::size_t i = 0; i < askers.size(); ++i) hear(askers[i], replies[i]);
  });
}

/// A request that is no more than its row.
struct RowRequest {
  Row row;
};

}  // namespace netprune
