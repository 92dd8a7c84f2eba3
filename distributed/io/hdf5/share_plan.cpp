#include "distributed/comm/broadcast.hpp"
#include "distributed/io/hdf5/plan.hpp"

namespace netprune::io::hdf5 {

template <class Archive>
void serialize(Archive& archive, Use& use, unsigned /*version*/) {
  Field& field = use.field;
  archive& use.role& use.axis& use.name;
  archive& field.dataset& field.at& field.row_axis& field.member& field.element& field.letters;
  archive& field.packing.missing& field.packing.wrap& field.packing.scale& field.packing.offset;
  archive& field.packing.least& field.packing.most;
}

template <class Archive>
void serialize(Archive& archive, Piece& piece, unsigned /*version*/) {
  archive& piece.file& piece.rows;
}

template <class Archive>
void serialize(Archive& archive, Plan& plan, unsigned /*version*/) {
  archive& plan.pieces& plan.reads& plan.constants& plan.table_mass& plan.text_colors& plan.about;
}

void share_plan(const Communicator& comm, Plan& plan) { broadcast(comm, plan); }

}  // namespace netprune::io::hdf5
