#include <spdnn/common/internal/later_option.h>
#include <spdnn/layers/bank.h>
#include <spdnn/layers/internal/stand_ins.h>
#include <spdnn/layers/internal/tangent_maps.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>

namespace spdnn {
namespace {

/// The block-diagonal matrices of `block(0)` to `block(count − 1)`.
Tensor on_diagonal(int64_t count, const std::function<Tensor(int64_t)>& block) {
  Tensor whole = block(0);
  for (int64_t k = 1; k < count; ++k) {
    const Tensor next = block(k);
    const int64_t size = next.size(-1);
    const int64_t before = whole.size(-1);
    whole = at::constant_pad_nd(whole, {0, size, 0, size}) +
            at::constant_pad_nd(next, {before, 0, before, 0});
  }
  return whole;
}

/// The least size at which equal tangent maps together lose nothing.
int64_t lossless_size(int64_t in_size, int64_t learners) {
  int64_t each = 1;
  while (learners * internal::triangle_size(each) < internal::triangle_size(in_size)) ++each;
  return learners * each;
}

}  // namespace

BankImpl::BankImpl(const BankOptions& settings) : options(settings) {
  BankImpl::reset();
}

void BankImpl::reset() {
  const int64_t count = options.learners();
  require(count >= 1 && count <= options.size(), count, " learners do not fit a size of ",
          options.size());
  require(options.learner() == Learner::kTangentMap || !options.normalize(),
          "`normalize` needs learners that are tangent maps");
  learners_.clear();
  maps_.clear();
  const Indices sizes = learner_sizes();
  // Where there is room, the learners start in orthogonal subspaces and so together lose nothing.
  if (options.learner() == Learner::kTangentMap) {
    Indices rows;
    for (const int64_t size : sizes) rows.push_back(internal::triangle_size(size));
    const Tensor frame = internal::orthogonal_weight(1, c10::sum_integers(rows),
                                                     internal::triangle_size(options.in_size()));
    for (const Tensor& part : frame.split_with_sizes(rows)) {
      const size_t k = maps_.size();
      maps_.push_back(register_module(text("learner", k), TangentMap(options.in_size(), sizes[k])));
      maps_.back()->weight.detach().copy_(part);
    }
    return;
  }
  const bool orthogonal = options.size() <= options.in_size();
  const Tensor frame =
      orthogonal ? BiMap(options.in_size(), options.size())->weight.detach() : Tensor();
  for (int64_t k = 0, first = 0; k < count; first += sizes[k++]) {
    learners_.push_back(register_module(text("learner", k), BiMap(options.in_size(), sizes[k])));
    if (orthogonal) learners_.back()->weight.detach().copy_(frame.narrow(1, first, sizes[k]));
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

Tensor BankImpl::joined_map() const {
  std::vector<Tensor> rows;
  int64_t after = options.size();
  for (const TangentMap& map : maps_) {
    const int64_t size = map->options.size();
    after -= size;
    // A row of the whole triangle is the block's row, and then zeros.
    for (int64_t length = size, first = 0; length > 0; first += length--)
      rows.push_back(at::constant_pad_nd(map->weight.narrow(0, first, length), {0, 0, 0, after}));
  }
  return at::cat(rows);
}

BiMap BankImpl::learner(int64_t index) const {
  require(maps_.empty(), "the learners of this bank are tangent maps");
  return learners_.at(index);
}

Embedding BankImpl::block(int64_t index, const Tensor& x) const {
  if (maps_.empty()) return Embedding(learner(index)(x));
  const Tensor logs = internal::mapped_logarithms(x, maps_.at(index)->weight);
  return Embedding(options.normalize() ? internal::with_unit_norm(logs) : logs, true);
}

Tensor BankImpl::logarithm(const Tensor& x) {
  if (maps_.empty()) return logm(forward(x));
  const auto watched = [&](int64_t k) { return logm(internal::StandIns::call(maps_[k], x)); };
  const Tensor logs = internal::StandIns::has(*maps_.front())
                          ? on_diagonal(options.learners(), watched)
                          : internal::mapped_logarithms(x, joined_map());
  return options.normalize() ? internal::with_unit_norm(logs) : logs;
}

Tensor BankImpl::forward(const Tensor& x) {
  if (!maps_.empty()) return expm(logarithm(x));
  if (internal::StandIns::has(*learners_.front())) {
    return on_diagonal(options.learners(),
                       [&](int64_t k) { return internal::StandIns::call(learners_[k], x); });
  }
  const auto [weight, mask] = joined();
  return congruence(x, weight) * mask;
}

Indices BankImpl::learner_sizes() const {
  Indices sizes(options.learners(), options.size() / options.learners());
  for (int64_t k = 0; k < options.size() % options.learners(); ++k) ++sizes[k];
  return sizes;
}

void BankImpl::lower(Lowering& program) const {
  if (!maps_.empty())
    return internal::lower_tangent_map(joined_map(), options.size(), options.normalize(), program);
  const auto [weight, mask] = joined();
  program.congruence(weight);
  program.mask(mask);
}

LayerFactory configure_bank(Fields& fields) {
  BankOptions options(0, 0, 3);
  std::optional<int64_t> size;
  fields.option("learners", options.learners(), "Number of learners", kMatrixSize);
  fields.option("size", size,
                "Sum of the learners' output matrix sizes; by default they together have room for "
                "all of the input",
                kMatrixSize);
  internal::bind_if_written(fields, [&](Fields& later) {
    later.choice("learner", options.learner(),
                 {{"bimap", Learner::kBiMap}, {"tangent_map", Learner::kTangentMap}},
                 "Layer that each learner is");
    internal::bind_unit_norm(later, options.normalize());
  });
  return taking({Space::kSpd}, [=](const LayerContext& context) {
    const int64_t n = context.input.rows();
    const int64_t whole = size.value_or(
        options.learner() == Learner::kBiMap ? n : lossless_size(n, options.learners()));
    return BuiltLayer(Bank(BankOptions(options).in_size(n).size(whole)),
                      context.input.with_matrix_size(whole));
  });
}

}  // namespace spdnn
