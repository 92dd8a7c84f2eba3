#include "distributed/io/input.hpp"

#include <fmt/format.h>

#include "distributed/comm/broadcast.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/format_table.hpp"
#include "distributed/io/hdf5/catalog.hpp"
#include "distributed/io/stream.hpp"
#include "distributed/io/table/row_filler.hpp"

namespace netprune::io {
namespace {

Table read_table(const Communicator& comm, const std::string& input, const Identified& found,
                 const ReadOptions& options) {
  if (found.format->storage == Storage::stream)
    return read_stream(comm, found.file, options, found.format->read);
  RowFiller filler(comm, input, options, options.describing ? [](Rows&) {} : std::function<void(Rows&)>());
  found.format->read({comm, std::make_shared<ByteSource>(comm, found.file), options, filler, found.part});
  return filler.finish();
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
  const bool chose = !options.named_columns().empty() || options.on_sphere();
  return error.kind == ChoiceError::Kind::dataset || (error.kind == ChoiceError::Kind::columns && !chose);
}

}  // namespace

Table read_input(const Communicator& comm, const std::string& input, const ReadOptions& options) {
  Table table = read_table(comm, input, identify(comm, input, options), options);
  if (table.all_rows == 0) refuse(input, "it is empty, so there are no points");
  if (table.all_rows == table.all_dropped)
    refuse(input,
           fmt::format("all of its {} rows {}, so no points are left", table.all_rows,
                       options.drop_invalid ? "have a missing or non-finite value" : table.schema.why_void));
  if (options.keep_columns) table.settle_decimals(comm);
  return table;
}

Survey survey(const Communicator& comm, const std::string& input, ReadOptions options) {
  options.describing = true;
  const Identified identified = identify(comm, input, options);
  Survey found;
  Schema& schema = found.about.schema;
  try {
    found.about = read_table(comm, input, identified, options);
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
