#pragma once

#include <spdnn/common/registry.h>
#include <spdnn/common/table.h>
#include <spdnn/data/fitted.h>
#include <spdnn/data/trials.h>

#include <torch/arg.h>

namespace spdnn {

/// Whether a model predicts a class or a number.
enum class Task : uint8_t { kClassification, kRegression };

/// What the pipeline must know about a step before it has data.
struct StepTraits {
  Space needs = Space::kSpd;
  std::optional<Space> yields;  ///< Unset if the space stays as it is.
  bool learns = true;           ///< Steps that do not, at the start, run once as each file loads.
  bool sets_scale = false;      ///< Its output is near 1 whatever the unit of the data.
  bool uses_test_data = false;  ///< It adapts to the unlabelled trials that it transforms.
  bool exportable = true;       ///< `transform` uses only tensor operations.
  bool changes_trials = false;  ///< It drops trials, or cuts them into more.
  bool comes_first = false;     ///< It cannot follow a step that learns.
  bool takes_weights = false;   ///< It honours the trials' weights, or they cannot matter to it.
  bool picks_channels = false;  ///< It only chooses named channels, of signals or of matrices.
  bool counts_samples =
      false;                  ///< Its options are in samples, so the sampling rate must not change.
  bool repairs_rank = false;  ///< Its output is positive definite, so `repair_rank` is not added.
  double sets_rate = 0;       ///< The sampling rate of its output, if it is always the same.
  std::optional<Task> needs_task;  ///< Set if it learns from the classes, or from the numbers.
  bool is_spatial = false;         ///< It maps the channels linearly, and alike at every sample.
  bool only_drops = false;         ///< It drops some trials, and leaves the others as they are.
  bool guesses_evidence = false;   ///< Its `evidence_in` looks at the values of the trials.
  bool is_causal = false;  ///< It adapts only to earlier trials, starting from the training data.
  bool knows_domains =
      false;  ///< It treats the subjects or sessions of training each in its own way.
  bool is_time_locked = false;  ///< It learns what happens at each time after the event.
};

/// What trials that another program cut show of a step that should have come before that.
enum class Evidence : uint8_t {
  kDone,
  kDue,
  kRepeatable,   ///< Applying it twice does no harm.
  kNone,         ///< It is applied if another step is due.
  kCannotApply,  ///< It needs the recording, or something else that the trials lack.
};

/// Values of one option that a step's fitted state serves too, for a curve of accuracy against it.
struct Variants {
  std::string option;
  Indices values;
};

/// One stage between a file and the model: a filter, an estimator, a whitening, a projection. Its
/// traits tell a pipeline where it may stand, so that nothing needs to know it by name.
///
/// A derived class implements `transform`, and `learn` if it learns. It must keep these invariants:
///  - All that it learns goes to `store`. That state alone is saved, loaded and moved to a device.
///  - `transform` gives trials of the signature that `output` promised.
///  - A trial's result does not depend on the other trials, unless the traits say `uses_test_data`.
///  - `transform` never writes to the tensor that it gets, which the caller may share.
///  - If it is `exportable`, `transform` does not branch on values or read the number of trials.
///
/// A step owns its options and its state, and a pipeline owns its steps. Threads may share the
/// const methods, and they do share those of a step that learns nothing. `fit`, `load_state` and
/// `to` need the step for themselves.
///
///     Whiten whiten;
///     whiten.fit(training);
///     Trials whitened = whiten.transform(test);
class Step : public Fitted {
 public:
  explicit Step(StepTraits traits) : traits_(traits) {}
  const StepTraits& traits() const { return traits_; }

  /// What it makes of `input`. Throws `InputError` if that does not suit its options. A step that
  /// changes the number of channels or samples overrides it.
  virtual Signature output(const Signature& input) const {
    input.expect(traits_.needs);
    if (traits_.yields == Space::kSpd || traits_.yields == Space::kSymmetric)
      return {*traits_.yields, input.with_matrix_size(input.rows()).shape};
    return input;
  }

  /// Tells a step whose output depends on the classes what they are.
  virtual void set_classes(const Names& /*classes*/) {}

  /// Throws `InputError` if its options need more training trials than these.
  virtual void check_training_size(int64_t /*trials*/) const {}

  /// For a step before `epochs`, when the data is cut into trials already.
  virtual Evidence evidence_in(const Trials& /*cut*/) const { return Evidence::kCannotApply; }
  /// The channels that its options name. They are read even if they are bad or not of the brain.
  virtual Names channels_asked_of(const Trials& /*file*/) const { return {}; }
  /// Warns if its options name an event that is not among those of all recordings.
  virtual void check_events(const Names& /*present*/) const {}

  /// Learns from the training trials alone.
  void fit(const Trials& training, const Random& random = Random(0)) {
    if (!training.labels.empty()) set_classes(distinct(training.labels));
    output(training.signature());
    check_training_size(training.size());
    require(!training.weights.defined() || !traits_.learns || traits_.takes_weights,
            "cannot use weights on the trials");
    load_state({});
    learn(training, random);
  }

  virtual Trials transform(Trials trials) const = 0;
  /// For the trials that it was fitted on; a step that rejects outliers drops them here.
  virtual Trials transform_training(Trials trials) const { return transform(std::move(trials)); }

  /// What a run folder records of the last fit, by file name.
  virtual std::map<std::string, Table> tables() const { return {}; }
  virtual Variants variants() const { return {}; }

 protected:
  virtual void learn(const Trials& /*training*/, const Random& /*random*/) {}
  /// For a constructor whose base class has set the other traits.
  StepTraits& own_traits() { return traits_; }

 private:
  StepTraits traits_;
};

/// A second base for a step that cuts a recording into one window for each event.
class Cutter {
 public:
  virtual ~Cutter() = default;
  /// The seconds from an event to its window, and the window's length.
  virtual double start() const = 0;
  virtual double duration() const = 0;
  /// For epochs that another program has cut and labelled by their events: maps those to the
  /// classes, and drops the trials of other events.
  virtual Trials classified(Trials cut) const = 0;
};

/// A base for steps that process signals and learn nothing. They come first in a pipeline, where
/// the data is known, so `output` need not predict the number of samples.
class SignalStep : public Step {
 public:
  /// `continuous` is whether it also takes a recording.
  explicit SignalStep(bool continuous = true, bool changes_trials = false)
      : Step({.needs = Space::kSignals,
              .learns = false,
              .exportable = false,
              .changes_trials = changes_trials,
              .comes_first = true}),
        continuous_(continuous) {}

  Signature output(const Signature& input) const override {
    return continuous_ && input.space == Space::kRecording ? input : Step::output(input);
  }

 private:
  bool continuous_;
};

inline constexpr Range kSeconds{.low = 0, .high = 1e6, .open_low = true};

/// At least one. Throws `InputError` if the rate is unknown.
inline int64_t sample_count(double seconds, double sfreq) {
  require(sfreq > 0, "the sampling rate is unknown; set data.sfreq");
  return std::max<int64_t>(1, std::llround(seconds * sfreq));
}

using StepFactory = std::function<std::unique_ptr<Step>()>;

/// The factory of a step that is constructed from its options alone.
template <class Type, class... Options>
StepFactory step_factory(const Options&... options) {
  return [=] { return std::make_unique<Type>(options...); };
}

}  // namespace spdnn
