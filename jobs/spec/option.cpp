#include "jobs/spec/option.hpp"

namespace netprune {

OptionSpec flag_option(const char* name, const char* help, bool Question::*member) {
  return {name, "", help, "", member};
}

OptionSpec eps_option(const char* fallback, const char* help) {
  return {"eps", "E", help, fallback, &Question::eps};
}

OptionSpec radius_option(const char* help) {
  return {"radius", "R[,R...]", help, "", &Question::radius, "a radius", false, true};
}

OptionSpec require_option() {
  const char* help =
      "a monotone requirement, made of\n"
      "  count >= 10   colors >= 3   colors >= all\n"
      "  color(\"base\") >= 1   2*sum(water) + sum(gas) >= 5\n"
      "  A and B   A or B   (A)   atleast(2, A, B, C)";
  return {"require", "F", help, "", &Question::require, "a requirement"};
}

OptionSpecs rank_options_and(const OptionSpecs& others) {
  OptionSpecs options{
      {"k", "K[,K...]", "RANK: the K-th smallest", "", RankField::smallest, "a rank"},
      {"largest", "K[,K...]", "RANK: the K-th largest", "", RankField::largest, "a rank"},
      {"quantile", "Q[,Q...]", "RANK: max(1, ceil(Q M)) among M values", "", RankField::quantile, "a rank"}};
  options.insert(options.end(), others.begin(), others.end());
  return options;
}

}  // namespace netprune
