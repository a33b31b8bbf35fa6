#include <spdnn/common/text.h>
#include <spdnn/data/trials.h>
#include <spdnn/datasets/internal/name_pattern.h>

#include <array>
#include <cctype>

namespace spdnn::internal {
namespace {

bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

bool is_separator(char letter) {
  return static_cast<unsigned char>(letter) < 128 && std::isalnum(letter) == 0;
}

/// Numbers, words, and the single marks between them.
Names tokens_of(const std::string& path) {
  Names tokens;
  for (const char letter : path) {
    const bool continues = !tokens.empty() && !is_separator(letter) &&
                           !is_separator(tokens.back().back()) &&
                           is_digit(letter) == is_digit(tokens.back().back());
    (continues ? tokens.back() : tokens.emplace_back()) += letter;
  }
  return tokens;
}

std::string role_after(const std::string& word) {
  static const std::map<std::string, Names> kWords{
      {"subject",
       {"s", "sub", "subj", "subject", "p", "pp", "participant", "patient", "user", "vp"}},
      {"session", {"ses", "sess", "session", "d", "day", "visit"}},
      {"run", {"r", "run", "b", "block", "rec", "recording", "part", "take"}}};
  for (const auto& [role, words] : kWords) {
    if (std::ranges::count(words, lowercase(word)) > 0) return role;
  }
  return "";
}

/// A stretch of the paths.
struct Piece {
  Names values;      ///< In each path.
  std::string role;  ///< What its place suggests.

