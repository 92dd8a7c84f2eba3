// What goes into a LAS file, and where in a point each column lies.
#pragma once

#include "distributed/io/export/sheet.hpp"
#include "distributed/io/formats/las/points.hpp"

namespace netprune::io::las {

struct Layout {
  Header header;  ///< its records are those of the input that are copied
  io::Record point;
  std::vector<Descriptor> descriptors;  ///< they fill the extra bytes
  std::string wkt;                      ///< the reference system of a new file
};

/// With the header of `source`, if the input is LAS itself. Columns go into the attributes of their names if
/// they fit, and else into extra bytes. Collective.
Layout lay_out_points(Sheet& sheet, const ByteSource* source);

}  // namespace netprune::io::las
