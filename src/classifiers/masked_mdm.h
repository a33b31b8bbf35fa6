#pragma once

#include <spdnn/classifiers/classifier.h>

namespace spdnn {

/// MDM for matrices whose missing channels are NaN: masked class means, and distances between the
/// observed blocks.
class MaskedMdm : public Classifier {
 public:
  void check(const Signature& input, int64_t trials) const override;
  bool takes_weights() const override { return true; }
  Tensor scores(const Tensor& x) const override;

 protected:
  void learn(const Labelled& training) override;
};

ClassifierFactory configure_masked_mdm(Fields& fields);

}  // namespace spdnn
