#include <spdnn/runtime/decoder.h>
#include <spdnn/runtime/internal/commander.h>
#include <spdnn/runtime/internal/history.h>
#include <spdnn/runtime/internal/options.h>
#include <spdnn/runtime/internal/paths.h>
#include <spdnn/runtime/internal/schedule.h>
#include <spdnn/runtime/internal/scorer.h>

#include <algorithm>
#include <cmath>

namespace spdnn::runtime {

using namespace internal;

namespace {

Program checked(Program program, const DecoderOptions& options) {
  const auto in_range = [](const Cut& cut) {
    return cut.sfreq > 0 && cut.sfreq <= 1e7 && cut.length > 0 && cut.length <= kMostValues &&
           cut.start >= -kMostValues && cut.start <= kMostValues;
  };
  expect(!program.channels.empty() && !program.members.empty() && in_range(program.raw_cut()) &&
             in_range(program.cut()) &&
             std::ranges::all_of(
                 program.watched,
                 [&](int64_t i) { return i >= 0 && i < std::ssize(program.channels); }),
         "its header is out of range");
  const double every = options.every;
  const bool possible = every == 0 || (every * program.sfreq >= 1 - 1e-9 && every <= 1e6);
  if (!possible)
    throw Error("the time between decisions must be from one sample to a million seconds");
  require_seconds("latest", options.latest);
  reset_reserved_values();
  return program;
}

/// To a released constructor, 0 is no way to ask for cues.
DecoderOptions sliding(double every) {
  return {.every = every == 0 ? -1 : every};
}

}  // namespace

struct Decoder::State {
  State(std::string_view bytes, const DecoderOptions& options)
      : program(checked(read_program(bytes), options)),
        history(program, options.every > 0 ? 0 : options.latest),
        scorer(program, history.shape(), stored_checksum(bytes)),
        commander(options, program.classes, !program.unknown.empty(),
                  program.cut().end() + history.lookahead()),
        window(zeros(history.shape())),
        lessons(program.cut().duration(), program.cut()) {
    if (options.every > 0) windows.emplace(options.every, program.cut());
    if (!windows) markers.reserve(kMostMarkers);
    program.unknown.clear();
    program.window.clear();
    program.members.clear();
  }

  /// Of a model that adapts: learns from the window at `first`, which `window` holds.
  void learn(int64_t first) {
    const bool may = !frozen && first >= ringing_ends;
    if (scorer.learn(window, may) == Verdict::kOtherUnit)
      ringing_ends = first + kLengthsAfterOtherUnit * program.cut().length;
  }

  const Decision* decide(double onset) {
    const bool sound = !decision.missed && history.fill(onset, window, decision.bad_channel);
    const Verdict verdict = sound ? scorer.score(window, !frozen) : Verdict::kUnsound;
    if (sound && !windows && scorer.learns()) learn(history.first_sample(onset));
    decision.other_unit = verdict == Verdict::kOtherUnit;
    if (verdict != Verdict::kUnsound) decision.scores = scorer.scores();
    commander.complete(decision);
    return &decision;
  }

  /// A model that adapts does so on the windows of events that stand one window's length apart.
  /// Each counts for the decisions that end after it.
  const Decision* next_sliding() {
    for (; scorer.learns() && lessons.first() < windows->first() && history.has(lessons.first());
         lessons.advance()) {
      if (int64_t channel = -1; history.fill(lessons.onset(), window, channel))
        learn(lessons.first());
    }
    if (!history.has(windows->first())) return nullptr;
    const double onset = windows->onset();
    decision = {windows->printable_onset()};
    windows->advance();
    return decide(onset);
  }

  const Decision* next_on_cue() {
    if (markers.empty()) return nullptr;
    const Marker marker = markers.front();
    const int64_t first = history.first_sample(marker.onset);
    if (!history.has(first) && !ended) return nullptr;
    std::ranges::pop_heap(markers, Marker::later);
    markers.pop_back();
    decision = {.onset = marker.onset,
                .stimulus = marker.stimulus,
                .missed = marker.too_late || first < 0 || !history.has(first)};
    return decide(marker.onset);
  }

