// What the headers of a FITS file say of its tables.
#pragma once

#include "distributed/io/formats/stored_columns.hpp"

namespace netprune::io {

#ifdef NETPRUNE_WITH_CFITSIO
inline constexpr bool has_fits = true;
#else
inline constexpr bool has_fits = false;
#endif

inline constexpr std::size_t fits_block_bytes = 2880;
inline constexpr std::size_t fits_card_bytes = 80;

/// The standard compares TNULL with the stored number, and astropy with the unsigned one that TZERO makes of
/// it. Where both readings are possible, the column's coding has the standard's, and this has astropy's.
struct RivalNull {
  std::size_t column;
  long double stored;
  std::string card;  ///< such as "TNULL3 = 901"
};

/// Adds the columns and rows of the table `part`, or of the first, to `table`. Local.
std::vector<RivalNull> find_fits_table(const ByteSource& source, const std::string& part,
                                       const ReadOptions& options, StoredColumns& table);

}  // namespace netprune::io
