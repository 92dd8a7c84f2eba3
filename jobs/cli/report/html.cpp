#include "jobs/cli/report/html.hpp"

#include <fmt/format.h>

namespace netprune::cli {
namespace {

constexpr std::string_view style_sheet = R"css(
* { box-sizing: border-box; }
body { margin: 0; background: #f4f5f7; color: #1c2430; font: 15px/1.5 system-ui, "Liberation Sans", sans-serif; }
main { max-width: 1120px; margin: 0 auto; padding: 28px 20px 40px; }
section { background: #fff; border: 1px solid #dfe3e8; border-radius: 10px; padding: 22px 26px; margin-top: 18px; }
h1, h2, p, pre, figcaption { overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 28px; }
h1 span { color: #5c6675; font-weight: 400; }
h2 { margin: 0 0 4px; font-size: 21px; line-height: 1.3; }
h3 { margin: 22px 0 8px; font-size: 13px; letter-spacing: .06em; text-transform: uppercase; color: #5c6675; }
h3:first-child { margin-top: 0; }
p { margin: 2px 0; }
.aside, figcaption, th { color: #5c6675; font-size: 13px; font-weight: 400; }
pre { margin: 0; padding: 12px 14px; background: #f4f5f7; border-radius: 6px; white-space: pre-wrap; }
figure { margin: 0; min-width: 0; }
.views { display: flex; flex-wrap: wrap; gap: 8px 12px; justify-content: center; margin: 18px 0 6px; }
.views figcaption { text-align: center; }
.views svg { display: block; }
.views figure > svg { width: 100%; height: auto; }
.views text { fill: #5c6675; font-size: 13px; }
.frame { fill: none; stroke: #c3c9d2; }
.mark { fill: #10151c; stroke: #fff; stroke-width: 1.2; }
.reach { fill: none; stroke: #10151c; stroke-opacity: .22; }
.found { fill: none; stroke: #d1202f; stroke-width: 1.8; }
.finder { fill: none; stroke: #d1202f; stroke-width: 1.2; stroke-dasharray: 4 3; }
.bar { fill: #3d76b8; }
.curve { fill: none; stroke: #3d76b8; stroke-width: 1.8; }
.whisker { stroke: #3d76b8; stroke-width: 5; stroke-opacity: .3; }
.beside { flex: 1 1 370px; max-width: 514px; padding-top: 4px; text-align: left; }
.key { display: inline-block; width: 10px; height: 10px; margin: 0 5px 0 12px; border-radius: 50%; }
.legend { text-align: center; }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 12px 3px 0; text-align: right; white-space: nowrap; }
th { border-bottom: 1px solid #dfe3e8; }
.word { text-align: left; }
.wide { width: 28%; min-width: 90px; text-align: left; }
.phases .wide { width: 80%; }
.track { position: relative; height: 11px; background: #eef0f3; border-radius: 3px; }
.track i { position: absolute; height: 100%; min-width: 2px; border-radius: 3px; background: #3d76b8; }
.track b { position: absolute; top: -3px; width: 2px; height: 17px; margin-left: -1px; background: #1c2430; }
.track .prune { background: #e08a1e; }
.track .done { background: #2f9e69; }
.track .refine { background: #8a63c2; }
.loads { display: grid; grid-template-columns: repeat(auto-fit, minmax(200px, 1fr)); gap: 20px; }
.columns { display: flex; align-items: flex-end; gap: 1px; height: 70px; border-bottom: 1px solid #c3c9d2; }
.columns i { flex: 1; max-width: 36px; background: #3d76b8; border-radius: 2px 2px 0 0; }
@media print { body { background: #fff; } * { print-color-adjust: exact; } }
)css";

}  // namespace

std::string escaped(std::string_view text) {
  constexpr std::string_view special = "&<>\"'";
  std::string safe;
  for (const char c : text) {
    if (special.find(c) != std::string_view::npos)
      safe += fmt::format("&#{};", static_cast<int>(c));
    else
      safe += c;
  }
  return safe;
}

std::string html_page(std::string_view title, std::string_view body) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{}</title>
<style>{}</style>
</head>
<body><main>
{}</main></body>
</html>
)",
                     escaped(title), style_sheet, body);
}

}  // namespace netprune::cli
