// What the headers of a FITS file say of its tables.
#pragma once

#include "distributed/io/formats/record_table.hpp"

namespace netprune::io {

/// The standard compares TNULL with the stored number, and astropy with the unsigned one that TZERO makes of
/// it. Where both readings are possible, the column's coding has the standard's, and this has astropy's.
struct RivalNull {
  std::size_t column;
  std::string stored;
  std::string card;  ///< such as "TNULL3 = 901"
};

struct FitsLayout {
  RecordTable records;
  std::vector<RivalNull> rivals{};
  std::vector<std::string> notes{};
};

/// `source` must outlive the result. Local.
FitsLayout find_fits_table(const Source& source, const std::string& part, bool heedless);

}  // namespace netprune::io
