// The communicator and the exchanges that rest on it, with tiny messages and rounds.
#include <gtest/gtest.h>

#include <numeric>

#include "core/families/count_sketches.hpp"
#include "core/families/groups.hpp"
#include "distributed/comm/archive_mail.hpp"
#include "distributed/comm/homes.hpp"
#include "distributed/comm/point_mail.hpp"
#include "distributed/comm/shuffle.hpp"

namespace netprune {
namespace {

constexpr Tuning tiny_messages{.message_bytes = 24, .round_records = 5};

/// Some pairs of ranks have nothing to say, and some a whole number of messages.
std::vector<std::int64_t> letter(int from, int to) {
  std::vector<std::int64_t> words((from * 2 + to * 3) % 7);
  std::iota(words.begin(), words.end(), 1000 * from + 100 * to);
  return words;
}

}  // namespace

TEST(Communicator, ReducesAndGathersInRankOrder) {
  const Communicator comm(MPI_COMM_WORLD);
  EXPECT_TRUE(comm.sum(Count{1} << 100) == Count{comm.size()} << 100);
  EXPECT_EQ(std::pair(comm.min(comm.rank() + 4), comm.max(comm.rank())), std::pair(4, comm.size() - 1));
  EXPECT_EQ(std::pair(comm.any(comm.leads()), comm.all(comm.leads())), std::pair(true, comm.size() == 1));
  std::vector<std::int64_t> joined;
  for (int rank = 0; rank < comm.size(); ++rank)
    std::ranges::copy(letter(rank, 0), std::back_inserter(joined));
  EXPECT_EQ(comm.gather_all(letter(comm.rank(), 0)), joined);
  EXPECT_EQ(comm.offsets(2)[comm.rank()], 2 * comm.rank());
  EXPECT_EQ(comm.gather_equal(std::vector{comm.rank(), 7}).end()[-2], comm.size() - 1);
}

TEST(Communicator, DeliversLettersAndTheirReplies) {
  const Communicator comm(MPI_COMM_WORLD, tiny_messages);
  for (int repeat = 0; repeat < 20; ++repeat) {
    Mail<std::int64_t> mail;
    for (int rank = 0; rank < comm.size(); ++rank) mail[rank] = letter(comm.rank(), rank);
    const std::vector<int> asked = addressees(mail);
    mail = comm.exchange(std::move(mail));
    for (int rank = 0; rank < comm.size(); ++rank)
      EXPECT_EQ(mail.contains(rank) ? mail[rank] : std::vector<std::int64_t>(), letter(rank, comm.rank()));
    for (auto& [rank, words] : mail) words = letter(rank + repeat, comm.rank());
    mail = comm.reply(std::move(mail), asked);
    for (const int rank : asked) EXPECT_EQ(mail[rank], letter(comm.rank() + repeat, rank));
  }
}

TEST(Communicator, AgreesOnTheErrorOfTheLowestRank) {
  const Communicator comm(MPI_COMM_WORLD);
  try {
    comm.agree([&] {
      if (comm.rank() >= comm.size() / 2) throw Error(Status::no_answer, std::to_string(comm.rank()));
    });
    ADD_FAILURE() << "nothing was thrown";
  } catch (const Error& error) {
    EXPECT_EQ(std::pair(error.status(), std::string(error.what())),
              std::pair(Status::no_answer, std::to_string(comm.size() / 2)));
  }
}

// Only the last rank is interrupted. The even ranks are in a local step without end, and the odd ones in a
// gather.
TEST(Communicator, CarriesAnInterruptionIntoLocalStepsAndCollectives) {
  bool stop = false;
  const Communicator comm(MPI_COMM_WORLD, {}, [&] { return stop; });
  stop = comm.rank() + 1 == comm.size();
  const auto step = [&] {
    while (comm.rank() % 2 == 0) comm.check_interruption();
    static_cast<void>(comm.offsets(1));
  };
  EXPECT_THROW(step(), Interrupted);
  stop = false;
  comm.check_interruption();
  EXPECT_EQ(comm.sum(1), comm.size());
}

TEST(Exchanges, StreamInRoundsWhileSomeRanksHaveNothing) {
  const Communicator comm(MPI_COMM_WORLD, tiny_messages);
  std::vector<std::size_t> heard;
  int rounds = 0;
  stream<std::size_t>(
      comm, comm.leads() ? 23 : 0, 5,
      [&](std::size_t item, Mail<std::size_t>& mail) { mail[comm.size() - 1].push_back(item); },
      [&](const Mail<std::size_t>& mail) {
        ++rounds;
        for_each_record(mail, [&](std::size_t item) { heard.push_back(item); });
      });
  std::vector<std::size_t> expected(comm.rank() + 1 == comm.size() ? 23 : 0);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_EQ(std::pair(rounds, heard), std::pair(5, expected));
}

TEST(Exchanges, AnswerARoundTripAfterAllRequestsAreHeard) {
  const Communicator comm(MPI_COMM_WORLD, tiny_messages);
  const std::vector<int> keys{3, 9, 4, 3, 100 + comm.rank()};
  std::map<int, int> heard;
  const auto counts = round_trip(
      comm, keys, [&](int key) { return home_of_key(comm, key); },
      [&](const Mail<int>& mail) { for_each_record(mail, [&](int key) { ++heard[key]; }); },
      [&](int key) { return heard[key]; });
  EXPECT_EQ(counts, (std::vector{2 * comm.size(), comm.size(), comm.size(), 2 * comm.size(), 1}));
}

TEST(Exchanges, MergeSketchesByKey) {
  const Communicator comm(MPI_COMM_WORLD, tiny_messages);
  const auto table = unit_sketches(2 * comm.size(), 3);
  const KeyedSketches merged = reduce_sketches(comm, *table, {{8, 0, 0}, {5, 0, 1}, {8, 0, 2}});
  ASSERT_EQ(merged.keys, (comm.leads() ? std::vector<std::int64_t>{5, 8} : std::vector<std::int64_t>{}));
  const SketchTester tester(*merged.table);
  EXPECT_TRUE(!comm.leads() || (tester.meets(merged.entry(8)) && !tester.meets(merged.entry(5))));
}

TEST(ArchiveMail, CarriesValuesOfAnySizeThereAndBack) {
  const Communicator comm(MPI_COMM_WORLD, tiny_messages);
  ArchiveMail mail;
  for (int rank = 0; rank < comm.size(); ++rank) mail.to(rank) << letter(comm.rank(), rank) << letter(1, 2);
  const std::vector<int> asked = mail.exchange(comm);
  mail.read_all([&](int rank, InArchive& archive) {
    mail.to(rank) << std::string(read_next<std::vector<std::int64_t>>(archive).size(), 'x');
  });
  mail.reply(comm, asked);
  for (int rank = 0; rank < comm.size(); ++rank) {
    EXPECT_EQ(read_next<std::string>(mail.from(rank)).size(), letter(comm.rank(), rank).size());
    EXPECT_EQ(read_next<std::string>(mail.from(rank)).size(), letter(1, 2).size());
  }
  mail.to(0) << letter(comm.rank(), 0);
  mail.replicate(comm);
  for (int rank = 0; rank < comm.size(); ++rank)
    EXPECT_EQ(read_next<std::vector<std::int64_t>>(mail.from(0)), letter(rank, 0));
}

// Rank 1 holds no row, and the type needs a wider alignment than a word's.
TEST(Homes, TakeWideValuesThereAndBack) {
  const Communicator comm(MPI_COMM_WORLD, tiny_messages);
  const Homes homes(comm, comm.offsets(comm.rank() == 1 ? 0 : 7 + comm.rank()));
  const auto row_of = [&](std::size_t item) { return item == 3 ? no_row : static_cast<Row>(item); };
  std::vector<Count> sums(2 * homes.own_rows(), 0);
  homes.to_homes<Count>(
      homes.end_row(), 2,
      [&](std::size_t item, Count* values) {
        values[0] = Count{1} << 80;
        values[1] = item;
        return row_of(item);
      },
      [&](Row row, const Count* values) {
        for (const std::size_t i : {0, 1}) sums[2 * homes.place_of(row) + i] += values[i];
      });
  const std::vector<Row> rows{homes.end_row() - 1, 3, 0, 5};
  const std::vector<Count> fetched = homes.fetch(
      rows, [&](std::size_t at) { return sums[at]; }, 2);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Count senders = rows[i] == 3 ? 0 : comm.size();
    EXPECT_TRUE(fetched[2 * i] == senders << 80 && fetched[2 * i + 1] == senders * rows[i]) << i;
  }
}

