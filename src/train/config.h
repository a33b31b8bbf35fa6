#pragma once

#include <spdnn/io/data_source.h>
#include <spdnn/model/preparation.h>
#include <spdnn/model/spec.h>
#include <spdnn/train/splits.h>
#include <spdnn/train/training_options.h>

namespace spdnn {

struct RetrievalOptions {
  bool enabled = false;
  Indices recall_at{1, 2, 4, 8};
  std::string metric = "affine_invariant";

  void bind(Fields& fields);
};

/// A whole experiment, validated. docs/config.md lists the keys.
///
///     Config config = Config::parse(read_config("configs/quickstart.yaml",
///     {"training.epochs=5"}));
struct Config {
  int64_t seed = 0;
  at::Device device = at::kCPU;
  int64_t threads = 1;
  DataSource data;
  PipelineSpec pipeline;
  TrainingOptions training;
  FoldOptions folds;
  RetrievalOptions retrieval;

  static Config parse(const Setting& setting);
  void bind(Fields& fields);

  /// Every key with its value, so that training from it repeats the run.
  Setting resolved() const;

 private:
  Setting bound_;
};

/// Reads a config file and applies `key.path=value` overrides. A relative `data.path` is taken from
/// the working folder or, if it is not there, from the config's. `data` replaces it, unless empty.
Setting read_config(const Path& path, const Names& overrides = {}, const std::string& data = "");

/// Completes the steps for data like `first_file`, and returns those that learn nothing.
Preparation plan_preparation(PipelineSpec& spec, const Trials& first_file);
/// Loads the config's data through its preparation, and completes its steps for that kind of data.
Trials load_prepared(Config& config);
/// The same for data in memory.
Trials prepare_trials(Config& config, const Trials& trials);

}  // namespace spdnn
