#include "jobs/cli/report/report.hpp"

#include <fmt/format.h>

#include <fstream>

#include "core/base/hash.hpp"
#include "distributed/io/output/pending_file.hpp"
#include "jobs/cli/report/figure.hpp"
#include "jobs/cli/report/html.hpp"
#include "jobs/cli/report/spreads.hpp"
#include "jobs/cli/report/tables.hpp"
#include "jobs/cli/results/summary.hpp"
#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {
namespace {

/// A long list of values would otherwise make a page too heavy to open.
constexpr std::size_t most_pictured_answers = 8;

/// A closer look at the ball or the pair, if it is small in the overview.
std::optional<View> detail_view(const View& overview, const Scene& scene) {
  const double size = overview.chart.length(scene.radius);
  if (size == 0 || size / overview.up_step > 25) return {};
  if (scene.ball) return close_up(overview.chart, *scene.ball, 2.5 * size, {});
  if (!scene.pair) return {};
  const auto& [from, to] = *scene.pair;
  Place middle{};
  Place direction{};
  for (std::size_t axis = 0; axis < middle.size(); ++axis) {
    direction[axis] = to[axis] - from[axis];
    middle[axis] = from[axis] + direction[axis] / 2;
  }
  return close_up(overview.chart, middle, 2.5 * size, direction);
}

std::string paragraph(const std::string& text, const char* kind = "") {
  return text.empty() ? "" : fmt::format("<p class=\"{}\">{}</p>\n", kind, escaped(text));
}

/// It stands at the end of the page.
std::string run_mark(const Arguments& arguments) {
  std::uint64_t hash = 0;
  for (const unsigned char c : run_key(arguments) + arguments.text("output")) hash = draw(hash, c);
  return fmt::format("<!-- run {:016x} -->", hash);
}

}  // namespace

bool is_report_of(const std::string& path, const Arguments& arguments) {
  std::ifstream page(path, std::ios::binary | std::ios::ate);
  std::string end(256, '\0');
  page.seekg(-std::ssize(end), std::ios::end).read(end.data(), std::ssize(end));
  return page && end.find(run_mark(arguments)) != std::string::npos;
}

std::string Report::pictures(const Returns& returns, const Result& result) const {
  const Scene scene = set_scene(comm_, inputs_, overviews_.front().chart, returns, result);
  int count = 0;
  const auto figure = [&](const View& view, const std::string& caption) {
    return figure_html(view, scene, density_image(comm_, inputs_, view, scene.hue_of),
                       fmt::format("shapes-{}-{}", sections_.size(), count++), caption);
  };
  std::string figures;
  for (const View& view : overviews_) figures += figure(view, "");
  if (const auto detail = detail_view(overviews_.front(), scene))
    figures += figure(*detail, detail->chart.axes == 3 ? "Close up, in a cube around it" : "Close up");
  return fmt::format("<div class=\"views\">{}</div><p class=\"legend aside\">{}</p>\n", figures,
                     scene.legend);
}

void Report::add(const Asked& asked, const Answer& answer) {
  if (overviews_.empty()) overviews_ = overviews(comm_, inputs_, config_.options.geometry);
  const Result& result = answer.result;
  std::string picture;
  // These are collective, and a sum would leave their order open.
  if (sections_.size() < most_pictured_answers) {
    picture = pictures(returns_of(asked.question), result);
    picture += sizes_html(comm_, result);
    picture += distances_html(comm_, result, config_.options.geometry);
    picture += gaps_html(comm_, result, config_.options.geometry);
  }
  const Account account = account_of(config_, asked.question, result, Digits::few);
  sections_.push_back(fmt::format("<section class=\"answer\"><h2>{}</h2>\n{}{}{}{}{}</section>\n",
                                  escaped(account.finding), paragraph(account.guarantee),
                                  paragraph(account.evidence), picture, arrays_html(comm_, answer),
                                  rounds_html(answer)));
}

void Report::write(const Arguments& arguments, const std::vector<Answer>& answers,
                   const std::vector<PhaseTime>& phases, const RankLoad& own_load, bool replace) const {
  const auto loads = comm_.gather_all(std::vector{own_load});
  const std::string inputs = joined(config_.inputs, " and ");
  std::string body = fmt::format("<h1>{} <span>of {}</span></h1>\n", config_.job, escaped(inputs));
  body += paragraph(fmt::format("{}; netprune {}", setting(config_, answers.back()), version()), "aside");
  std::vector<Result> results(answers.size());
  std::ranges::transform(answers, results.begin(), &Answer::result);
  body += list_html(config_, results) + joined(sections_, "");
  body += "<section>" + phases_html(phases) + loads_html(loads) + "</section>\n";
  body += fmt::format("<section><h3>Command</h3><pre>{}</pre>\n", escaped(arguments.line()));
  for (const io::Table& table : inputs_.tables)
    for (const std::string& note : table.notes) body += paragraph(note, "aside");
  body += "</section>\n" + run_mark(arguments) + "\n";
  io::write_text_file(comm_, arguments.text("report"), replace,
                      html_page(config_.job + " of " + inputs, body));
}

}  // namespace netprune::cli
