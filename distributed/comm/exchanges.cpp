#include "distributed/comm/exchanges.hpp"

#include "core/families/groups.hpp"
#include "distributed/comm/archive_mail.hpp"

namespace netprune {

Mail<char> ArchiveMail::seal() {
  Mail<char> mail;
  for (auto& [rank, letter] : outgoing_) mail[rank] = std::move(letter.bytes);
  outgoing_.clear();
  incoming_.clear();
  return mail;
}

void ArchiveMail::open(Mail<char> arrived) {
  for (auto& [rank, bytes] : arrived) incoming_.try_emplace(rank, std::move(bytes));
}

std::vector<int> ArchiveMail::exchange(const Communicator& comm) {
  Mail<char> mail = seal();
  std::vector<int> asked = addressees(mail);
  open(comm.exchange(std::move(mail)));
  return asked;
}

void ArchiveMail::reply(const Communicator& comm, std::span<const int> asked) {
  open(comm.reply(seal(), asked));
}

void ArchiveMail::replicate(const Communicator& comm) { open({{0, comm.gather_all(seal()[0])}}); }

void put_sketch(std::vector<char>& bytes, const Sketches& table, std::size_t entry) {
  const std::string saved = saved_sketch(table, entry);
  put(bytes, saved.size());
  bytes.insert(bytes.end(), saved.begin(), saved.end());
}

void take_sketch(std::string_view& bytes, Sketches& table) {
  const auto size = take<std::size_t>(bytes);
  table.load(bytes.substr(0, size));
  bytes.remove_prefix(size);
}

KeyedSketches reduce_sketches(const Communicator& comm, const Sketches& table,
                              const std::vector<Posting>& postings) {
  std::vector<std::int64_t> keys;
  const auto arrived = table.blank();
  const auto receive = [&](std::int64_t key, const std::string& sketch) {
    keys.push_back(key);
    arrived->load(sketch);
  };
  in_rounds(comm, postings.size(), bulk_round(comm, postings.size()),
            [&](std::size_t begin, std::size_t end) {
              ArchiveMail mail;
              for (const auto& [key, rank, entry] : std::span(postings).subspan(begin, end - begin)) {
                if (rank == comm.rank())
                  receive(key, saved_sketch(table, entry));
                else
                  mail.to(rank) << key << saved_sketch(table, entry);
              }
              mail.exchange(comm);
              mail.read_all([&](int /*rank*/, InArchive& archive) {
                const auto key = read_next<std::int64_t>(archive);
                receive(key, read_next<std::string>(archive));
              });
            });
  KeyedSketches merged{keys, nullptr};
  std::ranges::sort(merged.keys);
  merged.keys.erase(std::unique(merged.keys.begin(), merged.keys.end()), merged.keys.end());
  merged.table = merge_by_group(*arrived, merged.keys.size(),
                                [&](Index entry) { return static_cast<Index>(merged.entry(keys[entry])); });
  return merged;
}

}  // namespace netprune
