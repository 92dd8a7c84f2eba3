#include <dirent.h>

#include <set>

#include "distributed/io/base/system.hpp"
#include "distributed/io/output/output.hpp"
#include "tests/distributed/io/fixture.hpp"

namespace netprune::io {
namespace {

class Output : public FileTest {
 protected:
  [[nodiscard]] std::set<std::string> listing() const {
    comm.barrier();
    std::set<std::string> names;
    DIR* entries = opendir(folder.c_str());
    if (entries == nullptr) return {"the folder is gone"};
    while (const dirent* entry = readdir(entries))
      if (entry->d_name[0] != '.') names.insert(entry->d_name);
    closedir(entries);
    comm.barrier();
    return names;
  }

  /// Rank 1 has no rows, and the last rank has those that are left.
  void write_sample(const std::string& name, const WriteOptions& how) const {
    const std::size_t first = comm.leads() ? 0 : 7;
    const std::size_t count = (comm.rank() == comm.size() - 1 ? 50 : 7) - first;
    const Reals rows = counting(count, static_cast<double>(first));
    OutputFile file(comm, at(name), how);
    file.set_attribute("/", "format_version", 1);
    file.set_attribute("/", "result", comm.leads() ? std::string(100'000, 'r') : "other");
    file.set_attribute("/", "files", Texts(5000, "piece"));
    file.set_attribute("/", "sizes", Integers(9000, std::int64_t{1} << 40));
    file.create_group("/0");
    file.write("/0/labels", Integers(rows.begin(), rows.end()));
    file.write("/0/mask", std::vector<std::uint8_t>(rows.begin(), rows.end()));
    file.write("/0/points", counting(3 * count, 3.0 * static_cast<double>(first)), 3);
    file.write("/0/none", Reals{}, 3);
    file.commit();
  }
};

TEST_F(Output, ReadsBackAndIsTheSameHoweverWritten) {
  write_sample("a.h5", {});
  comm.set_tuning({.transfer_bytes = 40});
  write_sample("split.h5", {});
  write_sample("in:turn.h5", {.serial_io = true});
  EXPECT_THAT(listing(), ElementsAre("a.h5", "in:turn.h5", "split.h5"));
  EXPECT_TRUE(bytes_of("a.h5") == bytes_of("split.h5"));
  EXPECT_TRUE(bytes_of("a.h5") == bytes_of("in:turn.h5"));

  const StoredFile file(at("a.h5"), comm.tuning());
  EXPECT_EQ(file.integer("/", "format_version"), 1);
  EXPECT_EQ(file.text("/", "result"), std::string(100'000, 'r'));
  EXPECT_EQ(file.texts("/", "files"), Texts(5000, "piece"));
  EXPECT_EQ(file.integers("/", "sizes"), Integers(9000, std::int64_t{1} << 40));
  EXPECT_TRUE(file.contains("/0"));
  EXPECT_FALSE(file.contains("/1"));
  EXPECT_THAT(file.shape("/0/none"), ElementsAre(0, 3));
  EXPECT_EQ(file.read<double>("/0/points", 0, 50), counting(150));
  EXPECT_THAT(file.read<std::int64_t>("/0/labels", 6, 3), ElementsAre(6, 7, 8));
  EXPECT_THAT(file.read<std::uint8_t>("/0/mask", 49, 1), ElementsAre(49));
  expect_error([&] { std::ignore = file.read<double>("/0/points", 49, 2); }, {"50 rows"});
  expect_error([&] { std::ignore = file.read<std::int64_t>("/0/points", 0, 1); }, {"integers"});
  expect_error([&] { std::ignore = file.shape("/labels"); }, {"/labels is missing"});
  expect_error([&] { std::ignore = file.text("/0", "result"); }, {"result"});
}

TEST_F(Output, IsCheckedBeforeTheWork) {
  save("input", "data");
  on_leader([&] {
    EXPECT_EQ(symlink("input", at("soft").c_str()), 0);
    EXPECT_EQ(link(at("input").c_str(), at("hard").c_str()), 0);
  });
  check_output(comm, at("new.h5"), false, {at("input")});
  check_output(comm, at(std::string(250, 'n')), false);
  check_output(comm, at("input"), true);
  expect_error([&] { check_output(comm, at("input"), false); }, {"--force"});
  for (const char* name : {"input", "./input", "soft", "hard"})
    expect_error([&] { check_output(comm, at(name), true, {at("input")}); }, {"never replaced"});
  expect_error([&] { check_output(comm, at("absent/a.h5"), true); }, {"absent/a.h5", "folder"});
  expect_error([&] { check_output(comm, folder, true); }, {"not a plain file"});
  EXPECT_THAT(listing(), ElementsAre("hard", "input", "soft"));
}

TEST_F(Output, TakesItsNameOnlyAtCommit) {
  save("a.h5", "earlier");
  {
    OutputFile file(comm, at("a.h5"), {.force = true});
    file.write("/x", Reals{1});
    EXPECT_EQ(listing().size(), 2);
  }
  EXPECT_THAT(listing(), ElementsAre("a.h5"));
  EXPECT_EQ(bytes_of("a.h5"), "earlier");

  OutputFile late(comm, at("b.h5"), {});
  write_text_file(comm, at("b.h5"), false, "quicker");
  expect_error([&] { late.commit(); }, {"--force"});
  EXPECT_EQ(bytes_of("b.h5"), "quicker");
  if (comm.rank() == comm.size() - 1) remove_pending_files();
  EXPECT_THAT(listing(), ElementsAre("a.h5", "b.h5"));
}

TEST_F(Output, AFullDiskFailsOnAllRanksAndKeepsTheEarlierResult) {
  save("a.h5", "earlier");
  const auto write_large = [&](bool serial_io) {
    OutputFile file(comm, at("a.h5"), {true, serial_io});
    file.write("/x", Reals(200'000));
    file.commit();
  };
  for (const bool serial_io : {false, true}) {
    for (const rlim_t bytes : {100, 1'000'000}) {
      // Rank 0 meets the limit as it claims space; any other rank meets it in the middle of a write.
      for (const int full_rank : {0, comm.size() - 1}) {
        if (bytes == 100 && full_rank > 0) continue;
        const Limit limit(RLIMIT_FSIZE, comm.rank() == full_rank ? bytes : RLIM_INFINITY);
        expect_error([&] { write_large(serial_io); }, {"a.h5: cannot be written"}, Status::failure);
      }
    }
  }
  EXPECT_THAT(listing(), ElementsAre("a.h5"));
  EXPECT_EQ(bytes_of("a.h5"), "earlier");
}

TEST_F(Output, HintsComeFromAFile) {
  save("hints", "# Lustre\nstriping_factor 4\n\n  striping_unit\t1048576  # 1 MiB\r\n");
  setenv("NETPRUNE_MPIIO_HINTS", at("hints").c_str(), 1);
  EXPECT_EQ(mpi_io_hints(comm), (Hints{{"striping_factor", "4"}, {"striping_unit", "1048576"}}));
  OutputFile file(comm, at("a.h5"), {});
  file.write("/x", Reals(140'000, 7));
  file.commit();
  EXPECT_EQ(H5Dget_offset(hdf5::File(at("a.h5")).dataset("/x").id) % 1048576, 0);
  EXPECT_THAT(StoredFile(at("a.h5")).read<double>("/x", 140'000 * comm.size() - 1, 1), ElementsAre(7));
  save("hints", "striping_factor 4\nlonely\n");
  expect_error([&] { std::ignore = mpi_io_hints(comm); }, {"line 2"});
  setenv("NETPRUNE_MPIIO_HINTS", at("absent").c_str(), 1);
  expect_error([&] { std::ignore = mpi_io_hints(comm); }, {"absent"});
  unsetenv("NETPRUNE_MPIIO_HINTS");
}

TEST_F(Output, ChecksumsNoticeAnyChangeAndIgnoreTheRankCount) {
  const std::string text = "0123456789abcdefghijklmnopqrstuvwxyz!";
  const Texts contents{text, "", text + '\0', text.substr(0, 36) + "?",
                       text.substr(8, 8) + text.substr(0, 8) + text.substr(16)};
  Texts files;
  for (const std::string& content : contents) {
    save(std::to_string(files.size()), content);
    files.push_back(at(std::to_string(files.size())));
  }
  const auto prints = fingerprints(comm, files);
  comm.set_tuning({.transfer_bytes = 16});
  const Communicator alone(MPI_COMM_SELF);
  std::set<std::string> distinct;
  for (std::size_t file = 0; file < files.size(); ++file) {
    EXPECT_EQ(prints[file].bytes, std::ssize(contents[file]));
    EXPECT_EQ(prints[file], fingerprints(alone, {files[file]})[0]);
    distinct.insert(prints[file].checksum);
  }
  EXPECT_EQ(distinct.size(), files.size());
  expect_error([&] { std::ignore = fingerprints(comm, {at("absent")}); }, {"absent"});
}

}  // namespace
}  // namespace netprune::io
