#include <spdnn/classifiers/classifier.h>

namespace spdnn {

Registry<ClassifierFactory>& classifier_registry() {
  static Registry<ClassifierFactory> registry(
      "classifier", {
                        {"none", "The network's last layer gives the scores",
                         [](Fields&) { return ClassifierFactory(); }},
                    });
  return registry;
}

}  // namespace spdnn
