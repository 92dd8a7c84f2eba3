// netprune._files: the program's readers. The interpreter stays locked, since h5py may share this HDF5, which
// takes one thread at a time.
#include <fmt/format.h>

#include "distributed/io/export/export.hpp"
#include "distributed/io/export/sinks.hpp"
#include "distributed/io/input.hpp"
#include "jobs/python/crossing.hpp"

namespace netprune::python {
namespace {

io::ReadOptions whole_reading(const py::dict& keywords) {
  io::ReadOptions reading = reading_from(keywords);
  reading.keep_columns = reading.want_masses = true;
  return reading;
}

std::string numpy_type(const io::Column& column) {
  const char kind = column.type.is_text()       ? 'S'
                    : !column.type.is_integer() ? 'f'
                    : column.type.least() < 0   ? 'i'
                                                : 'u';
  return column.boolean ? "?" : fmt::format("<{}{}", kind, column.type.size);
}

/// Every call is collective.
class File : public std::enable_shared_from_this<File> {
 public:
  File(const std::string& input, const py::dict& keywords, py::handle comm)
      : comm_(comm_from(comm)),
        reading_(whole_reading(keywords)),
        table_(io::read_input(comm_, input, reading_)) {}

  /// The fields that netprune._reading.Table is made of.
  py::dict describe() {
    py::dict fields;
    std::vector<std::string> names;
    for (const io::SheetColumn& column : sheet({}).columns) names.push_back(column.name);
    fields["names"] = names;
    fields["columns"] = io::coordinate_names(table_, reading_);
    fields["units"] = table_.units;
    fields["system"] = table_.system.wkt;
    fields["box"] = table_.box.lengths;
    fields["origin"] = table_.box.origin;
    fields["flat"] = table_.box.is_flat;
    fields["notes"] = table_.notes;
    fields["has_masses"] = comm_.any(!table_.masses.empty());
    fields["color_names"] = table_.color_names;
    table_.coordinates.reserve(1);
    fields["coordinates"] = Memory{shared_from_this(), std::as_writable_bytes(std::span(table_.coordinates))};
    fields["numbers"] = lend(table_.numbers);
    fields["first_row"] = table_.homes(comm_).first_own_row();
    fields["dropped"] = lend(table_.dropped);
    fields["weights"] = lend(std::move(table_.weights));
    fields["colors"] = lend(std::move(table_.colors));
    fields["masses"] = lend(std::move(table_.masses));
    return fields;
  }

  /// For a column, or each of a vector's: its memory, NumPy's name for its type, and its mark for a missing
  /// value.
  py::list column(const std::string& name) {
    io::Sheet picked = sheet({name});
    picked.settle_types([](const io::SheetColumn&) { return false; });
    py::list parts;
    for (const io::SheetColumn& about : std::exchange(picked.columns, {})) {
      picked.columns = {about};
      io::Record record;
      record.append(0, about.type, about.coding);
      Buffer<char> bytes;
      comm_.agree([&] {
        picked.pack(picked.own_rows(), record, io::block_rows_for(record), [&](std::string_view block) {
          bytes.resize(bytes.size() + block.size());
          block.copy(&bytes[bytes.size() - block.size()], block.size());
        });
      });
      const auto& marks = about.coding.missing;
      parts.append(py::make_tuple(lend(std::move(bytes)), numpy_type(about),
                                  marks.empty() ? "" : fmt::format("{}", static_cast<Count>(marks[0]))));
    }
    return parts;
  }

 private:
  [[nodiscard]] io::Sheet sheet(const std::vector<std::string>& picks) const {
    io::Sheet made{comm_, table_.name, table_, reading_};
    if (picks.empty()) made.picker = "";
    io::lay_out(made, io::hdf5_sink, {}, picks);
    io::leave_out_unusual(made);
    return made;
  }

  Communicator comm_;
  io::ReadOptions reading_;
  io::Table table_;
};

}  // namespace
}  // namespace netprune::python

PYBIND11_MODULE(_files, module) {
  using namespace netprune::python;
  define_crossing(module);
  py::class_<File, std::shared_ptr<File>>(module, "File")
      .def(py::init<const std::string&, const py::dict&, py::handle>())
      .def("describe", &File::describe)
      .def("column", &File::column);
}
