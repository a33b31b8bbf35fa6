#pragma once

#include <spdnn/common/limits.h>
#include <spdnn/common/registry.h>
#include <spdnn/common/signature.h>
#include <spdnn/linalg/tensor.h>
#include <spdnn/lowering/lowering.h>

#include <torch/arg.h>
#include <torch/nn/cloneable.h>
#include <torch/nn/modules/container/any.h>
#include <torch/nn/pimpl.h>

namespace spdnn {

namespace internal {
struct LaggedBatch;
struct StoredFrontEnd;
}  // namespace internal

inline constexpr Range kMatrixSize{.low = 1, .high = kMaxMatrixSize};

/// What a layer is told when a config's network is built.
struct LayerContext {
  Signature input;
  int64_t classes = 0;
  double sfreq = 0;     ///< Of signals, in Hz; 0 if unknown.
  int64_t domains = 1;  ///< Among the training trials.
};

/// What a layer may know of a batch besides its values.
struct BatchContext {
  /// Each trial's domain, such as its recording day, from 0. Empty if all share one.
  Indices domains;
  /// The source of a layer's draws. If null, they come from LibTorch's generator.
  Random* random = nullptr;
  /// What a trainer has stored of the batch's signals, if anything.
  std::shared_ptr<const internal::LaggedBatch> lagged;
  /// The domains below this number are numbered as they were in training.
  int64_t known_domains = 0;
  /// If several trainings run as one under `vmap`, the context of each. Only the library's own
  /// layers meet this.
  const std::vector<BatchContext>* stacked = nullptr;
};

/// A base for modules that use the `BatchContext`; a `Network` passes it on.
class ContextualLayer {
 public:
  virtual ~ContextualLayer() = default;
  virtual Tensor forward_in(const Tensor& x, const BatchContext& context) = 0;
  /// Whether, in evaluation, a trial's output depends on the others of its domain.
  virtual bool adapts() const { return false; }
};

/// A base for modules whose output is block-diagonal, with one block for each learner.
class LearnerBlocks {
 public:
  virtual ~LearnerBlocks() = default;
  virtual Indices learner_sizes() const = 0;
};

/// A base for modules that may end in an exponential, which a `Network` leaves out where it can.
class ExponentialLayer {
 public:
  virtual ~ExponentialLayer() = default;
  virtual bool ends_in_exponential() const { return true; }
  /// The logarithm of its output.
  virtual Tensor logarithm(const Tensor& x) = 0;
};

/// Any `torch::nn` module from one tensor to one tensor, and what it yields.
struct BuiltLayer {
  template <class Module>
  BuiltLayer(const Module& layer, Signature yields) : module(layer), output(std::move(yields)) {}

  torch::nn::AnyModule module;
  Signature output;
};

/// Builds the layer, or throws `InputError` if its input does not suit it.
using LayerFactory = std::function<BuiltLayer(const LayerContext&)>;

/// Declares the kinds of value that a layer takes, and refuses others before `build` runs. If a
/// network's first layer takes signals and no matrices, no covariance is put before it.
LayerFactory taking(std::vector<Space> spaces, LayerFactory build);

/// The factory of a layer that is built from its options and keeps its input's shape.
template <class Layer, class... Options>
LayerFactory same_shape(Space from, Space to, Options... options) {
  return taking({from}, [=](const LayerContext& context) {
    return BuiltLayer(Layer(options...), {to, context.input.shape});
  });
}

Registry<LayerFactory>& layer_registry();

}  // namespace spdnn
