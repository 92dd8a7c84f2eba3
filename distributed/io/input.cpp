#include "distributed/io/input.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/format_table.hpp"
#include "distributed/io/hdf5/catalog.hpp"
#include "distributed/io/hdf5/reader.hpp"
#include "distributed/io/survey.hpp"
#include "distributed/io/table/screening.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {
namespace {

constexpr std::size_t survey_window_bytes = std::size_t{64} << 20;

Screening screen_whole(const Communicator& comm, Table& table, const ReadOptions& options, bool with_bounds) {
  if (table.dim < 1 || table.dim > max_dim)
    refuse(table.name, fmt::format("it has {} dimensions, and the limits are 1 and {}", table.dim, max_dim));
  Screening screening(table, options, with_bounds);
  const Row first_row = comm.offsets(std::ssize(table.coordinates) / table.dim)[comm.rank()];
  comm.agree([&] { screening.screen(table, first_row); });
  screening.conclude(comm, table);
  return screening;
}

Screening screen_in_windows(const Communicator& comm, const hdf5::Plan& plan, const ReadOptions& options,
                            Table& about) {
  about = plan.about;
  Screening screening(about, options, true);
  const Range mine = even_share(comm, plan.rows());
  const auto bytes = static_cast<std::int64_t>(std::min(survey_window_bytes, comm.tuning().transfer_bytes));
  const std::int64_t step = std::max<std::int64_t>(1, bytes / 8 / about.dim);
  comm.agree([&] {
    for (Row first = mine.first; first < mine.end(); first += step) {
      ColorNames names;
      Table window =
          hdf5::read_rows(plan, {first, std::min(step, mine.end() - first)}, options, names, comm.tuning());
      screening.screen(window, first);
    }
  });
  screening.conclude(comm, about);
  return screening;
}

/// Collective.
std::vector<std::string> candidate_texts(const Communicator& comm, const Address& address,
                                         const ReadOptions& options) {
  std::vector<char> letters;
  try {
    if (comm.leads()) {
      for (const auto& candidate : hdf5::candidates_in(hdf5::File(address.file), "/", options)) {
        const std::string text = candidate.text();
        letters.insert(letters.end(), text.c_str(), text.c_str() + text.size() + 1);
      }
    }
  } catch (const Error&) {
    letters.clear();  // A file that cannot be searched may still have the dataset that the user named.
  }
  letters = comm.gather_all(letters);
  std::vector<std::string> texts;
  for (std::size_t at = 0; at < letters.size(); at += texts.back().size() + 1)
    texts.emplace_back(&letters[at]);
  return texts;
}

/// Whether `error` says only that nothing was chosen, and not that a choice or the file is wrong.
bool asks_for_choice(const ChoiceError& error, const ReadOptions& options) {
  const bool chose = !options.columns.empty() || !options.weights.empty() || !options.colors.empty() ||
                     !options.masses.empty() || options.on_sphere();
  return error.kind == ChoiceError::Kind::dataset || (error.kind == ChoiceError::Kind::columns && !chose);
}

void measure(const Communicator& comm, const Identified& input, const ReadOptions& options, Survey& found) {
  Table& about = found.about;
  if (!input.is_hdf5()) about = input.format->read(comm, input.address, options);
  const Screening screening =
      input.is_hdf5()
          ? screen_in_windows(comm, hdf5::agreed_plan(comm, input.address, options), options, about)
          : screen_whole(comm, about, options, true);
  found.rows = screening.rows();
  found.dropped = screening.dropped();
  found.lower = screening.lower();
  found.upper = screening.upper();
  about.clear_rows();
}

}  // namespace

Table read_input(const Communicator& comm, const std::string& input, const ReadOptions& options) {
  const auto [address, format] = identify(comm, input, options);
  Table table = format->read(comm, address, options);
  const Screening screening = screen_whole(comm, table, options, false);
  if (screening.rows() == 0) refuse(input, "it is empty, so there are no points");
  if (screening.rows() == screening.dropped())
    refuse(input,
           fmt::format("all of its {} rows {}, so no points are left", screening.rows(),
                       options.drop_invalid ? "have a missing or non-finite value" : table.why_dropped));
  return table;
}

Survey survey(const Communicator& comm, const std::string& input, ReadOptions options) {
  options.describing = true;
  const Identified identified = identify(comm, input, options);
  Survey found;
  try {
    measure(comm, identified, options, found);
  } catch (const ChoiceError& error) {
    if (!asks_for_choice(error, options)) throw;
    found.chosen = false;
    found.about.name = input;
    found.about.format = identified.format->name;
    found.about.files = {identified.address.file};
    found.about.notes = {error.what()};
  }
  if (identified.is_hdf5()) found.about.available = candidate_texts(comm, identified.address, options);
  return found;
}

}  // namespace netprune::io
