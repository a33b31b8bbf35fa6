#include <spdnn/signal/stacked.h>

namespace spdnn {

Signature StackBands::output(const Signature& input) const {
  input.expect(Space::kSignals);
  require(input.shape.size() == 3, "the signals have no bands; put `filter_bank` before it");
  return {Space::kSignals, {input.bands() * input.rows(), input.shape.back()}};
}

Trials StackBands::transform(Trials trials) const {
  trials.x = trials.x.flatten(1, 2);
  trials.channels.clear();
  return trials;
}

Signature BlockCovariance::output(const Signature& input) const {
  Signature result = CovarianceStep::output(input);
  require(input.rows() % size_ == 0, "blocks of ", size_, " rows do not divide ", input.rows(),
          " rows");
  return result;
}

Tensor BlockCovariance::estimate(const Trials& trials) const {
  require_complete(trials);
  const int64_t n = trials.x.size(-2);
  std::vector<Tensor> rows;
  for (int64_t first = 0; first < n; first += size_) {
    rows.push_back(at::constant_pad_nd(covariance(trials.x.narrow(-2, first, size_), options_),
                                       {first, n - first - size_}));
  }
  return at::cat(rows, -2);
}

StepFactory configure_stack_bands(Fields& /*fields*/) {
  return step_factory<StackBands>();
}

StepFactory configure_block_covariance(Fields& fields) {
  fields.traits().example = "block_size: 3";
  int64_t size = 1;
  CovarianceOptions options;
  fields.option("block_size", size, "Rows of each block, such as the channels of one band",
                kPositive);
  fields.required("block_size");
  options.bind(fields);
  return step_factory<BlockCovariance>(size, options);
}

}  // namespace spdnn
