#include "distributed/io/input.hpp"

#include <fmt/format.h>

#include "distributed/comm/broadcast.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/format_table.hpp"
#include "distributed/io/hdf5/catalog.hpp"
#include "distributed/io/many_files.hpp"

namespace netprune::io {
namespace {

void note_unused_rows(Table& table, const ReadOptions& options) {
  if (options.where)
    table.notes.push_back(fmt::format("{}: {} of {} rows meet the filter", table.name,
                                      table.all_rows - table.all_left_out, table.all_rows));
  if (table.all_dropped == 0) return;
  const std::string& by_file = table.schema.why_void;
  const std::string reason =
      !options.drop_invalid
          ? "which " + by_file
          : fmt::format("for a missing{} value{}",
                        options.on_sphere() ? ", non-finite or impossible" : " or non-finite",
                        table.has_flags ? ", or because they " + by_file : "");
  table.notes.push_back(fmt::format("{}: dropped {} of {} rows, {}", table.name, table.all_dropped,
                                    table.all_rows - table.all_left_out, reason));
}

/// Collective.
std::vector<std::string> candidate_texts(const Communicator& comm, const std::string& file,
                                         const ReadOptions& options) {
  std::vector<std::string> texts;
  try {
    if (comm.leads())
      for (const auto& candidate : hdf5::candidates_in(hdf5::File(file), "/", options))
        texts.push_back(candidate.text());
  } catch (const Error&) {
    texts.clear();  // A file that cannot be searched may still have the dataset that the user named.
  }
  broadcast(comm, texts);
  return texts;
}

/// Whether `error` says only that nothing was chosen, and not that a choice or the file is wrong.
bool asks_for_choice(const ChoiceError& error, const ReadOptions& options) {
  const bool chose = !options.named_columns().empty() || options.on_sphere() || options.where;
  return error.kind == ChoiceError::Kind::dataset || (error.kind == ChoiceError::Kind::columns && !chose);
}

}  // namespace

Table read_input(const Communicator& comm, const std::string& input, const ReadOptions& options) {
  Table table = read_files(comm, input, list_files(comm, input, options), options);
  if (table.all_rows == 0) refuse(input, "it is empty, so there are no points");
  if (table.all_rows == table.all_left_out)
    refuse(input, fmt::format("none of its {} rows meets the filter {}, so no points are left",
                              table.all_rows, shown(options.where->text())));
  if (table.all_in_use() == 0)
    refuse(input,
           fmt::format("all of its {} rows {}{}, so no points are left", table.all_dropped,
                       options.where ? "that meet the filter " : "",
                       options.drop_invalid ? "have a missing or non-finite value" : table.schema.why_void));
  note_unused_rows(table, options);
  return table;
}

Survey survey(const Communicator& comm, const std::string& input, ReadOptions options) {
  options.describing = true;
  const std::vector<ListedFile> files = list_files(comm, input, options);
  const Identified identified = identify(comm, files[0].input(), options);
  Survey found;
  Schema& schema = found.about.schema;
  try {
    found.about = read_files(comm, input, files, options);
    note_unused_rows(found.about, options);
  } catch (const ChoiceError& error) {
    if (!asks_for_choice(error, options)) throw;
    found.chosen = false;
    found.about.name = input;
    found.about.notes = {error.what()};
    schema.format = identified.format->name;
    schema.files = {identified.file};
  }
  found.available = identified.format->name == "HDF5"
                        ? candidate_texts(comm, identified.file, options)
                        : schema.labels(schema.where([](const Column& column) { return !column.derived; }));
  return found;
}

}  // namespace netprune::io
