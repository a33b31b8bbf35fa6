#pragma once

#include <spdnn/geometry/embedding.h>
#include <spdnn/layers/bimap.h>
#include <spdnn/layers/tangent_map.h>

namespace spdnn {

enum class Learner : uint8_t { kBiMap, kTangentMap };

struct BankOptions {
  BankOptions(int64_t in_size, int64_t size, int64_t learners)
      : in_size_(in_size), size_(size), learners_(learners) {}
  TORCH_ARG(int64_t, in_size);
  /// d, the size of all learners together. The first d mod K learners get one dimension more.
  TORCH_ARG(int64_t, size);
  /// K
  TORCH_ARG(int64_t, learners);
  TORCH_ARG(Learner, learner) = Learner::kBiMap;
  /// For tangent maps: whether the logarithm of the whole output, and that of a block which is
  /// taken alone, is scaled to the norm 1.
  TORCH_ARG(bool, normalize) = false;
};

/// The K learners of Riemannian Embedding Banks (Suh and Kim 2021). Each is a BiMap or a tangent
/// map, and their outputs are the blocks of one block-diagonal matrix, so that squared distances
/// add.
///
///     Bank bank(BankOptions(18, 18, 3));
///     Tensor whole = bank(x);  // batch × 18 × 18
///     Tensor part = bank->learner(0)(x);  // batch × 6 × 6
class BankImpl : public torch::nn::Cloneable<BankImpl>,
                 public ExponentialLayer,
                 public LearnerBlocks,
                 public Lowerable {
 public:
  explicit BankImpl(const BankOptions& settings);

  void reset() override;
  void pretty_print(std::ostream& stream) const override;
  Tensor forward(const Tensor& x);
  /// Throws `InputError` in a bank of tangent maps.
  BiMap learner(int64_t index) const;
  /// What the learner `index` alone makes of `x`.
  Embedding block(int64_t index, const Tensor& x) const;
  bool ends_in_exponential() const override { return !maps_.empty(); }
  Tensor logarithm(const Tensor& x) override;
  Indices learner_sizes() const override;
  void lower(Lowering& program) const override;

  BankOptions options;

 private:
  /// All weights side by side, and the mask of their blocks.
  std::pair<Tensor, Tensor> joined() const;

  /// The tangent maps as the weight of one, which leaves zeros between their blocks.
  Tensor joined_map() const;

  /// One of these is empty.
  std::vector<BiMap> learners_;
  std::vector<TangentMap> maps_;
};
TORCH_MODULE(Bank);

LayerFactory configure_bank(Fields& fields);

}  // namespace spdnn
