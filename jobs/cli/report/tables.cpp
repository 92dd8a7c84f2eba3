#include "jobs/cli/report/tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "jobs/cli/report/html.hpp"
#include "jobs/cli/runtime/wording.hpp"
#include "jobs/spec/arrays.hpp"

namespace netprune::cli {
namespace {

constexpr std::size_t rounds_at_each_end = 20;
constexpr std::size_t most_rank_columns = 64;

/// A bar between two shares of its track, followed by any other markup.
std::string bar_cell(const std::string& kind, double from, double to, const std::string& extra = "") {
  return fmt::format(
      R"(<td class="wide"><div class="track"><i class="{}" style="left:{:.1f}%;width:{:.1f}%"></i>{}</div></td>)",
      kind, 100 * from, 100 * (to - from), extra);
}

/// Puts all finite bounds above zero on a logarithmic scale, with 0 and infinity at its ends.
class BracketScale {
 public:
  explicit BracketScale(const Result& result) {
    include(result.value);
    for (const Round& round : result.rounds) {
      include(round.lower);
      include(round.upper);
    }
  }

  [[nodiscard]] double share(double bound) const {
    if (bound <= 0) return 0;
    if (bound == infinity) return 1;
    return high_ > low_ ? 0.08 + 0.84 * (std::log(bound) - low_) / (high_ - low_) : 0.5;
  }

 private:
  void include(double bound) {
    if (bound <= 0 || bound == infinity) return;
    low_ = std::min(low_, std::log(bound));
    high_ = std::max(high_, std::log(bound));
  }

