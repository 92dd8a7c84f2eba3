// Mail for what has no fixed size, such as sketches and lists: a Boost archive for each rank concerned.
#pragma once

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#include "distributed/comm/communicator.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

using OutArchive = boost::archive::binary_oarchive;
using InArchive = boost::archive::binary_iarchive;

/// Boost.MPI's own messages count their bytes in an int and need a running MPI, so the archives travel as the
/// Communicator's mail. After a delivery, what arrived can be read while the next mail is written.
class ArchiveMail {
 public:
  OutArchive& to(int rank) { return outgoing_[rank].archive; }
  InArchive& from(int rank) { return incoming_.at(rank).archive; }
  /// Calls read(rank, archive) by ascending rank, and again until it has read all that the rank sent.
  template <class Read>
  void read_all(Read&& read) {
    for (auto& [rank, letter] : incoming_)
      while (letter.in_avail() > 0) read(rank, letter.archive);
  }

  /// Collective. Returns the ranks that got some, for reply().
  std::vector<int> exchange(const Communicator& comm);
  /// Collective. See Communicator::reply().
  void reply(const Communicator& comm, std::span<const int> asked);
  /// Collective. from(0) then has what all ranks wrote to rank 0, in rank order. Only for a bounded amount of
  /// numbers and vectors of them: an archive describes each class once, so two cannot be read as one.
  void replicate(const Communicator& comm);

 private:
  static constexpr unsigned bare = boost::archive::no_header | boost::archive::no_codecvt;

  struct Outgoing final : std::streambuf {
    std::streamsize xsputn(const char* first, std::streamsize count) override {
      bytes.insert(bytes.end(), first, first + count);
      return count;
    }

    std::vector<char> bytes;
    OutArchive archive{*this, bare};
  };
  struct Incoming final : std::streambuf {
    explicit Incoming(std::vector<char> arrived) : bytes(std::move(arrived)) {
      setg(bytes.data(), bytes.data(), bytes.data() + bytes.size());
    }

    std::vector<char> bytes;
    InArchive archive{*this, bare};
  };

  Mail<char> seal();
  void open(Mail<char> arrived);

  std::map<int, Outgoing> outgoing_;
  std::map<int, Incoming> incoming_;
};

template <class T>
T read_next(InArchive& archive) {
  T value{};
  archive >> value;
  return value;
}

/// The form in which an entry crosses ranks, for Sketches::load().
inline std::string saved_sketch(const Sketches& table, std::size_t entry) {
  std::string bytes;
  table.save(entry, bytes);
  return bytes;
}

}  // namespace netprune
