#pragma once

#include <spdnn/model/pipeline.h>
#include <spdnn/runtime/internal/program.h>
#include <spdnn/signal/butterworth.h>

namespace spdnn::internal {

struct PlannedStep {
  std::string type;
  std::string place;
  std::shared_ptr<const Step> step;
};

/// How a model takes a running signal: which channels, what runs on the stream, which window, and
/// what runs on that. It follows from what training stored, and decides nothing from new data.
/// Sliding windows, the export from the signal and the runtime's program all walk these lists.
struct SignalPlan {
  Names channels;   ///< Those of the training recordings, in order; empty if unknown.
  Indices used;     ///< The positions among them of those that the model reads, in its own order.
  Montage montage;  ///< Of the used channels.
  std::vector<PlannedStep> on_stream;
  /// In seconds. A model without `epochs` starts its windows at the event, and has no stream.
  double start = 0;
  double duration = 0;
  std::shared_ptr<const Step> cutter;  ///< Null for such a model.
  std::vector<PlannedStep> on_windows;
  bool has_early_steps = false;  ///< Whether the config has a step before `epochs`.
  bool in_volts = false;
  double deviation = 1;  ///< Of a typical channel in training, as far as it is known.

  /// Unset if the model was trained on matrices, or does not know its rate.
  static std::optional<SignalPlan> find(const Pipeline& model);
  /// The same, but throws `InputError` unless the window and the channels are known.
  static SignalPlan of(const Pipeline& model);

  int64_t offset(double sfreq) const { return std::llrint(start * sfreq); }
  int64_t length(double sfreq) const { return sample_count(duration, sfreq); }
  runtime::internal::Cut cut_at(double sfreq) const {
    return {sfreq, offset(sfreq), length(sfreq)};
  }
  /// The positions among the used channels of those that must be neither flat nor saturated. They
  /// are all but those that were flat in training, and those that the stream leaves no trace of.
  Indices watched() const;

  /// A recording's used channels.
  Trials conformed(Trials recording) const;
  Trials streamed(Trials conformed) const;
  /// The windows that begin at those samples, numbered as the `trial`s given.
  Trials cut(const Trials& streamed, const Indices& firsts, Names numbers) const;
  /// Unless it `drops`, the steps that only do that are left out.
  Trials prepared(Trials windows, bool drops = true) const;

  /// A recording of white noise on all channels, of about the size of the training data.
  Trials noise(int64_t samples, uint64_t seed) const;
  /// A sentence, if the training signals came filtered or without offsets, and a recording or some
  /// trials do not end up so; otherwise empty.
  std::string lacks(const Trials& signals, bool offsets_matter = true) const;
  /// Whether the training trials had no offsets, and the preparation may leave those in.
  bool may_need_centring() const;

 private:
  explicit SignalPlan(const Pipeline& model) : model_(&model) {}

  Band training_band() const;
  Trials some_windows(Trials signals) const;

  const Pipeline* model_;
};

/// Whether a step takes the scale from the new trials alone, so that their unit cannot matter.
bool ignores_unit(const Pipeline& model);

}  // namespace spdnn::internal
