#pragma once

#include <spdnn/io/files.h>
#include <spdnn/layers/network.h>
#include <spdnn/model/preparation.h>

namespace spdnn {

class Embedding;
class Trainer;
namespace internal {
class Embedder;
class UnknownGate;
struct SignalPlan;
}  // namespace internal

/// The first training file's signals before any step, for a model that is given a bare signal.
struct RecordedSignals {
  Names channels;  ///< All of them, also those that the model does not read.
  Names flat;      ///< Those that never changed; their numbers, if they have no names.
  int64_t rows = 0;
  int64_t samples = 0;  ///< Of each trial, if the file held epochs.
  double variance = 0;  ///< Of a typical channel; 0 if unknown.
  /// The edges in Hz of a filter that the spectrum shows; each is 0 if there is none.
  double lower_edge = 0;
  double upper_edge = 0;
  bool centred = false;  ///< Whether the file held epochs without offsets.
  EpochsRecord epochs;

  /// Empty unless the file holds a recording, or epochs without bands.
  static RecordedSignals of(const Trials& file);
};

/// How loud the channels were in the training files.
struct UsualLevels {
  std::string stage;                         ///< What those held, such as "recording".
  std::map<std::string, double> of_channel;  ///< Standard deviations, by `channel_key`.
};

/// What a pipeline knows of the data that it is for.
struct DataDescription {
  Signature input;  ///< Of one prepared trial.
  Names channels;   ///< Of a prepared trial, if it has named ones.
  Names classes;    ///< Empty in regression.
  Montage montage;  ///< Of the files, before preparation.
  Setting reading;  ///< The config's `data` section without the location, for reading new files.
  bool simulated = false;
  double sfreq = 0;     ///< Of a prepared trial.
  int64_t domains = 1;  ///< Among the training trials.
  /// Of the rules by which its training files were read; 0 stands for the present ones.
  int64_t format_version = 0;
  double variance = 0;  ///< Of a typical channel of a prepared training trial; 0 if unknown.
  StoredLayout layout;  ///< Of the training files, if they held arrays of signals.
  RecordedSignals recorded;
  Names domain_names;  ///< Of the training trials, in the order of a per-domain layer's statistics.
  UsualLevels levels;
  /// Sorted hashes of the trials that it has learned from, and of those that its first weights
  /// have. Empty if they are unknown.
  Indices fingerprint;
};

/// Steps, then a network, a classifier or both: everything between a file's content and its scores.
/// It is what `model.h5` stores, and what an export is made from.
///
/// A new pipeline is fitted by `fit_steps`, and then by a `Trainer` or by `fit_classifier`. An
/// `Experiment` does all that for each fold. Its invariants are:
///  - The shapes of its parts fit together, or the constructor has thrown.
///  - It has seen only the trials that it was fitted on, and prediction changes nothing in it.
///  - A trial's scores do not depend on the other trials, unless it `uses_test_data`.
///  - After `save` and `load` it gives the same scores.
///
/// It owns its spec, its description and its parts. It can be moved, but not copied. Threads may
/// share a pipeline that is loaded or fully fitted, to `prepare` and to predict. Fitting and `to`
/// need it for themselves.
///
///     Pipeline model = Pipeline::load("runs/quickstart/folds/sim1/model.h5");
///     Tensor scores = model.scores(model.prepare(read_dataset("new.npz")));
class Pipeline {
 public:
  /// Builds every part, unfitted, and throws `InputError` if their shapes do not fit together.
  Pipeline(PipelineSpec spec, DataDescription data, uint64_t seed = 0);

  static Pipeline load(const Path& path);
  void save(const Path& path) const;
  void to(at::Device device);

  at::Device device() const { return device_; }
  const PipelineSpec& spec() const { return spec_; }
  const DataDescription& data() const { return data_; }
  const Preparation& preparation() const { return preparation_; }
  /// Those after the preparation.
  const std::vector<std::unique_ptr<Step>>& fitted_steps() const { return steps_; }
  BuiltNetwork& network() { return network_; }
  const BuiltNetwork& network() const { return network_; }
  bool has_network() const { return !spec_.layers.empty(); }
  bool regresses() const { return spec_.task == Task::kRegression; }
  /// Null if the network's last layer, or an ensemble, gives the scores.
  const Classifier* classifier() const { return classifier_.get(); }
  /// The models of an ensemble. Each is fitted on `as_member_input` of the training features.
  std::vector<Pipeline>& members() { return members_; }
  Trials as_member_input(const Tensor& features) const;
  /// Those of its network, and of its members' networks.
  std::vector<Tensor> parameters() const;
  /// Whether a step or a layer adapts to the unlabelled trials that it is given.
  bool uses_test_data() const;
  /// Throws `InputError` if a part's options need more training trials than these.
  void check_training_size(int64_t trials) const;

