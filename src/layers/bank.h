#pragma once

#include <spdnn/layers/bimap.h>

namespace spdnn {

struct BankOptions {
  BankOptions(int64_t in_size, int64_t size, int64_t learners)
      : in_size_(in_size), size_(size), learners_(learners) {}
  TORCH_ARG(int64_t, in_size);
  /// d, the size of all learners together. The first d mod K learners get one dimension more.
  TORCH_ARG(int64_t, size);
  /// K
  TORCH_ARG(int64_t, learners);
};

/// The K learners of Riemannian Embedding Banks (Suh and Kim 2021). Each is a BiMap, and their
/// outputs are the blocks of one block-diagonal matrix, so that squared distances add.
///
///     Bank bank(BankOptions(18, 18, 3));
///     Tensor whole = bank(x);  // batch × 18 × 18
///     Tensor part = bank->learner(0)(x);  // batch × 6 × 6
class BankImpl : public torch::nn::Cloneable<BankImpl>, public LearnerBlocks, public Lowerable {
 public:
  explicit BankImpl(const BankOptions& settings);

  void reset() override;
  void pretty_print(std::ostream& stream) const override;
  Tensor forward(const Tensor& x);
  BiMap learner(int64_t index) const { return learners_.at(index); }
  Indices learner_sizes() const override;
  void lower(Lowering& program) const override;

  BankOptions options;

 private:
  /// All weights side by side, and the mask of their blocks.
  std::pair<Tensor, Tensor> joined() const;

  std::vector<BiMap> learners_;
};
TORCH_MODULE(Bank);

LayerFactory configure_bank(Fields& fields);

}  // namespace spdnn
