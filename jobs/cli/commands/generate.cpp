// `netprune generate`: a synthetic point set in a file.
#include <fmt/format.h>

#include "distributed/io/output/generate.hpp"
#include "jobs/cli/commands/commands.hpp"
#include "jobs/cli/commands/outputs.hpp"
#include "jobs/cli/options/values.hpp"
#include "jobs/cli/runtime/json.hpp"
#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {

void run_generate(const Communicator& comm, const Arguments& arguments, Console& console) {
  const io::Recipe recipe{arguments.operands.front(),
                          parse_integer<std::int64_t>("n", arguments.needed("n"), 1),
                          arguments.has("dim") ? parse_integer("dim", arguments.text("dim"), 1) : 0,
                          parse_integer<std::uint64_t>("seed", arguments.text("seed"), 0),
                          parse_integer<std::uint64_t>("draw", arguments.text("draw"), 0)};
  const std::string& path = arguments.needed("output");
  io::check_output(comm, path, arguments.has("force"));
  warn_unless_named_hdf5(path, "name it FILE.h5", console);
  console.phase("write");
  const int dim = io::generate(comm, recipe, path, {arguments.has("force"), arguments.has("serial-io")});
  if (!arguments.has("json")) {
    console.print(fmt::format("Wrote {} of the shape {} in {}-D to {}\n", counted(recipe.rows, "point"),
                              recipe.shape, dim, path));
    return;
  }
  const Json json{{"job", "generate"},   {"shape", recipe.shape}, {"points", recipe.rows},
                  {"dim", dim},          {"ranks", comm.size()},  {"seed", recipe.seed},
                  {"draw", recipe.draw}, {"version", version()},  {"output", path}};
  console.print(json_text(json) + "\n");
}

}  // namespace netprune::cli
