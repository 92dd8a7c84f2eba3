// Sending queries to the ranks that may hold part of their answer.
#pragma once

#include <functional>

#include "distributed/tree/top_tree.hpp"

namespace netprune {

/// A query that has been answered as far as its own rank can.
struct Inquiry {
  Index location;
  double square;  ///< how far it reaches
  std::int64_t value;
};

class Inquiries {
 public:
  /// `atlas` covers the locations that the queries are about.
  Inquiries(const Team& team, const Atlas& atlas, const Tree& queries)
      : team_(team), atlas_(atlas), queries_(queries) {}

  /// Keeps the packet's lanes that reach another rank's boxes, and returns them.
  Lanes hold(const Packet& packet, Index first);

  /// Appends a reply for each lane that the packet came with, in order.
  using Serve = std::function<void(Packet&, std::vector<char>& replies)>;
  /// Takes one reply off the front.
  using Hear = std::function<void(Inquiry&, std::string_view& replies)>;
  /// Collective. Sends what is held in bounded rounds. `hear` may be empty if `serve` replies nothing.
  void send(const Tree& target, const Serve& serve, const Hear& hear);

  [[nodiscard]] const std::vector<Inquiry>& held() const { return held_; }

 private:
  struct Errand {
    int rank;
    Index inquiry;
  };

  void serve_all(const Tree& target, std::span<const double> records, const Serve& serve,
                 std::vector<char>& replies) const;

  const Team& team_;
  const Atlas& atlas_;
  const Tree& queries_;
  std::vector<Inquiry> held_;
  std::vector<Errand> errands_;
};

}  // namespace netprune
