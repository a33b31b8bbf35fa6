#include <spdnn/layers/bank.h>
#include <spdnn/layers/internal/stand_ins.h>
#include <spdnn/linalg/congruence.h>

namespace spdnn {

BankImpl::BankImpl(const BankOptions& settings) : options(settings) {
  BankImpl::reset();
}

void BankImpl::reset() {
  const int64_t count = options.learners();
  require(count >= 1 && count <= options.size(), count, " learners do not fit a size of ",
          options.size());
  // Where there is room, the learners start in orthogonal subspaces and so together lose nothing.
  const bool orthogonal = options.size() <= options.in_size();
  const Tensor frame =
      orthogonal ? BiMap(options.in_size(), options.size())->weight.detach() : Tensor();
  learners_.clear();
  for (int64_t k = 0, first = 0; k < count; ++k) {
    const int64_t size = options.size() / count + (k < options.size() % count ? 1 : 0);
    learners_.push_back(register_module(text("learner", k), BiMap(options.in_size(), size)));
    if (orthogonal) learners_.back()->weight.detach().copy_(frame.narrow(1, first, size));
    first += size;
  }
}

void BankImpl::pretty_print(std::ostream& stream) const {
  stream << "spdnn::Bank(size=" << options.size() << ", learners=" << options.learners() << ")";
}

std::pair<Tensor, Tensor> BankImpl::joined() const {
  std::vector<Tensor> weights;
  std::vector<Tensor> blocks;
  for (const BiMap& learner : learners_) {
    weights.push_back(learner->weight);
    blocks.push_back(learner->weight.new_ones({learner->options.size(), learner->options.size()}));
  }
  return {at::cat(weights, 1), at::block_diag(blocks)};
}

Tensor BankImpl::forward(const Tensor& x) {
  if (internal::StandIns::has(*learners_.front())) {
    Tensor whole;
    for (const BiMap& learner : learners_) {
      const Tensor block = internal::StandIns::call(learner, x);
      const int64_t size = block.size(-1);
      const int64_t before = whole.defined() ? whole.size(-1) : 0;
      const Tensor placed = at::constant_pad_nd(block, {before, 0, before, 0});
      whole = before == 0 ? placed : at::constant_pad_nd(whole, {0, size, 0, size}) + placed;
    }
    return whole;
  }
  const auto [weight, mask] = joined();
  return congruence(x, weight) * mask;
}

Indices BankImpl::learner_sizes() const {
  Indices sizes;
  for (const BiMap& learner : learners_) sizes.push_back(learner->options.size());
  return sizes;
}

void BankImpl::lower(Lowering& program) const {
  const auto [weight, mask] = joined();
  program.congruence(weight);
  program.mask(mask);
}

LayerFactory configure_bank(Fields& fields) {
  int64_t learners = 3;
  std::optional<int64_t> size;
  fields.option("learners", learners, "Number of learners, each of which is a BiMap", kMatrixSize);
  fields.option("size", size,
                "Sum of the learners' output matrix sizes; by default the input's size",
                kMatrixSize);
  return taking({Space::kSpd}, [=](const LayerContext& context) {
    const BankOptions options(context.input.rows(), size.value_or(context.input.rows()), learners);
    return BuiltLayer(Bank(options), context.input.with_matrix_size(options.size()));
  });
}

}  // namespace spdnn
