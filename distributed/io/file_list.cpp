#include "distributed/io/file_list.hpp"

#include <fmt/format.h>
#include <fnmatch.h>
#include <glob.h>

#include <algorithm>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <filesystem>
#include <set>

#include "distributed/comm/broadcast.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/format_table.hpp"
#include "distributed/io/hdf5/plan.hpp"
#include "distributed/io/output/checksum.hpp"
#include "distributed/io/stream.hpp"
#include "distributed/io/text/lines.hpp"

namespace netprune::io {
namespace {

using Files = std::vector<ListedFile>;

constexpr std::string_view no_such_file =
    "no file has this name, or matches it as a pattern; check the folder and the letter case";

bool has_wildcard(std::string_view name) { return name.find_first_of("*?[") != std::string_view::npos; }

std::vector<std::string> matches_of(const std::string& folder, const std::string& pattern) {
  std::string literal;
  for (const char c : folder) (literal += has_wildcard({&c, 1}) || c == '\\' ? "\\" : "") += c;
  glob_t found{};
  // A folder that cannot be listed must not pass for an empty one.
  const int status = glob(
      in_folder(literal, pattern).c_str(), GLOB_NOSORT,
      [](const char* /*folder*/, int fault) { return fault == ENOENT || fault == ENOTDIR ? 0 : 1; }, &found);
  std::vector<std::string> names(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  if (status != 0 && status != GLOB_NOMATCH)
    refuse(pattern, "a folder on its way cannot be listed; check its permissions");
  std::ranges::sort(names, comes_before);
  return names;
}

/// None if the name is neither a file nor a pattern that has matches.
Files files_named(const std::string& name, const std::string& folder, const ReadOptions& options) {
  const std::string path = in_folder(folder, name);
  if (const auto length = file_name_length(path)) return {{path.substr(0, *length), path.substr(*length)}};
  Files files;
  for (std::size_t end = name.size(); end != std::string::npos && end > 0 && files.empty();
       end = name.rfind(':', end - 1))
    if (has_wildcard(name.substr(0, end)))
      for (const std::string& match : matches_of(folder, name.substr(0, end)))
        files.push_back({match, name.substr(end)});
  for (const std::string& unmatched : options.unmatched)
    std::erase_if(files, [own = normal_form(unmatched)](const ListedFile& one) {
      return normal_form(one.file) == own;
    });
  return files;
}

/// Its names start in the working folder, or else in its own.
Files files_in_list(const ListedFile& list, const ReadOptions& options, const Tuning& tuning) {
  const ByteSource source(list.file, tuning);
  const Text text(source, "");
  std::vector<std::string> folders{options.folder, folder_of(list.file)};
  Files files;
  for (Lines lines(text); lines.next();) {
    if (!is_filled(lines.line())) continue;
    const std::string_view line = trimmed(lines.line());
    const bool is_quoted = line.size() > 2 && (line[0] == '"' || line[0] == '\'') && line.back() == line[0];
    const std::string name(is_quoted ? line.substr(1, line.size() - 2) : line);
    Files named;
    for (std::size_t at = 0; at < folders.size() && named.empty() && name.find('\0') == std::string::npos;
         ++at) {
      named = files_named(name, folders[at], options);
      if (named.empty()) named = files_named(text.decoded(name), folders[at], options);
      if (!named.empty()) folders = {folders[at]};
    }
    if (named.empty() && (line.empty() || line[0] == '#')) continue;
    if (named.empty())
      refuse_line(text, lines.number(),
                  fmt::format("there is no file {}; a list has a name or a pattern on each line",
                              shown(text.decoded(name))));
    for (ListedFile& one : named) files.push_back({one.file, one.part.empty() ? list.part : one.part});
  }
  if (files.empty()) refuse(list.file, "the list names no file; put one on each line");
  return files;
}

Files find_files(const std::string& input, const ReadOptions& options, const Tuning& tuning) {
  if (!options.listed.empty()) {
    Files files;
    for (const std::string& name : options.listed) {
      const Files named = files_named(name, options.folder, options);
      if (named.empty()) refuse(name, no_such_file);
      files.insert(files.end(), named.begin(), named.end());
    }
    return files;
  }
  const std::string path = in_folder(options.folder, input);
  if (file_name_length(path) || !(has_wildcard(input) || input.starts_with('@'))) return {{path}};
  if (input.starts_with('@')) {
    const std::string list = in_folder(options.folder, input.substr(1));
    const std::size_t length = file_name_length(list).value_or(list.size());
    return files_in_list({list.substr(0, length), list.substr(length)}, options, tuning);
  }
  Files files = files_named(input, options.folder, options);
  if (files.empty()) refuse(path, no_such_file);
  return files;
}

/// What a file named like NAME.3.hdf5 has in common with the other pieces; empty for any other name.
std::string stem_of_piece(const ListedFile& one) {
  const std::string name = normal_form(one.file);
  const std::size_t last_dot = name.rfind('.');
  const std::size_t dot = last_dot == std::string::npos || last_dot == 0
                              ? std::string::npos
                              : name.find_last_not_of("0123456789", last_dot - 1);
  if (dot == std::string::npos || name[dot] != '.' || dot + 1 == last_dot) return "";
  return name.substr(0, dot + 1) + name.substr(last_dot) + one.part;
}

/// Collective. One file of each stem tells whether it reads the others too.
void keep_one_piece(const Communicator& comm, Files& files, const ReadOptions& options) {
  std::map<std::string, std::vector<std::size_t>> stems;
  for (std::size_t at = 0; at < files.size(); ++at) stems[stem_of_piece(files[at])].push_back(at);
  std::erase_if(stems, [](const auto& stem) { return stem.first.empty() || stem.second.size() == 1; });
  if (stems.empty()) return;
  std::vector<std::uint8_t> is_snapshot(stems.size());
  comm.agree([&] {
    const Communicator alone(MPI_COMM_SELF, comm.tuning());
    for (std::size_t at = 0; const auto& [stem, pieces] : stems) {
      if (at++ % comm.size() != static_cast<std::size_t>(comm.rank())) continue;
      const Identified found = identify(alone, files[pieces[0]].input(), options);
      is_snapshot[at - 1] =
          found.format->name == "HDF5" && hdf5::count_pieces(found.file, found.part, options) > 1 ? 1 : 0;
    }
  });
  comm.reduce_each(std::span(is_snapshot), std::bit_or<std::uint8_t>());
  for (std::size_t at = 0; const auto& [stem, pieces] : stems)
    for (const std::size_t piece : std::span(pieces).subspan(is_snapshot[at++] != 0 ? 1 : pieces.size()))
      files[pieces[0]].bytes += std::exchange(files[piece], {}).bytes;
  std::erase_if(files, [](const ListedFile& one) { return one.file.empty(); });
}

}  // namespace

Files list_files(const Communicator& comm, const std::string& input, const ReadOptions& options) {
  if (input == standard_input) return {{input}};
  Files files;
  comm.agree([&] {
    if (comm.leads()) files = find_files(input, options, comm.tuning());
    std::set<std::string> seen;
    for (const ListedFile& one : files)
      if (!seen.insert(normal_form(one.file) + one.part).second)
        refuse(input,
               fmt::format("it names {} twice, whose rows would be repeated; remove one", one.input()));
  });
  broadcast(comm, files);
  if (files.size() == 1) return files;
  std::vector<std::string> names;
  for (const ListedFile& one : files) names.push_back(one.file);
  for (std::size_t at = 0; const std::int64_t bytes : file_sizes(comm, names)) files[at++].bytes = bytes;
  keep_one_piece(comm, files, options);
  return files;
}

std::string in_folder(const std::string& folder, const std::string& path) {
  return std::filesystem::path(folder) / path;
}

std::string normal_form(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::absolute(path, ignored).lexically_normal();
}

bool would_match(const std::string& input, const std::string& path) {
  const std::string pattern = input.substr(0, std::min(input.rfind("::"), input.rfind(":/")));
  return has_wildcard(pattern) && !file_name_length(input) &&
         fnmatch(normal_form(pattern).c_str(), normal_form(path).c_str(), FNM_PATHNAME | FNM_PERIOD) == 0;
}

bool comes_before(std::string_view one, std::string_view other) {
  // A run of digits stands where a 0 would, and then goes by its length without the leading zeros.
  const auto take = [](std::string_view& name) {
    const std::string_view digits = name.substr(0, name.find_first_not_of("0123456789"));
    const std::string_view number = digits.substr(std::min(digits.find_first_not_of('0'), digits.size()));
    const auto lead = static_cast<unsigned char>(digits.empty() ? name[0] : '0');
    name.remove_prefix(std::max<std::size_t>(digits.size(), 1));
    return std::tuple(lead, number.size(), number);
  };
  std::string_view a = one;
  std::string_view b = other;
  while (!a.empty() && !b.empty())
    if (const auto order = take(a) <=> take(b); std::is_neq(order)) return std::is_lt(order);
  return a.empty() == b.empty() ? one < other : a.empty();
}

}  // namespace netprune::io
