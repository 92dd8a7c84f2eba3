// What goes into a LAS file: the input's own header and points if it has them, else new ones.
#pragma once

#include "distributed/io/export/export.hpp"
#include "distributed/io/formats/las/points.hpp"

namespace netprune::io::las {

/// Before the added columns.
struct Draft {
  using Take = std::function<void(std::size_t row, const char* point)>;

  Header header;                        ///< its records are those of `source` that are copied
  std::vector<Descriptor> descriptors;  ///< they fill the extra bytes
  const Source* source = nullptr;
  std::string wkt{};  ///< the reference system of a new file
  /// Passes the points of a range of this rank's rows. Local.
  std::function<void(Range rows, const Take& take)> visit{};
  ExportNotes notes{};
};

/// Both are collective. The arguments must outlive the result.
Draft copied_draft(const Communicator& comm, const Source& source, const ExportRows& rows);
Draft new_draft(const Communicator& comm, const std::string& path, const ExportRows& rows);

/// Of one number.
Descriptor describe(const std::string& name, const Scalar& type);

}  // namespace netprune::io::las
