// The binary tables of a FITS file (IAU, "Definition of the Flexible Image Transport System", version 4.0).
#pragma once

#include "distributed/io/formats/record_table.hpp"

#include <map>
#include <optional>

namespace netprune::io {

#ifdef NETPRUNE_WITH_CFITSIO
inline constexpr bool has_fits = true;
#else
inline constexpr bool has_fits = false;
#endif

/// Also if it is compressed with gzip or zstd. Local.
bool is_fits(const Source& source);

/// One table of a file, which must outlive this.
class FitsTable {
 public:
  /// `part` is a table's name or the number of its extension; empty means the first table. Collective.
  FitsTable(const Communicator& comm, const Source& file, const std::string& part,
            const ReadOptions& options);

  RecordTable records;
  std::vector<std::string> notes;
  std::map<std::size_t, std::string> doubts;  ///< warnings for whoever uses the column

 private:
  std::optional<Source> unpacked_;
};

Table read_fits(const Communicator& comm, const Source& source, const std::string& part,
                const ReadOptions& options);

}  // namespace netprune::io
