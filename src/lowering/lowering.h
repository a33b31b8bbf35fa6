#pragma once

#include <spdnn/data/trials.h>

namespace spdnn {

namespace internal {
class OperationList;
}

/// Writes one fitted part as the few operations that the live decoder and ONNX know. Each call
/// appends an operation on the value of one window. A matrix argument is [bands ×] rows × columns;
/// without bands it serves them all. Adjacent linear operations are merged afterwards.
class Lowering {
 public:
  /// The rule by which a covariance is shrunk towards a scaled identity.
  enum class Shrinkage : uint8_t { kNone, kLedoitWolf, kOas };

  /// What a part is given.
  struct Place {
    std::string type;  ///< Its name in a config.
    Signature input;
    Montage montage;       ///< Known only for the steps that learn nothing.
    bool streams = false;  ///< Whether it comes before the windows are cut.
  };

  /// An export makes one for each part.
  Lowering(internal::OperationList& operations, Place place)
      : operations_(operations), place_(std::move(place)) {}

  const Signature& input() const { return place_.input; }
  const Montage& montage() const { return place_.montage; }
  /// Throws `InputError`, which names the part. `detail` follows that name, as in " with a stride".
  [[noreturn]] void refuse(const std::string& detail = "") const;

  /// Keeps these channels of the part's input, which are signals or matrices.
  void pick(const Indices& channels);
  /// Multiplies the channels of the part's input, or the entries of its vector, by their `gains`.
  void scale(const Tensor& gains);

  /// On signals: subtracts the mean of these channels from each sample.
  void rereference(const Indices& channels);
  /// Causal filters, as bands × sections × (b₀, b₁, b₂, a₁, a₂).
  void filter(const Tensor& sections);
  /// Puts `up` − 1 zeros after each sample, applies the centred filter `taps`, and keeps every
  /// `down`-th value. The first and the last sample extend the ends.
  void resample(int64_t up, int64_t down, const Tensor& taps);
  /// Gives no decision if a channel's range is above `largest` or below `least`.
  void reject(double largest, double least);
  /// X → A X
  void mix(const Tensor& a);
  /// Removes each channel's mean.
  void center();
  /// Stacks so many copies of the channels, each `lag` samples after the last.
  void delay(int64_t copies, int64_t lag);
  /// Correlates with one kernel per output row; each input row has equally many.
  void convolve(const Tensor& kernels);
  /// Puts constant rows above the channels.
  void prepend(const Tensor& rows);
  /// Makes the bands rows.
  void stack_bands();
  /// Makes one vector of all values.
  void flatten();
  /// X → X Xᵀ / samples
  void covariance(Shrinkage rule = Shrinkage::kNone);

  /// On symmetric matrices: X → WᵀXW
  void congruence(const Tensor& w);
  /// X → X + A
  void add(const Tensor& a);
  /// X → X ∘ A
  void mask(const Tensor& a);
  /// X → (1 − a) X + a tr(X)/n · I
  void shrink(double amount);
  /// λ → max(λ, `least`), where that may be `relative` to their mean.
  void floor(double least, bool relative = false);
  /// X → log X
  void log();
  /// X → exp X
  void exp();
  /// X → Xᵖ, with one exponent or one per band.
  void power(const Tensor& exponents);
  /// Whitens by a log-Euclidean running mean, which starts at the identity. The t-th of consecutive
  /// windows moves it by max(1 / (t + `prior`), `least_share`), however often the decoder decides.
  void recenter(double prior, double least_share);
  /// The upper triangles as one vector, as `spdnn::vectorize` has them.
  void vectorize();
  /// The logarithms of the diagonals as one vector.
  void log_diagonal();
  /// −d² to each of classes × [bands ×] n × n `centers`, under the affine-invariant metric. On
  /// vectors, the centres are classes × features and the metric is Euclidean.
  void negative_squared_distances(const Tensor& centers);

  /// On vectors: x → x · `weight` + `bias`
  void linear(const Tensor& weight, const Tensor& bias = {});
  /// Scales each of so many equal parts to the length 1. A part of zeros stays.
  void normalize(int64_t parts = 1);
  /// −d² → log d, for each entry.
  void log_distances();
  /// From −d² to each training trial: the shares of the trials × classes `votes` of the nearest
  /// `count`, each of which counts as 1/d if they are `weighted`.
  void nearest(const Tensor& votes, int64_t count, bool weighted);
  /// The inverse of `vectorize`, for matrices of this signature.
  void unvectorize(const Signature& matrices);
  /// Each class's votes, from the decision values of all pairs of classes.
  void votes(int64_t classes);
  /// Scores that sum to 1.
  void softmax();

 private:
  internal::OperationList& on_window() const;

  internal::OperationList& operations_;
  Place place_;
};

/// A second base for a step, layer or classifier that can go live. An export refuses a part that
/// lacks it, and one whose operations do not give what the part computes.
///
///     class PowerImpl : public torch::nn::Cloneable<PowerImpl>, public Lowerable {
///       void lower(Lowering& program) const override { program.power(exponent); }
class Lowerable {
 public:
  virtual ~Lowerable() = default;
  /// Appends what the part does in evaluation. A classifier ends with its scores.
  virtual void lower(Lowering& program) const = 0;
};

/// A second base for a step that is not `exportable`, but that an export from the signal can hold.
class Traceable {
 public:
  virtual ~Traceable() = default;
  /// What `transform` gives, by tensor operations that do not read the number of samples or trials.
  virtual Trials traced(Trials trials) const = 0;
};

}  // namespace spdnn
