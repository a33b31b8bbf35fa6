#include <spdnn/runtime/decoder.h>
#include <spdnn/runtime/internal/chain.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <optional>

namespace spdnn::runtime {

using namespace internal;

namespace {

Program checked(Program program, double every) {
  expect(!program.channels.empty() && !program.members.empty() && program.sfreq > 0 &&
             program.sfreq <= 1e7 && program.length > 0 && program.length <= kMostValues &&
             program.start >= -kMostValues && program.start <= kMostValues &&
             std::ranges::all_of(
                 program.watched,
                 [&](int64_t i) { return i >= 0 && i < std::ssize(program.channels); }),
         "its header is out of range");
  const bool possible = every * program.sfreq >= 1 - 1e-9 && every <= 1e6;
  if (!possible)
    throw Error("the time between decisions must be from one sample to a million seconds");
  reset_reserved_values();
  return program;
}

}  // namespace

struct Decoder::State {
  State(Program source, double seconds)
      : program(checked(std::move(source), seconds)),
        every(seconds),
        screen(program.watched, program.sfreq, program.length),
        stream(program.stream, std::ssize(program.channels)),
        shape{stream.output().bands, stream.output().rows, program.length},
        ring(zeros(shape)),
        window(zeros(shape)),
        shared(program.window, shape),
        scores(std::max<size_t>(program.classes.size(), 1)) {
    const Shape result{1, std::ssize(scores) - (program.unknown.empty() ? 0 : 1), 1};
    const auto check = [&](const Chain& chain) {
      expect(chain.output() == result, "it does not end in a score for each class");
    };
    for (const Operations& operations : program.members)
      check(members.emplace_back(operations, shared.output()));
    if (!program.unknown.empty()) check(unknown.emplace(program.unknown, shared.output()));
    program.unknown.clear();
    program.window.clear();
    program.members.clear();
    // Windows that would begin before the signal are passed over.
    event = std::max<int64_t>(
        0, std::llrint(static_cast<double>(-program.start) / (every * program.sfreq)) - 2);
    while (end_of_window() < program.length) ++event;
    due = end_of_window();
  }

  int64_t end_of_window() const {
    return event_sample(event, every, program.sfreq) + program.start + program.length;
  }

  /// Copies the last samples to `window`, if they can be trusted.
  bool fill_window() {
    if (!sound || samples - last_not_finite < program.length) return false;
    const int64_t oldest = samples % program.length;
    for (size_t band = 0; band < ring.size(); ++band) {
      window[band].leftCols(program.length - oldest) =
          ring[band].rightCols(program.length - oldest);
      window[band].rightCols(oldest) = ring[band].leftCols(oldest);
    }
    return true;
  }

  /// A model that adapts does so on the windows of events that stand one window's length apart.
  /// Each counts for the decisions that end after it.
  void adapt() {
    if (shared.learns() && samples >= std::max(program.length, program.start + program.length) &&
        (samples - program.start) % program.length == 0 && fill_window())
      shared.learn(window);
  }

  Verdict score_window() {
    if (!fill_window()) return Verdict::kUnsound;
    Verdict verdict = Verdict::kSound;
    const Value& features = shared.run(window, verdict);
    Eigen::Map<Eigen::VectorXd> mean(scores.data(), std::ssize(scores));
    mean.setZero();
    for (Chain& member : members) {
      const Value& own = member.run(features, verdict);
      if (verdict == Verdict::kUnsound) return verdict;
      mean.head(own[0].rows()) += own[0].col(0) / static_cast<double>(members.size());
    }
    if (unknown) {
      const Matrix& excess = unknown->run(features, verdict)[0];
      if (verdict == Verdict::kUnsound || !excess.allFinite()) return Verdict::kUnsound;
      const double odds = std::exp(std::clamp(excess.minCoeff(), -kMostExcess, kMostExcess));
      scores.back() = mean.maxCoeff() * odds;
      mean /= mean.sum();
    }
    return mean.allFinite() ? verdict : Verdict::kUnsound;
  }

  Program program;
  double every;
  Screen screen;
  Stream stream;
  Shape shape;
  Value ring;  ///< The last filtered samples; sample t is in column t mod length.
  Value window;
  Chain shared;
  std::vector<Chain> members;
  std::optional<Chain> unknown;
  std::vector<double> scores;
  Decision decision;
  int64_t samples = 0;
  int64_t last_not_finite = 0;  ///< The number of samples when the filters last gave such a value.
  int64_t event = 0;
  int64_t due = 0;  ///< The number of samples at which that event's window is whole.
  bool sound = false;
};

Decoder::Decoder(std::string_view bytes, double every)
    : state_(std::make_unique<State>(read_program(bytes), every)), sample_(channels().size()) {}

Decoder Decoder::load(const std::filesystem::path& path, double every) {
  try {
    std::error_code failure;
    const uintmax_t size = std::filesystem::file_size(path, failure);
    if (failure) throw Error(failure.message());
    if (size > 8 * kMostValues)
      throw Error("it is larger than 512 MB, which is the runtime's limit");
    std::string bytes(size, '\0');
    if (!std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes)))
      throw Error("it cannot be read");
    return {bytes, every};
  } catch (const Error& error) {
    throw Error(path.string() + ": " + error.what());
  }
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
  return static_cast<double>(state_->program.start) / sfreq();
}

double Decoder::duration() const {
  return static_cast<double>(state_->program.length) / sfreq();
}

void Decoder::take_sample() {
  State& state = *state_;
  state.adapt();
  for (double& value : sample_) {
    if (std::abs(value) > kLargestSample) value = NAN;
  }
  state.sound = state.screen.push(sample_);
  const double* filtered = state.stream.push(sample_).data();
  for (Matrix& band : state.ring) {
    std::copy_n(filtered, band.rows(), band.col(state.samples % band.cols()).data());
    if (!band.col(state.samples % band.cols()).allFinite())
      state.last_not_finite = state.samples + 1;
    filtered += band.rows();
  }
  ++state.samples;
}

const Decision* Decoder::next_decision() {
  State& state = *state_;
  if (state.due > state.samples) return nullptr;
  const Verdict verdict = state.score_window();
  state.decision = {event_onset(state.event++, state.every),
                    {},
                    -1,
                    verdict == Verdict::kOtherUnit,
                    state.sound ? -1 : state.screen.culprit()};
  state.due = state.end_of_window();
  if (verdict == Verdict::kUnsound) return &state.decision;
  state.decision.scores = state.scores;
  if (!classes().empty())
    state.decision.predicted = std::ranges::max_element(state.scores) - state.scores.begin();
  return &state.decision;
}

}  // namespace spdnn::runtime
