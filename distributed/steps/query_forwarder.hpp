// Sending queries to the ranks that may hold part of their answer.
#pragma once

#include <functional>

#include "core/tree/packet.hpp"
#include "distributed/comm/archive_mail.hpp"
#include "distributed/comm/point_mail.hpp"
#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// What other ranks say to the lanes of one packet. There are none for a packet that was not forwarded.
struct Replies {
  std::span<const TopTree::Visit> visits{};
  ArchiveMail* mail = nullptr;

  [[nodiscard]] bool any() const { return !visits.empty(); }
  /// Calls hear(lane, archive), which reads one reply, for each lane and each rank that it went to.
  template <class Hear>
  void read(Hear&& hear) const {
    for (const TopTree::Visit& visit : visits)
      for_each_lane(visit.lanes, [&, &archive = mail->from(visit.rank)](Index lane) { hear(lane, archive); });
  }
};

/// A step walks its own rank's tree with each packet, passes it to hold(), and finishes the lanes that are
/// left. send() then brings the others back to the same finish, with their replies.
class QueryForwarder {
 public:
  /// The queries are about locations that `target` covers.
  QueryForwarder(const DistributedTree& target, const Tree& queries) : target_(target), queries_(queries) {}

  /// Takes the lanes that reach another rank's boxes out of the packet, and keeps their `distance2` and
  /// `value`.
  void hold(Packet& packet);

  /// Writes a reply for each lane that the packet came with, in order.
  using Serve = std::function<void(Packet&, OutArchive&)>;
  /// Gets a packet's held lanes as they were, and its first location. It reads all the replies.
  using Finish = std::function<void(Packet&, Index first, const Replies&)>;
  /// Collective. Sends what is held in bounded rounds. `finish` is empty if `serve` writes nothing. A batch
  /// takes packets from all along the curve, so that no one rank gets all of it.
  void send(const Serve& serve, const Finish& finish, std::size_t batch = 0, std::size_t batches = 1);

  /// Collective. So many batches that in none does a rank send and serve many more queries than its `budget`,
  /// or one for each packet.
  [[nodiscard]] std::size_t batches_for(std::size_t budget) const;

 private:
  struct Question {
    double distance2;
    std::int64_t value;
  };
  struct HeldPacket {
    Index leaf;
    Index forwarded;  ///< its lanes, counted once for each rank that they go to
    Lanes lanes;
    std::size_t first_question;
    std::size_t first_visit;
  };

  [[nodiscard]] std::span<const TopTree::Visit> visits_of(std::size_t held) const;
  /// Returns the packet's first location.
  Index restore(std::size_t held, Packet& packet) const;
  void serve_all(const PointMail<Question>& mail, const Serve& serve, ArchiveMail& replies) const;

  const DistributedTree& target_;
  const Tree& queries_;
  std::vector<HeldPacket> held_;
  std::vector<Question> questions_;
  std::vector<TopTree::Visit> visits_;
};

}  // namespace netprune