  bool varies() const { return distinct(values).size() > 1; }
  void append(const Piece& next) {
    for (size_t i = 0; i < values.size(); ++i) values[i] += next.values[i];
  }
};

/// Whether there are three numbers of these lengths from `at` on, with one mark after each.
bool has_numbers(const std::vector<Piece>& pieces, size_t at,
                 const std::array<size_t, 3>& lengths) {
  for (size_t k = 0; k < lengths.size(); ++k) {
    const auto fits = [&](const std::string& one) {
      return is_digit(one[0]) && one.size() == lengths[k];
    };
    if (at + 2 * k >= pieces.size() || !std::ranges::all_of(pieces[at + 2 * k].values, fits) ||
        (k > 0 && (!is_separator(pieces[at + 2 * k - 1].values[0][0]) ||
                   pieces[at + 2 * k - 1].values[0] == "/")))
      return false;
  }
  return true;
}

/// A date is a session and a time of day is a run. Other parts go by the word before them.
std::vector<Piece> with_roles(const std::vector<Piece>& tokens) {
  std::vector<Piece> pieces;
  std::string word;
  for (size_t i = 0; i < tokens.size(); ++i) {
    Piece& piece = pieces.emplace_back(tokens[i]);
    const bool is_date = has_numbers(tokens, i, {4, 2, 2});
    if (is_date || (role_after(word).empty() && has_numbers(tokens, i, {2, 2, 2}))) {
      for (int k = 0; k < 4; ++k) piece.append(tokens[++i]);
      piece.role = is_date ? "session" : "run";
    } else {
      piece.role = role_after(word);
    }
    if (!is_separator(piece.values[0][0])) word = piece.varies() ? "" : piece.values[0];
  }
  return pieces;
}

/// Whether those parts tell apart all the paths that `piece` does.
bool is_implied(const Piece& piece, const std::vector<const Piece*>& earlier) {
  std::map<Names, std::string> values;
  for (size_t i = 0; i < piece.values.size(); ++i) {
    Names key;
    for (const Piece* other : earlier) key.push_back(other->values[i]);
    if (values.emplace(key, piece.values[i]).first->second != piece.values[i]) return false;
  }
  return true;
}

/// The varying parts without a role take those that are left: the subject first.
void complete_roles(std::vector<Piece>& pieces) {
  Names unused{"subject", "session", "run"};
  std::vector<const Piece*> named;
  for (const bool has_word : {true, false}) {
    for (Piece& piece : pieces) {
      if (!piece.varies() || piece.role.empty() == has_word) continue;
      if (is_implied(piece, named) || unused.empty()) {
        piece.role = "*";
        continue;
      }
      if (std::ranges::count(unused, piece.role) == 0) {
        // After the subject, a last number is more often a run than a day.
        const auto is_later = [&](const Piece& other) { return &other > &piece && other.varies(); };
        const bool is_last_number =
            is_digit(piece.values[0][0]) && std::ranges::none_of(pieces, is_later);
        piece.role = unused.front() != "subject" && is_last_number ? unused.back() : unused.front();
      }
      std::erase(unused, piece.role);
      named.push_back(&piece);
    }
  }
}

/// Makes "S" and "01" one subject's name.
std::vector<Piece> with_whole_subjects(const std::vector<Piece>& pieces) {
  std::vector<Piece> joined;
  for (const Piece& piece : pieces) {
    if (piece.role == "subject" && piece.varies() && !joined.empty() && !joined.back().varies() &&
        !is_separator(joined.back().values[0][0])) {
      joined.back().append(piece);
      joined.back().role = piece.role;
    } else {
      joined.push_back(piece);
    }
  }
  return joined;
}

/// A field takes as little as it can, so one that another follows at once must be one character.
std::string shared_start(const Piece& piece) {
  const std::string start = piece.values[0].substr(0, piece.values[0].size() - 1);
  const auto has_it = [&](const std::string& one) {
    return one.size() == start.size() + 1 && one.starts_with(start);
  };
  return std::ranges::all_of(piece.values, has_it) ? start : "";
}

/// Whether the pattern divides the files by that field as the piece does.
bool reads_back(const std::string& pattern, const std::vector<Path>& files, const Piece& piece) {
  for (size_t i = 0; i < files.size(); ++i) {
    const auto values = PathPattern(pattern).match(files[i]);
    if (!values || !values->contains(piece.role)) return false;
    const std::string& found = values->at(piece.role);
    if (found != piece.values[i] && found != without_leading_zeros(piece.values[i]) &&
        shared_start(piece) + found != piece.values[i])
      return false;
  }
  return true;
}

/// Empty if it would not give each file its groups, or would give only what its name does.
std::string pattern_of(const std::vector<Piece>& pieces, const std::vector<Path>& files) {
  std::string pattern;
  std::vector<const Piece*> fields;
  for (size_t i = 0; i < pieces.size(); ++i) {
    const Piece& piece = pieces[i];
    const auto same = std::ranges::find(fields, piece.values, &Piece::values);
    if (!piece.varies()) {
      pattern += piece.values[0].find_first_of("{}") == std::string::npos ? piece.values[0] : "*";
    } else if (same != fields.end()) {
      pattern += text("{", (*same)->role, "}");
    } else if (piece.role == "*") {
      pattern += "*";
    } else {
      const bool touches = i + 1 < pieces.size() && pieces[i + 1].varies();
      pattern += text(touches ? shared_start(piece) : "", "{", piece.role, "}");
      fields.push_back(&piece);
    }
  }
  const bool is_needed = fields.size() > 1 ||
                         (fields.size() == 1 &&
                          (fields[0]->role != "subject" || pattern.find('/') != std::string::npos));
  const auto works = [&](const Piece* field) { return reads_back(pattern, files, *field); };
  return is_needed && std::ranges::count(pattern, '*') < 12 && std::ranges::all_of(fields, works)
             ? pattern
             : "";
}

}  // namespace

std::string guess_pattern(const std::vector<Path>& files, const Path& root) {
  std::vector<Piece> tokens;
  for (const Path& file : files) {
    const Names own = tokens_of(file.lexically_relative(root).string());
    if (tokens.empty()) tokens.resize(own.size());
    if (own.size() != tokens.size()) return "";
    for (size_t i = 0; i < own.size(); ++i) tokens[i].values.push_back(own[i]);
  }
  const std::vector<Piece> plain = with_roles(tokens);
  for (std::vector<Piece> pieces : {with_whole_subjects(plain), plain}) {
    complete_roles(pieces);
    if (std::string pattern = pattern_of(pieces, files); !pattern.empty()) return pattern;
  }
  return "";
}

}  // namespace spdnn::internal