  /// Runs the preparation on a file's content, and checks that the result suits the model. It
  /// warns about faulty channels.
  Trials prepare(Trials trials) const;
  /// trials × classes in float64, each row summing to 1. In regression, the one column is the
  /// prediction. A model that `says_unknown` has one more column.
  Tensor scores(const Trials& prepared) { return scores(prepared, domains_of(prepared)); }
  /// The same for trials of these domains, which have had the fitted steps before `first_step`.
  Tensor scores(const Trials& trials, const Indices& domains, size_t first_step = 0);
  /// The columns of `scores`: the classes, and then "unknown" if the model says that.
  Names score_names() const;
  /// Whether the spec asks for "none of these".
  bool says_unknown() const { return gate_ != nullptr; }

  /// Fits the steps in turn and returns the training trials after them, as `features` would.
  /// Steps that have a state from `adopt_steps` keep it.
  Trials fit_steps(Trials prepared, const Random& random);
  /// Takes the state of the first `count` fitted steps from a pipeline with the same steps.
  void adopt_steps(const Pipeline& fitted, size_t count);
  /// Fits the classifier, if there is one, on the embedding of the training features.
  void fit_classifier(const Tensor& features, const Indices& labels, const Random& random,
                      const Indices& domains = {});
  /// The same with the trials' weights and sources, as `Labelled` has them.
  void fit_classifier(const Tensor& features, const Indices& labels, const Random& random,
                      const Indices& domains, const Tensor& weights, const Indices& sources);

  /// Sets what `says_unknown` needs, once all else is fitted. Both sets are prepared trials of the
  /// model's classes.
  void fit_unknown(const Trials& training, const Trials& validation);

  /// The same for a classifier that regresses.
  void fit_regressor(const Tensor& features, const Tensor& targets, const Indices& domains = {},
                     const Tensor& weights = {}, const Indices& sources = {});

  /// The model's input: the trials after the fitted steps, in the model's dtype and on its device.
  Tensor features(Trials prepared, size_t first_step = 0) const;
  /// Each trial's domain; empty unless a layer adapts to domains. Those of training keep their
  /// numbers, from 0, and new ones follow.
  Indices domains_of(const Trials& trials) const;
  /// The first fitted step from which all can be exported, and its input.
  std::pair<size_t, Signature> export_start() const;
  /// The output of the network's first `depth` layers, in evaluation mode and without a gradient.
  Tensor activation(const Tensor& features, int64_t depth, const Indices& domains = {});
  /// The network's last SPD value; without a network, the features themselves.
  Tensor embed(const Tensor& features, const Indices& domains = {});
  /// The last SPD value of prepared trials, in the network or else among the steps.
  Tensor embed_trials(const Trials& prepared);
  /// The scores of the classes alone.
  Tensor classify(const Tensor& features, const Indices& domains = {});

  /// Everything fitted.
  TensorMap state() const;
  void load_state(const TensorMap& state);

 private:
  friend class Trainer;
  friend class internal::Embedder;
  friend struct internal::SignalPlan;
  struct Sharing {};
  /// A pipeline without steps that shares the other's network and classifier, and keeps them alive.
  Pipeline(Sharing, const Pipeline& other);

  /// `prepare` without the look at the channels.
  Trials prepare_unaudited(Trials trials) const;
  int64_t classifier_depth() const;
  /// The trials after the fitted steps `first` to `last` − 1, in float64.
  Trials after_steps(Trials trials, size_t first, size_t last) const;
  /// Calls `run` on the rows of `x`, some at a time, in evaluation mode and without a gradient.
  Tensor evaluated(const Tensor& x, const Indices& domains,
                   const std::function<Tensor(const Tensor&, const BatchContext&)>& run);
  Embedding embedded(const Tensor& features, const Indices& domains);
  Tensor classifier_input(const Tensor& features, const Indices& domains);
  /// From what the classifier takes, or else from the last layer's output.
  Tensor scores_of(const Tensor& output) const;

  PipelineSpec spec_;
  DataDescription data_;
  Preparation preparation_;
  std::vector<std::unique_ptr<Step>> steps_;  ///< Those after the preparation.
  int64_t adopted_steps_ = 0;
  Names places_;
  std::vector<Signature> signatures_;  ///< Before each of those steps, and after the last.
  BuiltNetwork network_;
  bool adapts_ = false;
  std::shared_ptr<Classifier> classifier_;
  bool classifies_logarithms_ = false;
  std::shared_ptr<internal::UnknownGate> gate_;
  std::vector<Pipeline> members_;
  /// In regression by a network, the mean and deviation of the training targets. A trainer sets
  /// them.
  Tensor target_scale_;
  at::Device device_ = at::kCPU;
};

/// A few random trials of a signature, for checks that need a value to run on.
Trials example_trials(const Signature& signature, int64_t count);

}  // namespace spdnn
