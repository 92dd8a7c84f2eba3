// verify must notice any change to the answers for each row, and to a catalogue.
#include "tests/distributed/rows/row_case.hpp"

namespace netprune::test {
namespace {

struct Forgery {
  void (*forge)(Result&);
  const char* words;
};

void expect_noticed(const RowCase& trial, std::initializer_list<Forgery> forgeries) {
  const Result sound = answer_of(trial);
  EXPECT_THAT(faults_of(trial, sound), testing::IsEmpty());
  for (const auto& [forge, words] : forgeries) {
    Result forged = sound;
    forge(forged);
    EXPECT_THAT(faults_of(trial, forged), testing::Contains(testing::HasSubstr(words)));
  }
}

const Scene two_runs = on_a_line({0, 1, 2, 10, 11, 12, 13, 30});

}  // namespace

TEST(ForgedRows, OfNeighborsAreNoticed) {
  expect_noticed({two_runs, {.job = &job_named("neighbors")}},
                 {{[](Result& r) { r.neighbors[1] = 2; }, "row 1 has the neighbour 2"},
                  {[](Result& r) { r.neighbors[7] = 99; }, "row 7 has the neighbour 99"},
                  {[](Result& r) { r.distances[3] = std::nan(""); }, "row 3 has the distance nan"},
                  {[](Result& r) { r.value = r.lower = r.upper = 18; }, "the largest distance is 17"},
                  {[](Result& r) { r.mean[0] = 2; }, "mean and rms"},
                  {[](Result& r) { r.rms.clear(); }, "root mean squares"},
                  {[](Result& r) { r.neighbor_columns = 1; }, "columns"},
                  {[](Result& r) { r.has_neighbors = false; }, "lacks distances"}});
  expect_noticed(
      {on_two_lines({0, 5}, {1}), {.job = &job_named("hausdorff"), .mean = true}},
      {{[](Result& r) { r.rms[1] = 2; }, "mean and rms"}, {[](Result& r) { r.mean.pop_back(); }, "means"}});
}

TEST(ForgedRows, OfGroupsAreNoticed) {
  expect_noticed({two_runs, {.job = &job_named("dbscan"), .radius = 1, .min_points = 3}},
                 {{[](Result& r) { r.mask[0] = 1; }, "not in the core"},
                  {[](Result& r) { r.labels[0] = -1, --r.sizes[0]; }, "row 0 is in no group"},
                  {[](Result& r) { r.labels[7] = 1, ++r.sizes[1]; }, "belongs in no group"}});
  expect_noticed({two_runs,
                  {.job = &job_named("components"), .radius = 1, .min_size = 2},
                  {.options = {.catalog = true, .largest_first = true}}},
                 {{[](Result& r) { r.labels[7] = 0, ++r.sizes[0]; }, "has the radius 20"},
                  {[](Result& r) { r.sizes[1] = 5; }, "falling size"},
                  {[](Result& r) { r.masses[1] *= 1 + 1e-8; }, "has the mass 3"},
                  {[](Result& r) { r.centroids[0] += 1e-8; }, "centroid"},
                  {[](Result& r) { r.centroids[1] = std::nan(""); }, "centroid"},
                  {[](Result& r) { r.radii[0] = next_up(r.radii[0]); }, "has the radius 3"},
                  {[](Result& r) { r.has_catalog = false; }, "lacks a catalogue"}});
  expect_noticed({on_a_circle(8, {0, 1, 4, 6}), {.job = &job_named("components"), .linking_length = 0.5}},
                 {{[](Result& r) { r.value = r.lower = r.upper = 1.5; }, "mean spacings are 1"}});
}

}  // namespace netprune::test
