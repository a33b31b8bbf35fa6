#include <spdnn/runtime/program/rows.h>

#include <array>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <utility>

namespace spdnn::runtime::program {
namespace {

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

void print_count(int64_t value) {
  std::array<char, 32> digits{};
  const char* end = std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr;
  std::fwrite(digits.data(), 1, end - digits.data(), stdout);
}

void end_row() {
  std::fputc('\n', stdout);
  if (std::fflush(stdout) != 0) throw std::runtime_error("cannot write the decisions");
}

}  // namespace

Rows::Rows(const Decoder& decoder, Columns columns)
    : decoder_(decoder),
      columns_(columns),
      unit_(decoder.unit() == "V" ? "volts" : "the unit of the training data") {
  std::fputs("predicted", stdout);
  for (const std::string& name : decoder.classes()) {
    classes_.push_back(csv_cell(name));
    std::printf(",%s", csv_cell("score_" + name).c_str());
  }
  std::printf(",file,onset%s%s", columns.stimulus ? ",stimulus" : "",
              columns.command ? ",command" : "");
  end_row();
  if (!decoder.caveat().empty()) std::fprintf(stderr, "warning: %s\n", decoder.caveat().c_str());
}

void Rows::add(const Decision& decision) {
  if (decision.other_unit && !warned_of_unit_) {
    std::fprintf(stderr,
                 "warning: the signal's variance is far from that in training; is it in %s?\n",
                 unit_);
    warned_of_unit_ = true;
  }
  if (decision.out_of_step && !std::exchange(warned_of_rounds_, true)) {
    std::fprintf(stderr,
                 "warning: at %g s, the stimuli have not come in whole rounds, or a pause has "
                 "dropped a selection; they count from 0, and --pause gets them back in step\n",
                 decision.onset);
  }
  if (decision.command >= 0) warned_of_rounds_ = false;
  if (deciding_ && decision.scores.empty()) explain_no_decision(decision);
  deciding_ = !decision.scores.empty();
  print(decision);
}

void Rows::print(const Decision& decision) const {
  if (decision.scores.empty()) {
    std::fputs("no decision", stdout);
  } else if (classes_.empty()) {
    print_number(decision.scores.front());
  } else {
    std::fputs(classes_[decision.predicted].c_str(), stdout);
  }
  for (size_t i = 0; i < classes_.size(); ++i) {
    std::fputc(',', stdout);
    if (!decision.scores.empty()) print_number(decision.scores[i]);
  }
  std::fputs(",stdin,", stdout);
  print_number(decision.onset);
  if (columns_.stimulus) {
    std::fputc(',', stdout);
    print_count(decision.stimulus);
  }
  if (columns_.command) std::fputc(',', stdout);
  if (columns_.command && decision.command >= 0) {
    if (columns_.selects)
      print_count(decision.command);
    else
      std::fputs(classes_[decision.command].c_str(), stdout);
  }
  end_row();
}

void Rows::explain_no_decision(const Decision& decision) const {
  std::fprintf(stderr, "warning: no decision at %g s: ", decision.onset);
  if (decision.missed) {
    std::fputs("its window passes an end of the signal, or its marker came after --latest\n",
               stderr);
  } else if (decision.bad_channel < 0) {
    std::fprintf(stderr, "the window is rejected or cannot be scored; is the signal in %s?\n",
                 unit_);
  } else {
    std::fprintf(stderr, "the channel %s is missing, flat or saturated, or is not float32\n",
                 decoder_.channels()[decision.bad_channel].c_str());
  }
}

}  // namespace spdnn::runtime::program
