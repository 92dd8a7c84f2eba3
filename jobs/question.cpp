#include "jobs/spec/question.hpp"

namespace netprune {

Result ask(Analysis& analysis, const Question& question) {
  const double eps = question.eps;
  switch (question.job) {
    case Job::k_center:
      return analysis.k_center(question.k, question.polish);
    case Job::net:
      return analysis.net(question.radius);
    case Job::isolated:
      return analysis.isolated(question.radius);
    case Job::components:
      return analysis.components(question.radius);
    case Job::closest_pair:
      return analysis.closest_pair(question.nonzero, eps);
    case Job::nn_distance:
      return analysis.nn_distance(question.rank, question.m, eps);
    case Job::farthest_nn:
      return analysis.farthest_nn(eps);
    case Job::hausdorff:
      return analysis.hausdorff(question.directed, question.rank, eps);
    case Job::kth_distance:
      return analysis.kth_distance(question.rank, eps, question.certain);
    case Job::mst_edge:
      return analysis.mst_edge(question.rank, eps);
    case Job::smallest_ball:
      return analysis.smallest_ball(question.require, eps);
    case Job::connect_any:
      return analysis.connect_any(question.require, eps);
    case Job::connect_all:
      return analysis.connect_all(question.require, eps);
    case Job::cluster:
      return analysis.cluster(question.require, eps);
  }
  throw Error(Status::bad_input, "the question names no job");
}

}  // namespace netprune
