#pragma once

#include <spdnn/datasets/data_source.h>
#include <spdnn/evaluation/splits.h>
#include <spdnn/model/preparation.h>
#include <spdnn/model/spec.h>
#include <spdnn/train/training_options.h>

namespace spdnn {

namespace internal {
class DeviceChoice;
}

struct RetrievalOptions {
  bool enabled = false;
  Indices recall_at{1, 2, 4, 8};
  std::string metric = "affine_invariant";

  void bind(Fields& fields);
};

/// A whole experiment, validated. docs/config.md lists the keys. It is made in three stages, and
/// none changes the one before: `read` checks the keys, `on_this_machine` chooses the device and
/// the threads, and `prepare_data` completes the steps for the data. An `Experiment` does the last
/// two.
///
///     const Config config = Config::read(read_config("quickstart.yaml", {"training.epochs=5"}));
struct Config {
  int64_t seed = 0;
  at::Device device = at::kCPU;
  int64_t threads = 1;
  DataSource data;
  PipelineSpec pipeline;
  TrainingOptions training;
  FoldOptions folds;
  RetrievalOptions retrieval;

  /// Asks nothing of the machine, so `device` and `threads` are not chosen yet. To change those
  /// two in code, do so after `on_this_machine`.
  static Config read(const Setting& setting);
  /// Chooses those two, unless they have been. If `auto` finds a GPU, an `Experiment` still takes
  /// the CPU where that is faster. Throws `InputError` if the device cannot be used.
  Config on_this_machine() const;
  /// Both of these at once.
  static Config parse(const Setting& setting) { return read(setting).on_this_machine(); }
  void bind(Fields& fields);
  /// The keys, with their defaults and meanings.
  static std::vector<OptionHelp> keys();

  /// Every key with its value, so that training from it repeats the run. It follows changes to
  /// `seed`, `training`, `folds` and `retrieval`, but not those to `data` or to a part's factory.
  Setting resolved() const;

 private:
  friend class internal::DeviceChoice;

  /// What the config asks of the machine.
  struct Request {
    std::string device = "auto";
    std::string place;
    std::optional<int64_t> threads;
  };
  void bind_keys(Fields& fields);

  std::optional<Request> request_;  ///< Unset once it is met.
  /// The GPU that `auto` has found, until that has been timed against the CPU.
  std::optional<at::Device> untimed_gpu_;
  bool device_was_timed_ = false;
  Setting bound_;
  Setting members_as_read_;
};

/// Reads a config file and applies `key.path=value` overrides. A relative `data.path` is taken from
/// the working folder or, if it is not there, from the config's. `data` replaces it, unless empty.
Setting read_config(const Path& path, const Names& overrides = {}, const std::string& data = "");

/// A config's data after the steps that learn nothing, and its pipeline with the steps that such
/// data needs added.
struct PreparedData {
  Trials trials;
  PipelineSpec pipeline;
};
PreparedData prepare_data(const Config& config);
/// The same for data in memory.
PreparedData prepare_data(const Config& config, const Trials& trials);

/// Completes the steps for data like `first_file`, and returns those that learn nothing.
Preparation plan_preparation(PipelineSpec& spec, const Trials& first_file);
/// As `prepare_data`, but these write the completed pipeline to `config`. The first also sets
/// LibTorch's threads.
Trials load_prepared(Config& config);
Trials prepare_trials(Config& config, const Trials& trials);

}  // namespace spdnn
