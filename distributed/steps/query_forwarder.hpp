// Sending queries to the ranks that may hold part of their answer.
#pragma once

#include <functional>

#include "core/tree/packet.hpp"
#include "distributed/comm/point_mail.hpp"
#include "distributed/tree/top_tree.hpp"

namespace netprune {

/// A query that has been answered as far as its own rank can.
struct HeldQuery {
  Index location;
  double distance2;  ///< how far it reaches
  std::int64_t value;
};

class QueryForwarder {
 public:
  /// `top tree` covers the locations that the queries are about.
  QueryForwarder(const Communicator& comm, const TopTree& top_tree, const Tree& queries)
      : comm_(comm), top_tree_(top_tree), queries_(queries) {}

  /// Keeps the packet's lanes that reach another rank's boxes, and returns them.
  Lanes hold(const Packet& packet, Index first);

  /// Appends a reply for each lane that the packet came with, in order.
  using Serve = std::function<void(Packet&, std::vector<char>& replies)>;
  /// Takes one reply off the front.
  using Hear = std::function<void(HeldQuery&, std::string_view& replies)>;
  /// Collective. Sends what is held in bounded rounds. `hear` may be empty if `serve` replies nothing.
  void send(const Tree& target, const Serve& serve, const Hear& hear);

  [[nodiscard]] const std::vector<HeldQuery>& held() const { return held_; }

 private:
  struct Route {
    int rank;
    Index held_query;
  };

  struct Question {
    double distance2;
    std::int64_t value;
  };

  static Mail<char> serve_all(const Tree& target, const PointMail<Question>& mail, const Serve& serve);

  const Communicator& comm_;
  const TopTree& top_tree_;
  const Tree& queries_;
  std::vector<HeldQuery> held_;
  std::vector<Route> routes_;
};

}  // namespace netprune
