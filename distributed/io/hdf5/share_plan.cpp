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
  Table& about = plan.about;
  archive& plan.pieces& plan.reads& plan.constants& plan.table_mass& plan.text_colors;
  archive& about.name& about.dim& about.format& about.columns& about.available& about.box;
  archive& about.files& about.notes& about.units& about.mass_column;
}

void share_plan(const Communicator& comm, Plan& plan) {
  broadcast(comm, plan);
  for (const auto& uses : plan.reads)
    for (const Use& use : uses)
      if (use.role == Role::sum) plan.about.sums.try_emplace(use.name);
  for (const Use& use : plan.constants)
    if (use.role == Role::sum) plan.about.sums.try_emplace(use.name);
}

}  // namespace netprune::io::hdf5
