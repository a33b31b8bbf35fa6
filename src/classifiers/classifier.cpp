#include <spdnn/classifiers/classifier.h>

namespace spdnn {

void Classifier::check(const Signature& input, int64_t /*trials*/) const {
  input.expect(Space::kSpd);
}

Labelled labelled(const Tensor& x, const Indices& labels, const Random& random) {
  check_matrices(x, "fit");
  require(x.dim() >= 3 && x.size(0) == std::ssize(labels) && !labels.empty(),
          "fit: ", labels.size(), " labels for matrices shaped ", shape_text(x.sizes()));
  Labelled training{x.detach(), labels, class_members(labels, std::ranges::max(labels) + 1),
                    random};
  require(training.classes() >= 2, "fit: there is only one class");
  for (int64_t label = 0; label < training.classes(); ++label) {
    require(!training.members[label].empty(), "fit: class ", label, " has no trials");
  }
  return training;
}

void Classifier::fit(const Tensor& x, const Indices& labels, const Random& random) {
  const Labelled training = labelled(x, labels, random);
  check({Space::kSpd, x.sizes().slice(1).vec()}, x.size(0));
  load_state({});
  learn(training);
}

}  // namespace spdnn
