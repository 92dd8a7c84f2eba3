// Checks the solution that comes with a value: centres, labels, sizes, certificate, mask and witness.
#pragma once

#include <fmt/format.h>

#include <bit>
#include <stdexcept>
#include <utility>
#include <vector>

#include "tests/support/trial.hpp"

namespace netprune::test {

/// The first fault found in a result.
struct Wrong : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class... Values>
void need(bool condition, fmt::format_string<const Values&...> complaint, const Values&... values) {
  if (!condition) throw Wrong(fmt::format(complaint, values...));
}

inline bool same_bits(double a, double b) {
  return std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b);
}

/// Distances are compared exactly. Only bounds derived from them, and a ball's centre, get room for rounding.
class SolutionJudge {
 public:
  SolutionJudge(const Trial& trial, const Result& result)
      : trial_(&trial), result_(&result), global_(trial.scene.first, space_of(trial.scene)) {
    if (result.witness_center.size() != set().dim) return;
    global_.space().embed(result.witness_center.data(), center_.data());
    center_rounding_ = center_rounding(global_.space(), center_.data());
  }

  /// Whether x <= y, up to rounding.
  [[nodiscard]] bool at_most(double x, double y) const {
    return x <= y + 4 * (global_.space().rounding(y) + center_rounding_);
  }

  /// Throws Wrong.
  void check() const {
    switch (question().job) {
      case Job::net:
        return check_net();
      case Job::isolated:
        return check_isolated();
      case Job::k_center:
        return check_k_center();
      case Job::smallest_ball:
        return check_ball();
      case Job::connect_any:
        return check_one_component();
      case Job::components:
        return check_components(groups());
      case Job::mst_edge:
        check_components(groups());
        return check_witness();
      case Job::connect_all:
        check_components(groups());
        return check_all_meet(groups());
      case Job::cluster:
        check_radius(groups());
        return check_all_meet(groups());
      default:
        return check_witness();
    }
  }

 private:
  using Rows = std::vector<std::size_t>;
  struct Groups {
    Rows centers;
    std::vector<Rows> members;
  };

  [[nodiscard]] const Question& question() const { return trial_->question; }
  [[nodiscard]] const PointSet& set() const { return global_.set(); }

  [[nodiscard]] std::size_t row_of(Row number, const PointSet& source) const {
    const auto row = static_cast<std::size_t>(number - trial_->conditions.tuning.first_row);
    need(source.used(row), "{} is not the number of a row in use", number);
    return row;
  }
  [[nodiscard]] Rows rows_of(const std::vector<Row>& numbers) const {
    Rows rows;
    for (const Row number : numbers) rows.push_back(row_of(number, set()));
    return rows;
  }

  [[nodiscard]] Groups groups() const {
    need(result_->has_groups, "the groups are missing");
    Groups found{rows_of(result_->centers), std::vector<Rows>(result_->centers.size())};
    const auto count = std::ssize(found.centers);
    need(result_->count == count, "count is not the number of centres, {}", count);
    need(std::ranges::adjacent_find(found.centers, std::greater_equal{}) == found.centers.end(),
         "the centres do not ascend");
    need(result_->center_points.size() == found.centers.size() * set().dim,
         "center_points has the wrong length");
    for (std::size_t row = 0; row < set().size(); ++row) {
      const std::int64_t label = result_->labels.at(row);
      need(set().used(row) ? label >= 0 && label < count : label == -1, "row {} has label {}", row, label);
      if (label >= 0) found.members[label].push_back(row);
    }
    for (std::size_t group = 0; group < found.centers.size(); ++group)
      check_group(group, found.centers[group], found.members[group]);
    return found;
  }

  void check_group(std::size_t group, std::size_t center, const Rows& members) const {
    need(std::ranges::binary_search(members, center), "centre {} is outside its own group", center);
    const Weight weight = totals_of(set(), members).count;
    need(result_->sizes.at(group) == weight, "group {} weighs {}, not {}", group, weight,
         result_->sizes.at(group));
    need(std::equal(set().at(center), set().at(center + 1), &result_->center_points[group * set().dim],
                    same_bits),
         "the coordinates of centre {} are not those given", center);
  }

  [[nodiscard]] Rows masked_rows() const {
    need(result_->has_mask, "the mask is missing");
    Rows rows;
    for (std::size_t row = 0; row < set().size(); ++row) {
      const int mark = result_->mask.at(row);
      need(mark == 0 || (mark == 1 && set().used(row)), "row {} has mask {}", row, mark);
      if (mark == 1) rows.push_back(row);
    }
    return rows;
  }

