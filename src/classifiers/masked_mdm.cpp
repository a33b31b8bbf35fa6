#include <spdnn/classifiers/masked_mdm.h>
#include <spdnn/geometry/masked.h>

namespace spdnn {

void MaskedMdm::check(const Signature& input, int64_t /*trials*/) const {
  if (input.space != Space::kSpd) input.expect(Space::kMasked);
}

void MaskedMdm::learn(const Labelled& training) {
  std::vector<Tensor> centers;
  centers.reserve(training.members.size());
  for (const Indices& rows : training.members)
    centers.push_back(masked_riemannian_mean(take_rows(training.x, rows), {.max_iterations = 500},
                                             take_rows(training.weights, rows)));
  store("centers", at::stack(centers));
}

Tensor MaskedMdm::scores(const Tensor& x) const {
  const Tensor squares = masked_squared_distance(x.unsqueeze(1), stored("centers"));
  return (-(squares.dim() > 2 ? squares.sum(2) : squares)).to(at::kDouble).softmax(1);
}

ClassifierFactory configure_masked_mdm(Fields& /*fields*/) {
  return [] { return std::make_unique<MaskedMdm>(); };
}

}  // namespace spdnn
