// The binary tables of a FITS file (IAU, "Definition of the Flexible Image Transport System", version 4.0).
#pragma once

#include "distributed/io/formats/record_table.hpp"

namespace netprune::io {

#ifdef NETPRUNE_WITH_CFITSIO
inline constexpr bool has_fits = true;
#else
inline constexpr bool has_fits = false;
#endif

inline bool is_fits(std::string_view first_bytes) { return first_bytes.starts_with("SIMPLE  ="); }

/// `part` is a table's name or the number of its extension; empty means the first table. A sentence on the
/// other tables goes to `note`. `source` must outlive the result. Local.
RecordTable open_fits_table(const Source& source, const std::string& part, std::string& note);

Table read_fits(const Communicator& comm, const Source& source, const std::string& part,
                const ReadOptions& options);

}  // namespace netprune::io
