#include <spdnn/layers/internal/domains_of_batch.h>
#include <spdnn/layers/internal/stacked_context.h>

namespace spdnn::internal {
namespace {

Indices present_domains(const BatchContext& context) {
  Indices present = context.domains;
  std::ranges::sort(present);
  present.erase(std::ranges::unique(present).begin(), present.end());
  return present;
}

}  // namespace

DomainsOfBatch::DomainsOfBatch(const BatchContext& context, const Tensor& x) {
  size_t slots = 0;
  for (const BatchContext& own : each_context(context))
    slots = std::max(slots, present_domains(own).size());
  const auto domains_of_slots = [&](const BatchContext& own) {
    Indices domains = present_domains(own);
    domains.resize(slots, int64_t{domains.front()});
    return index_tensor(domains);
  };
  const auto members = [&](const BatchContext& own) {
    return (domains_of_slots(own).unsqueeze(1) == index_tensor(own.domains)).to(at::kDouble);
  };
  const at::TensorOptions integers = x.options().dtype(at::kLong);
  rows_ = from_context(context, integers,
                       [&](const BatchContext& own) { return domains_of_slots(own) + 1; });
  // Of equal entries, `argmax` takes the first.
  slot_of_trial_ = from_context(context, integers,
                                [&](const BatchContext& own) { return members(own).argmax(0); });
  shares_ = from_context(context, x.options(), [&](const BatchContext& own) {
    const Tensor belongs = members(own);
    return belongs / belongs.sum(1, /*keepdim=*/true);
  });
}

Tensor DomainsOfBatch::mean(const Tensor& x) const {
  return shares_.mm(x.flatten(1)).unflatten(1, x.sizes().slice(1));
}

Tensor DomainsOfBatch::per_set(const Tensor& x) const {
  Indices shape = x.sizes().vec();
  shape.insert(shape.begin(), rows_.size(0));
  return x.expand(shape);
}

Tensor DomainsOfBatch::follow(
    const Tensor& running, const Tensor& own,
    const std::function<Tensor(const Tensor&, const Tensor&)>& towards) const {
  const Tensor constants = own.detach();
  const Tensor is_spare = rows_ == rows_[0];
  Tensor overall = towards(running[0], constants[0]);
  for (int64_t slot = 1; slot < rows_.size(0); ++slot)
    overall = at::where(is_spare[slot], overall, towards(overall, constants[slot]));
  running[0].copy_(overall);
  Tensor moved = towards(running.index_select(0, rows_), own);
  running.index_put_({rows_}, moved.detach());
  return moved;
}

}  // namespace spdnn::internal
