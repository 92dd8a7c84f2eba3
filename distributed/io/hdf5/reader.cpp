#include "distributed/io/hdf5/reader.hpp"

#include "distributed/io/table/choice_error.hpp"

namespace netprune::io::hdf5 {

Plan agreed_plan(const Communicator& comm, const Address& address, const ReadOptions& options) {
  Plan plan;
  agree(comm, [&] {
    if (comm.leads()) plan = make_plan(address.file, address.part, options);
  });
  share_plan(comm, plan);
  plan.about.name = address.name;
  return plan;
}

Table read_table(const Communicator& comm, const Address& address, const ReadOptions& options) {
  const Plan plan = agreed_plan(comm, address, options);
  Table table;
  ColorNames names;
  comm.agree([&] { table = read_rows(plan, even_share(comm, plan.rows()), options, names, comm.tuning()); });
  if (plan.text_colors) names.unify(comm, table);
  return table;
}

}  // namespace netprune::io::hdf5
