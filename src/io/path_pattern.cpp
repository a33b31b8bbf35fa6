#include <spdnn/common/error.h>
#include <spdnn/io/path_pattern.h>

#include <algorithm>

namespace spdnn {
namespace {

/// Fields and stars take as little as they can.
bool match_text(std::string_view pattern, std::string_view path, PathPattern::Values& values) {
  if (pattern.empty()) return path.empty();
  const bool is_field = pattern.front() == '{';
  if (!is_field && pattern.front() != '*') {
    return !path.empty() && lowercase(path.substr(0, 1)) == lowercase(pattern.substr(0, 1)) &&
           match_text(pattern.substr(1), path.substr(1), values);
  }
  const size_t end = is_field ? pattern.find('}') + 1 : 1;
  for (size_t length = is_field ? 1 : 0; length <= std::min(path.size(), path.find('/'));
       ++length) {
    PathPattern::Values extended = values;
    const std::string taken(path.substr(0, length));
    if (is_field && extended.emplace(pattern.substr(1, end - 2), taken).first->second != taken)
      continue;
    if (!match_text(pattern.substr(end), path.substr(length), extended)) continue;
    values = std::move(extended);
    return true;
  }
  return false;
}

}  // namespace

PathPattern::PathPattern(std::string pattern) : parts_(split(pattern, '/')) {
  require(pattern.size() < 1024 &&
              std::ranges::count(pattern, '*') + std::ranges::count(pattern, '{') <= 16,
          "the pattern is too long");
  const std::vector<std::string> known{"subject", "session", "run", "task"};
  for (size_t open = 0; (open = pattern.find('{', open)) != std::string::npos; ++open) {
    const std::string field = pattern.substr(open + 1, pattern.find('}', open) - open - 1);
    require(pattern.find('}', open) != std::string::npos && std::ranges::count(known, field) > 0,
            "unknown field ", quote(field), "; ", suggestion(field, known));
  }
}

std::optional<PathPattern::Values> PathPattern::match(const Path& path) const {
  const std::vector<std::string> names =
      split(std::filesystem::absolute(path).lexically_normal().string(), '/');
  for (const int64_t count : {std::ssize(parts_), int64_t{1}}) {
    Values values;
    // A name such as "*.edf" alone says nothing, and would match files that the folders exclude.
    const bool says_nothing =
        count < std::ssize(parts_) && parts_.back().find('{') == std::string::npos;
    if (says_nothing || count > std::ssize(names) ||
        !match_text(join({parts_.end() - count, parts_.end()}, "/"),
                    join({names.end() - count, names.end()}, "/"), values)) {
      continue;
    }
    for (auto& [field, value] : values) {
      if (field != "subject" && field != "task") value = without_leading_zeros(value);
    }
    return values;
  }
  return std::nullopt;
}

}  // namespace spdnn
