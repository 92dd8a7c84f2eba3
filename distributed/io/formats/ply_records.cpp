#include "distributed/io/formats/ply_records.hpp"

#include <fmt/format.h>

#include "distributed/io/base/words.hpp"

namespace netprune::io {

std::string ply_encoding(const ByteSource& source, const std::string& stated) {
  return stated.empty() && lowered(source.read(0, 3)) == "ply" ? "UTF-8" : stated;
}

RecordWalker::RecordWalker(const ByteSource& source, PlyElement element)
    : source_(source),
      element_(std::move(element)),
      window_(source),
      starts_(element_.properties.size() + 1) {}

std::pair<std::int64_t, std::int64_t> RecordWalker::walk(const Communicator& comm, std::int64_t offset) {
  const Range mine = even_share(comm, element_.count);
  std::int64_t own = 0;
  for (int rank = 0; rank < comm.size(); ++rank) {
    comm.agree([&] {
      if (rank != comm.rank()) return;
      own = offset;
      for (std::int64_t record = mine.first; record < mine.end(); ++record) offset = pass(record, offset);
    });
    offset = comm.max(offset);
  }
  return {own, offset};
}

std::int64_t RecordWalker::pass(std::int64_t record, std::int64_t offset) {
  for (std::size_t column = 0; column < element_.properties.size(); ++column) {
    const PlyProperty& property = element_.properties[column];
    starts_[column] = offset;
    Count values = 1;
    if (property.length) {
      values =
          Values{*property.length, window_.bytes_at(offset, property.length->size)}.integer_at(0).value_or(
              -1);
      offset += static_cast<std::int64_t>(property.length->size);
    }
    const auto size = static_cast<std::int64_t>(property.type.size);
    if (values < 0 || values > (source_.size() - offset) / size)
      refuse(source_.name(),
             fmt::format("the file is cut short or damaged: property {} of {} {} does not fit in it",
                         shown(property.name), shown(element_.name), record));
    offset += static_cast<std::int64_t>(values) * size;
  }
  return starts_.back() = offset;
}

std::int64_t element_offset(const Communicator& comm, const ByteSource& source, const PlyHeader& header,
                            std::size_t element) {
  std::int64_t offset = header.data_offset;
  for (const PlyElement& before : std::span(header.elements).first(element))
    offset = before.has_lists() ? RecordWalker(source, before).walk(comm, offset).second
                                : offset + before.count * before.least_bytes();
  return offset;
}

}  // namespace netprune::io
