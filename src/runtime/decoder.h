#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

/// Live decoding of a model that `spdnn export --out FILE.spdnn` wrote. It needs no other part of
/// spdnn, and no LibTorch.
namespace spdnn::runtime {

/// A file that is damaged or too new, or an argument that is out of range.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The result of one window. Its scores last until the decoder takes its next sample.
struct Decision {
  double onset = 0;  ///< Of the event that the window belongs to, in seconds from the first sample.
  /// One per class, or the one number of a regression. Empty for "no decision".
  std::span<const double> scores;
  int64_t predicted = -1;   ///< The class with the highest score; −1 without classes or a decision.
  bool other_unit = false;  ///< Whether the variance is over 1e5 times off that in training.
  /// The channel that is missing, flat or saturated, if that is why there is no decision; else −1.
  int64_t bad_channel = -1;
};

/// Scores a running signal as if an event stood at every multiple of `every` seconds. A window with
/// a missing sample, a flat channel or a saturated one gives no decision, and leaves no trace in
/// later ones. It allocates nothing after it is made. One thread uses a decoder at a time.
///
///     auto decoder = Decoder::load("model.spdnn", 0.25);
///     decoder.push(std::span(volts), [](const Decision& decision) { act(decision.predicted); });
class Decoder {
 public:
  /// From the bytes of a file. Throws `Error` if they are damaged.
  Decoder(std::string_view bytes, double every);
  static Decoder load(const std::filesystem::path& path, double every);
  Decoder(Decoder&&) noexcept;
  Decoder& operator=(Decoder&&) noexcept;
  ~Decoder();

  /// What each sample must hold, in this order.
  const std::vector<std::string>& channels() const;
  /// Whether the model looks at that channel. The others may hold any value.
  bool reads(size_t channel) const;
  /// Empty in regression. The last is "unknown" if the model can say that a window has no class.
  const std::vector<std::string>& classes() const;
  double sfreq() const;
  /// The seconds from an event to the start of its window, and the window's length.
  double start() const;
  double duration() const;
  /// Of the samples: "V", or words that describe the unit of the training data.
  const std::string& unit() const;
  /// A sentence about a filter that the signal must have had already; empty if there is none.
  const std::string& caveat() const;

  /// Takes values in its `unit`, sample after sample, and calls `handle` for each window that they
  /// complete. A chunk may have any size, and may end within a sample.
  template <class Number, size_t kExtent, class Handler>
  void push(std::span<Number, kExtent> values, const Handler& handle) {
    for (const auto value : values) {
      sample_[filled_++] = static_cast<double>(value);
      if (filled_ < sample_.size()) continue;
      filled_ = 0;
      take_sample();
      while (const Decision* decision = next_decision()) handle(*decision);
    }
  }

 private:
  struct State;
  void take_sample();
  const Decision* next_decision();

  std::unique_ptr<State> state_;
  std::vector<double> sample_;
  size_t filled_ = 0;
};

}  // namespace spdnn::runtime