TEST(PointMail, CarriesTagsOfAnySize) {
  const Communicator comm(MPI_COMM_WORLD, tiny_messages);
  using Tag = std::array<int, 3>;
  const std::array<double, 4> axes{0.5, 9, -1.0 * comm.rank(), 9};
  PointMail<Tag> mail(2);
  mail.add((comm.rank() + 1) % comm.size(), {axes.data(), 2}, {1, comm.rank(), 3});
  mail.exchange(comm);
  const int sender = (comm.rank() + comm.size() - 1) % comm.size();
  EXPECT_EQ(mail.points(), (std::vector{0.5, -1.0 * sender}));
  mail.for_each([&](int rank, const double*, const Tag& tag) {
    EXPECT_EQ(std::pair(rank, tag), std::pair(sender, Tag{1, sender, 3}));
  });
}

TEST(Shuffle, BringsEachRecordHomeOnceInOneHopOrTwo) {
  for (const std::size_t direct_ranks : {1, 256}) {
    const Communicator comm(MPI_COMM_WORLD,
                            {.direct_ranks = direct_ranks, .message_bytes = 48, .round_records = 40});
    const auto items = [](int rank) { return rank == 1 ? 0 : 90 + 11 * rank; };
    const auto home = [&](double key) { return home_of_key(comm, static_cast<int>(key)); };
    std::vector<double> arrived;
    const auto locate = [&](const double* records, std::size_t count, Index* ranks) {
      for (std::size_t i = 0; i < count; ++i) ranks[i] = home(records[i]);
    };
    Shuffle(comm, 1, locate, [&](auto records) {
      std::ranges::copy(records, std::back_inserter(arrived));
    }).run(items(comm.rank()), [&](std::size_t begin, std::size_t end, double* out) {
      for (; begin < end; ++begin) *out++ = 1000.0 * comm.rank() + static_cast<double>(begin);
      return out;
    });
    std::vector<double> expected;
    for (int rank = 0; rank < comm.size(); ++rank)
      for (int item = 0; item < items(rank); ++item)
        if (home(1000 * rank + item) == comm.rank()) expected.push_back(1000 * rank + item);
    std::ranges::sort(arrived);
    EXPECT_EQ(arrived, expected);
  }
}

}  // namespace netprune