  Program program;
  History history;
  Scorer scorer;
  Commander commander;
  Value window;
  Grid lessons;
  std::optional<Grid> windows;  ///< Unset on cue.
  std::vector<Marker> markers;  ///< A heap, with the earliest first.
  int64_t marked = 0;
  Decision decision;
  int64_t ringing_ends = 0;  ///< No window that begins before this sample teaches.
  bool frozen = false;
  bool ended = false;
};

Decoder::Decoder(std::string_view bytes, double every) : Decoder(bytes, sliding(every)) {}

Decoder::Decoder(std::string_view bytes, const DecoderOptions& options)
    : state_(std::make_unique<State>(bytes, options)), sample_(channels().size()) {}

Decoder Decoder::load(const std::filesystem::path& path, double every) {
  return load(path, sliding(every));
}

Decoder Decoder::load(const std::filesystem::path& path, const DecoderOptions& options) {
  return naming(path, [&] { return Decoder(read_bytes(path), options); });
}

Decoder::Decoder(Decoder&&) noexcept = default;
Decoder& Decoder::operator=(Decoder&&) noexcept = default;
Decoder::~Decoder() = default;

const std::vector<std::string>& Decoder::channels() const {
  return state_->program.channels;
}

bool Decoder::reads(size_t channel) const {
  const Operations& stream = state_->program.stream;
  return stream.empty() || stream.front().code != Code::kPick ||
         std::ranges::count(stream.front().numbers, static_cast<double>(channel)) > 0;
}

const std::vector<std::string>& Decoder::classes() const {
  return state_->program.classes;
}

double Decoder::sfreq() const {
  return state_->program.sfreq;
}

const std::string& Decoder::unit() const {
  return state_->program.unit;
}

const std::string& Decoder::caveat() const {
  return state_->program.caveat;
}

double Decoder::start() const {
  const Cut cut = state_->program.cut();
  return static_cast<double>(cut.start) / cut.sfreq;
}

double Decoder::duration() const {
  return state_->program.cut().duration();
}

double Decoder::lookahead() const {
  return state_->history.lookahead();
}

bool Decoder::adapts() const {
  return state_->scorer.adaptation().exists();
}

void Decoder::freeze_adaptation(bool frozen) {
  state_->frozen = frozen;
}

void Decoder::reset_adaptation() {
  state_->scorer.adaptation().reset();
}

std::string_view Decoder::save_adaptation() {
  return state_->scorer.adaptation().save();
}

void Decoder::restore_adaptation(std::string_view bytes) {
  state_->scorer.adaptation().restore(bytes);
}

void Decoder::take_sample() {
  state_->history.push(sample_);
}

void Decoder::take_marker(double onset, int64_t stimulus) {
  State& state = *state_;
  if (state.windows)
    throw Error("a decoder of sliding windows takes no markers; make one without `every`");
  if (const char* problem = marker_problem(onset, stimulus, state.commander.stimuli()))
    throw Error(problem);
  if (state.markers.size() == kMostMarkers)
    throw Error("65536 markers wait for their windows already; give the others later");
  const bool too_late = state.history.has_lost(state.history.first_sample(onset));
  state.markers.push_back({onset, state.marked++, stimulus, too_late});
  std::ranges::push_heap(state.markers, Marker::later);
}

void Decoder::end_signal() {
  state_->history.finish();
  state_->ended = true;
}

void Decoder::begin_signal() {
  State& state = *state_;
  state.history.restart();
  state.commander.restart();
  state.lessons.restart();
  if (state.windows) state.windows->restart();
  state.ringing_ends = 0;
  state.ended = false;
  filled_ = 0;
}

const Decision* Decoder::next_decision() {
  return state_->windows ? state_->next_sliding() : state_->next_on_cue();
}

}  // namespace spdnn::runtime
