// The patterns in which steps use Communicator::exchange. All are collective.
#pragma once

#include <algorithm>
#include <memory>

#include "core/base/assertion.hpp"
#include "core/base/buffer.hpp"
#include "core/base/hash.hpp"
#include "distributed/comm/communicator.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

/// The rank that answers for a key which belongs nowhere in particular.
template <class Integer>
int home_of_key(const Communicator& comm, Integer key) {
  return static_cast<int>(scramble(static_cast<std::uint64_t>(key)) %
                          static_cast<std::uint64_t>(comm.size()));
}

/// For the rank's own data on its way out: few rounds keep messages large however many ranks there are, and
/// eight keep the mail to a few bytes an item.
inline std::size_t bulk_round(const Communicator& comm, std::size_t items) {
  return std::max(comm.tuning().round_records, items / 8);
}

/// Calls round(begin, end) on all ranks together, until each has gone through its `items`, `batch` at a time.
template <class Round>
void in_rounds(const Communicator& comm, std::size_t items, std::size_t batch, Round&& round) {
  const std::size_t rounds = comm.max((items + batch - 1) / batch);
  for (std::size_t i = 0; i < rounds; ++i)
    round(std::min(items, i * batch), std::min(items, (i + 1) * batch));
}

/// Has post(item, mail) put each of `items` into the mail, `batch` at a time, and passes what arrives in each
/// round to receive(mail), which is called on all ranks together.
template <class Record, class Post, class Receive>
void stream(const Communicator& comm, std::size_t items, std::size_t batch, Post&& post, Receive&& receive) {
  in_rounds(comm, items, batch, [&](std::size_t begin, std::size_t end) {
    Mail<Record> mail;
    for (std::size_t item = begin; item < end; ++item) post(item, mail);
    receive(comm.exchange(std::move(mail)));
  });
}

/// Not collective. The ranks that will get some of the mail, for Communicator::reply().
template <class T>
std::vector<int> addressees(const Mail<T>& mail) {
  std::vector<int> ranks;
  for (const auto& [rank, records] : mail)
    if (!records.empty()) ranks.push_back(rank);
  return ranks;
}

/// Sends each request to home(request). There, hear(mail) sees all that came before answer(request)
/// replies to any. Returns the replies in the order of the requests.
template <class Request, class Home, class Hear, class Answer>
auto round_trip(const Communicator& comm, const std::vector<Request>& requests, Home&& home, Hear&& hear,
                Answer&& answer) {
  using Reply = std::invoke_result_t<Answer, const Request&>;
  Mail<Request> outgoing;
  for (const Request& request : requests) outgoing[home(request)].push_back(request);
  const std::vector<int> asked = addressees(outgoing);
  const Mail<Request> incoming = comm.exchange(std::move(outgoing));
  hear(incoming);
  Mail<Reply> answers;
  for (const auto& [rank, theirs] : incoming)
    std::ranges::transform(theirs, std::back_inserter(answers[rank]), answer);
  answers = comm.reply(std::move(answers), asked);
  std::vector<Reply> replies(requests.size());
  for (std::size_t i = requests.size(); i-- > 0;) {
    auto& queue = answers[home(requests[i])];
    replies[i] = queue.back();
    queue.pop_back();
  }
  return replies;
}

template <class T, class Visit>
void for_each_record(const Mail<T>& mail, Visit&& visit) {
  for (const auto& [rank, records] : mail)
    for (const T& record : records) visit(record);
}

/// Flat values and sketches in a stream of bytes.
template <class T>
void put(std::vector<char>& bytes, const T& value) {
  bytes.resize(bytes.size() + sizeof(T));
  std::memcpy(&bytes[bytes.size() - sizeof(T)], &value, sizeof(T));
}
template <class T>
T take(std::string_view& bytes) {
  T value;
  std::memcpy(&value, bytes.data(), sizeof(T));
  bytes.remove_prefix(sizeof(T));
  return value;
}
void put_sketch(std::vector<char>& bytes, const Sketches& table, std::size_t entry);
/// Appends the sketch to the table.
void take_sketch(std::string_view& bytes, Sketches& table);

/// One entry of a table, addressed to a key on some rank.
struct Posting {
  std::int64_t key;
  int rank;
  Index entry;
};

struct KeyedSketches {
  std::vector<std::int64_t> keys;  ///< ascending
  std::unique_ptr<Sketches> table;

  [[nodiscard]] std::size_t entry(std::int64_t key) const {
    NETPRUNE_ASSERT(std::ranges::binary_search(keys, key));
    return static_cast<std::size_t>(std::ranges::lower_bound(keys, key) - keys.begin());
  }
};

/// Reduce by key: this rank's keys, each with the merger of all that was posted to it.
KeyedSketches reduce_sketches(const Communicator& comm, const Sketches& table,
                              const std::vector<Posting>& postings);

}  // namespace netprune