  void check_radius(const Groups& found) const {
    double reach = 0;
    for (std::size_t group = 0; group < found.centers.size(); ++group)
      for (const std::size_t row : found.members[group])
        reach = std::max(reach, global_.distance(row, found.centers[group]));
    need(reach == result_->value, "the groups reach {}", reach);
  }

  void check_nearest_centers(const Groups& found) const {
    check_radius(found);
    for (const std::size_t row : global_.rows()) {
      const double own = global_.distance(row, found.centers[result_->labels[row]]);
      const double nearest = global_.nearest(row, found.centers);
      need(own == nearest, "row {} is {} from its centre, but {} from another", row, own, nearest);
    }
  }

  void check_all_meet(const Groups& found) const {
    for (const Rows& members : found.members)
      need(question().family.met_by(set(), members), "the group of row {} fails the requirement",
           members.front());
  }

  void check_net() const {
    const Groups found = groups();
    check_nearest_centers(found);
    need(result_->value < question().radius, "the net does not cover within less than its radius");
    const double apart = global_.separation(found.centers);
    need(apart >= question().radius, "two centres are only {} apart", apart);
  }

  void check_isolated() const {
    const Rows marked = masked_rows();
    need(result_->count == std::ssize(marked), "count differs from the mask's {}", marked.size());
    const std::vector<Repeated> nearest = neighbour_distances(global_, global_, 1);
    for (std::size_t i = 0; i < nearest.size(); ++i) {
      const std::size_t row = global_.rows()[i];
      need((result_->mask[row] == 1) == (nearest[i].value >= question().radius),
           "the mask is wrong at row {}, whose nearest neighbour is at {}", row, nearest[i].value);
    }
  }

  void check_k_center() const {
    const Groups found = groups();
    check_nearest_centers(found);
    const std::size_t wanted = std::min<std::size_t>(question().k, global_.greedy_net(0).size());
    need(found.centers.size() == wanted, "there should be {} centres", wanted);
    need(global_.separation(found.centers) > 0, "two centres share a location");
    need(result_->has_certificate == (result_->value > 0),
         "a certificate belongs to a radius above 0, and to no other");
    if (!result_->has_certificate) return;
    const Rows proof = rows_of(result_->certificate);
    need(proof.size() == wanted + 1, "the certificate has {} rows", proof.size());
    const double apart = global_.separation(proof);
    need(at_most(2 * result_->lower, apart), "two rows of the certificate are only {} apart", apart);
  }

  void check_components(const Groups& found) const {
    const std::vector<Rows> truth = components_at(global_, result_->value);
    need(found.members.size() == truth.size(), "there are {} components at that value", truth.size());
    for (std::size_t group = 0; group < truth.size(); ++group) {
      const std::size_t least = truth[group].front();
      need(found.centers[group] == least, "centre {} should be row {}, its component's smallest", group,
           least);
      need(found.members[group] == truth[group], "the component of row {} has the wrong members", least);
    }
  }

  void check_one_component() const {
    const Rows marked = masked_rows();
    need(std::ranges::count(components_at(global_, result_->value), marked) == 1,
         "the mask's {} rows are not a component at that value", marked.size());
    need(question().family.met_by(set(), marked), "the component fails the requirement");
  }

  void check_ball() const {
    need(result_->witness_center.size() == set().dim, "the centre has the wrong dimension");
    need(question().family.met_by(set(), masked_rows()), "the ball fails the requirement");
    for (const std::size_t row : global_.rows()) {
      const double distance = global_.distance_to(row, center_.data());
      need(result_->mask[row] == 1 ? at_most(distance, result_->value)
                                   : distance > 0 && at_most(result_->value, distance),
           "the mask is wrong at row {}, which is {} from the centre", row, distance);
    }
  }

  void check_witness() const {
    if (question().eps > 0) return;
    if (!result_->witness_rows) throw Wrong("the witness is missing");
    const Scene& scene = trial_->scene;
    const std::size_t i = row_of(result_->witness_rows->front(), scene.first);
    const std::size_t j = row_of(result_->witness_rows->back(), scene.target());
    need(scene.second || i != j || set().weight(i) > 1, "the witness pairs a single point with itself");
    const double distance = global_.distance_to(i, Cloud(scene.target(), global_.space()).point(j));
    need(distance == result_->value, "the witness's rows are {} apart", distance);
  }

  const Trial* trial_;
  const Result* result_;
  Cloud global_;
  Point center_{};  ///< of the smallest ball, embedded
  double center_rounding_ = 0;
};

}  // namespace netprune::test
