// The program spdnn-decode.
#include <spdnn/runtime/decoder.h>

#include <unistd.h>

#include <array>
#include <bit>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace {

using spdnn::runtime::Decision;
using spdnn::runtime::Decoder;
using spdnn::runtime::Error;

constexpr const char* kUsage =
    "Usage: spdnn-decode FILE.spdnn --every SECONDS\n"
    "       spdnn-decode FILE.spdnn --describe\n\n"
    "Reads little-endian float32 volts from stdin, sample by sample, and prints a row of CSV as "
    "soon\n"
    "as each window is whole. --describe prints the channels, rate, window and unit that it "
    "takes.\n";

/// As spdnn writes a cell: in quotes if need be, and never as a spreadsheet's formula.
std::string csv_cell(std::string cell) {
  const size_t first = cell.find_first_not_of(" \t\r\n");
  char* end = nullptr;
  std::strtod(cell.c_str(), &end);
  if (first != std::string::npos && first + 1 < cell.size() &&
      std::strchr("=+-@", cell[first]) != nullptr && *end != '\0')
    cell.insert(cell.begin(), '\'');
  if (cell.find_first_of(",\"\r\n") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char letter : cell) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

void print_number(double value) {
  std::array<char, 32> digits{};
  const char* end =
      std::to_chars(digits.data(), digits.data() + digits.size(), value, std::chars_format::general)
          .ptr;
  std::fwrite(digits.data(), 1, end - digits.data(), stdout);
}

void print_row(const Decision& decision, const std::vector<std::string>& classes) {
  if (decision.scores.empty()) {
    std::fputs("no decision", stdout);
  } else if (classes.empty()) {
    print_number(decision.scores.front());
  } else {
    std::fputs(classes[decision.predicted].c_str(), stdout);
  }
  for (size_t i = 0; i < classes.size(); ++i) {
    std::fputc(',', stdout);
    if (!decision.scores.empty()) print_number(decision.scores[i]);
  }
  std::fputs(",stdin,", stdout);
  print_number(decision.onset);
  std::fputc('\n', stdout);
  if (std::fflush(stdout) != 0) throw std::runtime_error("cannot write the decisions");
}

void describe(const Decoder& decoder) {
  std::printf("rate: %g Hz\nwindow: %g s long, from %g s after each onset\nunit: %s\n",
              decoder.sfreq(), decoder.duration(), decoder.start(), decoder.unit().c_str());
  if (!decoder.caveat().empty()) std::printf("caveat: %s\n", decoder.caveat().c_str());
  std::puts("channels:");
  for (size_t i = 0; i < decoder.channels().size(); ++i)
    std::printf("  %s%s\n", decoder.channels()[i].c_str(), decoder.reads(i) ? "" : " (not used)");
}

std::string unit_words(const Decoder& decoder) {
  return decoder.unit() == "V" ? "volts" : "the unit of the training data";
}

void explain_no_decision(const Decision& decision, const Decoder& decoder) {
  std::fprintf(stderr, "warning: no decision at %g s: ", decision.onset);
  if (decision.bad_channel < 0) {
    std::fprintf(stderr, "the window is rejected or cannot be scored; is the signal in %s?\n",
                 unit_words(decoder).c_str());
  } else {
    std::fprintf(stderr, "the channel %s is missing, flat or saturated, or is not float32\n",
                 decoder.channels()[decision.bad_channel].c_str());
  }
}

void decode_stdin(Decoder& decoder) {
  std::vector<std::string> classes;
  std::fputs("predicted", stdout);
  for (const std::string& name : decoder.classes()) {
    classes.push_back(csv_cell(name));
    std::printf(",%s", csv_cell("score_" + name).c_str());
  }
  std::puts(",file,onset");
  std::fflush(stdout);

  if (!decoder.caveat().empty()) std::fprintf(stderr, "warning: %s\n", decoder.caveat().c_str());
  bool warned = false;
  bool deciding = true;
  const auto handle = [&](const Decision& decision) {
    if (decision.other_unit && !warned)
      std::fprintf(stderr,
                   "warning: the signal's variance is far from that in training; is it in %s?\n",
                   unit_words(decoder).c_str());
    warned = warned || decision.other_unit;
    if (deciding && decision.scores.empty()) explain_no_decision(decision, decoder);
    deciding = !decision.scores.empty();
    print_row(decision, classes);
  };
  std::array<unsigned char, 1U << 16U> bytes{};
  uint32_t word = 0;
  uint64_t total = 0;
  for (ssize_t count = 0; (count = read(STDIN_FILENO, bytes.data(), bytes.size())) != 0;) {
    if (count < 0 && errno == EINTR) continue;
    if (count < 0)
      throw std::runtime_error(std::string("cannot read stdin: ") + std::strerror(errno));
    for (const unsigned char byte : std::span(bytes).first(count)) {
      word = word >> 8U | uint32_t{byte} << 24U;
      if (++total % 4 != 0) continue;
      const auto value = std::bit_cast<float>(word);
      decoder.push(std::span(&value, 1), handle);
    }
  }
  if (total % (4 * decoder.channels().size()) == 0) return;
  throw Error("the input ends within a sample; each has " +
              std::to_string(decoder.channels().size()) +
              " channels of 4 bytes, which --describe lists");
}

void run_program(std::span<char*> words) {
  std::string file;
  std::string every;
  bool describes = false;
  for (size_t i = 0; i < words.size(); ++i) {
    const std::string word = words[i];
    if (word == "--help" || word == "-h") {
      std::fputs(kUsage, stdout);
      return;
    }
    if (word == "--describe") {
      describes = true;
    } else if (word == "--every" && i + 1 < words.size()) {
      every = words[++i];
    } else if (word.starts_with("--every=")) {
      every = word.substr(word.find('=') + 1);
    } else if (file.empty() && !word.starts_with('-')) {
      file = word;
    } else {
      throw Error("unexpected argument '" + word + "'; see spdnn-decode --help");
    }
  }
  if (file.empty() || (every.empty() && !describes))
    throw Error("give FILE.spdnn and --every SECONDS; see spdnn-decode --help");
  char* end = nullptr;
  const double seconds = every.empty() ? 1e6 : std::strtod(every.c_str(), &end);
  if (end != nullptr && *end != '\0') throw Error("--every needs seconds, not '" + every + "'");
  Decoder decoder = Decoder::load(file, seconds);
  describes ? describe(decoder) : decode_stdin(decoder);
}

}  // namespace

int main(int count, char** words) try {
  run_program(std::span(words, count).subspan(1));
} catch (const Error& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
