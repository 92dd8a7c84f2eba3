#include "distributed/io/formats/ply_records.hpp"

#include <fmt/format.h>

#include "distributed/io/table/words.hpp"

namespace netprune::io {

std::string ply_encoding(const Source& source, const std::string& stated) {
  return stated.empty() && lowered(source.read(0, 3)) == "ply" ? "UTF-8" : stated;
}

RecordWalker::RecordWalker(const Source& source, const PlyElement& element)
    : source_(source), element_(element), window_(source) {
  for (const PlyProperty& property : element.properties)
    strips_.push_back({property.length ? Scalar{} : property.type});
}

std::int64_t RecordWalker::walk(const Communicator& comm, std::int64_t offset,
                                const std::function<void()>& visit) {
  for (int rank = 0; rank < comm.size(); ++rank) {
    comm.agree([&] {
      if (rank != comm.rank()) return;
      const std::int64_t end = share_begin(comm, rank + 1, element_.count);
      for (std::int64_t record = share_begin(comm, rank, element_.count); record < end; ++record) {
        offset = pass(record, offset);
        visit();
      }
    });
    offset = comm.max(offset);
  }
  return offset;
}

std::int64_t RecordWalker::pass(std::int64_t record, std::int64_t offset) {
  for (std::size_t column = 0; column < strips_.size(); ++column) {
    const PlyProperty& property = element_.properties[column];
    strips_[column].offset = offset;
    std::int64_t values = 1;
    if (property.length) {
      values = property.length->whole_at(window_.bytes_at(offset, property.length->size)).value_or(-1);
      offset += static_cast<std::int64_t>(property.length->size);
    }
    const auto size = static_cast<std::int64_t>(property.type.size);
    if (values < 0 || values > (source_.size() - offset) / size)
      refuse(source_.name(),
             fmt::format("the file is cut short or damaged: property {} of {} {} does not fit in it",
                         shown(property.name), shown(element_.name), record));
    offset += values * size;
  }
  return offset;
}

std::int64_t vertex_offset(const Communicator& comm, const Source& source, const PlyHeader& header) {
  std::int64_t offset = header.data_offset;
  for (std::size_t at = 0; at < header.vertices; ++at) {
    const PlyElement& element = header.elements[at];
    offset = element.has_lists() ? RecordWalker(source, element).walk(comm, offset, [] {})
                                 : offset + element.count * element.least_bytes();
  }
  return offset;
}

}  // namespace netprune::io
