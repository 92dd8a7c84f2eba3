#include "distributed/comm/exchanges.hpp"

#include "core/families/groups.hpp"

namespace netprune {

void put_sketch(std::vector<char>& bytes, const Sketches& table, std::size_t entry) {
  std::string saved;
  table.save(entry, saved);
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
  const auto post = [&](std::size_t i, Mail<char>& mail) {
    put(mail[postings[i].rank], postings[i].key);
    put_sketch(mail[postings[i].rank], table, postings[i].entry);
  };
  stream<char>(comm, postings.size(), bulk_round(comm, postings.size()), post, [&](const Mail<char>& mail) {
    for (const auto& [rank, bytes] : mail) {
      for (std::string_view rest(bytes.data(), bytes.size()); !rest.empty();) {
        keys.push_back(take<std::int64_t>(rest));
        take_sketch(rest, *arrived);
      }
    }
  });
  KeyedSketches merged{keys, nullptr};
  std::ranges::sort(merged.keys);
  merged.keys.erase(std::unique(merged.keys.begin(), merged.keys.end()), merged.keys.end());
  merged.table = merge_by_group(*arrived, merged.keys.size(),
                                [&](Index entry) { return static_cast<Index>(merged.entry(keys[entry])); });
  return merged;
}

}  // namespace netprune