  double low_ = infinity;
  double high_ = -infinity;
};

std::string short_number(double number, Rounding rounding) {
  return number == infinity ? "&infin;" : fmt::format("{}", rounded(number, rounding));
}

std::string rank_columns(const std::string& title, const std::vector<std::int64_t>& values, bool bytes) {
  const auto words = [&](std::int64_t value) {
    return bytes ? byte_size(static_cast<double>(value)) : grouped(value);
  };
  const auto [least, most] = std::ranges::minmax(values);
  const std::size_t each = (values.size() + most_rank_columns - 1) / most_rank_columns;
  std::string columns;
  for (std::size_t first = 0; first < values.size(); first += each) {
    const auto ranks = std::span(values).subspan(first, std::min(each, values.size() - first));
    const std::int64_t value = std::ranges::max(ranks);
    const std::string who = ranks.size() == 1
                                ? fmt::format("rank {}", first)
                                : fmt::format("most of ranks {} to {}", first, first + ranks.size() - 1);
    columns += fmt::format(R"(<i style="height:{:.1f}%" title="{}: {}"></i>)",
                           most > 0 ? 100 * static_cast<double>(value) / static_cast<double>(most) : 0, who,
                           words(value));
  }
  return fmt::format(R"(<figure><div class="columns">{}</div><figcaption>{}: {}</figcaption></figure>)",
                     columns, title,
                     words(least) == words(most) ? words(most) : words(least) + " to " + words(most));
}

}  // namespace

std::string rounds_html(const Answer& answer) {
  const Result& result = answer.result;
  const auto& rounds = result.rounds;
  if (rounds.empty()) return "";
  const BracketScale scale(result);
  const auto most = static_cast<double>(answer.points);
  const std::string reached = fmt::format(R"(<b style="left:{:.1f}%"></b>)", 100 * scale.share(result.value));
  std::string html =
      R"(<h3>Round by round</h3><div class="scroll"><table class="rounds"><tr><th>Round</th><th class="word">Action</th>)"
      R"(<th>Radius</th><th>Points left</th><th></th><th>Lower</th><th class="wide">Bracket, on a log scale</th>)"
      R"(<th class="word">Upper</th></tr>)";
  for (std::size_t place = 0; place < rounds.size(); ++place) {
    if (place >= rounds_at_each_end && place + rounds_at_each_end < rounds.size()) {
      if (place == rounds_at_each_end) html += "<tr><td>&vellip;</td></tr>";
      continue;
    }
    const Round& round = rounds[place];
    const std::string action = action_name(round.action);
    html += fmt::format(R"(<tr><td>{}</td><td class="word">{}</td><td>{}</td><td>{}</td>{}<td>{}</td>{})"
                        R"(<td class="word">{}</td></tr>)"
                        "\n",
                        place + 1, action, short_number(round.radius, Rounding::nearest),
                        grouped(round.points), bar_cell(action, 0, static_cast<double>(round.points) / most),
                        short_number(round.lower, Rounding::down),
                        bar_cell(action, scale.share(round.lower), scale.share(round.upper), reached),
                        short_number(round.upper, Rounding::up));
  }
  return html +
         R"(</table></div><p class="aside">A net merges points that are close together, and a prune removes those that )"
         "are far from all others. The bracket holds the optimum, and the black line marks the value "
         "reached.</p>\n";
}

std::string arrays_html(const Communicator& comm, const Answer& answer) {
  std::string lines;
  for_each_array(answer.result, answer.dim, [&](const ArraySpec& array, bool present, const auto& values) {
    if (!present) return;
    double least = infinity;
    double most = -infinity;
    for (const auto value : values) {  // Both pass over NaN.
      least = std::min(least, static_cast<double>(value));
      most = std::max(most, static_cast<double>(value));
    }
    least = comm.min(least);
    most = comm.max(most);
    const auto cell = [&](double bound, Rounding outward) {
      if (least > most) return std::string();
      const bool whole = std::is_integral_v<std::decay_t<decltype(values[0])>>;
      return whole ? grouped(static_cast<Count>(bound)) : short_number(bound, outward);
    };
    const std::int64_t items = comm.sum<std::int64_t>(std::ssize(values)) / std::max(array.width, 1);
    lines += fmt::format(
        R"(<tr><td class="word">{}</td><td class="word">{}</td><td>{}{}</td><td>{}</td><td>{}</td></tr>)",
        escaped(array.name), escaped(array.table), grouped(items),
        array.width > 0 ? fmt::format(" &times; {}", array.width) : "", cell(least, Rounding::down),
        cell(most, Rounding::up));
  });
  if (lines.empty()) return "";
  return R"(<h3>Arrays of the result</h3><div class="scroll"><table><tr><th class="word">Name</th>)"
         R"(<th class="word">Table</th><th>Shape</th><th>Least</th><th>Greatest</th></tr>)" +
         lines + "</table></div>\n";
}

std::string phases_html(const std::vector<PhaseTime>& phases) {
  double longest = 1e-9;
  for (const PhaseTime& time : phases) longest = std::max(longest, time.seconds);
  std::string html = R"(<h3>Time by phase, on rank 0</h3><table class="phases">)";
  for (const PhaseTime& time : phases)
    html += fmt::format(R"(<tr><td class="word">{}</td><td>{:.3f} s</td>{}</tr>)", escaped(time.phase),
                        time.seconds, bar_cell("", 0, time.seconds / longest));
  return html + "</table>\n";
}

std::string loads_html(const std::vector<RankLoad>& loads) {
  std::vector<std::int64_t> points;
  std::vector<std::int64_t> halo;
  std::vector<std::int64_t> sent;
  std::vector<std::int64_t> memory;
  for (const auto& [load, peak_rss_bytes] : loads) {
    points.push_back(load.points);
    halo.push_back(load.halo_points);
    sent.push_back(load.bytes_sent);
    memory.push_back(peak_rss_bytes);
  }
  return R"(<h3>Load by rank</h3><div class="loads">)" + rank_columns("Points owned", points, false) +
         rank_columns("Halo points", halo, false) + rank_columns("Sent", sent, true) +
         rank_columns("Peak memory", memory, true) + "</div>\n";
}

}  // namespace netprune::cli
