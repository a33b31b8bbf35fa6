#include <spdnn/common/log.h>
#include <spdnn/geometry/internal/unit.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/model/internal/format_1.h>

namespace spdnn::internal {

void migrate_classifier_unit(const Setting& classifier, TensorMap& state) {
  const Setting* metric = classifier.find("metric");
  if (metric == nullptr || state.contains("unit")) return;
  const std::string& type = classifier.find("type")->value;
  // Log-Cholesky distances keep their diagonal part in any unit.
  const int power = metric->value == "euclidean" ? 2 : metric->value == "bures_wasserstein" ? 1 : 0;
  const char* matrices = type == "tangent_logistic" ? "reference"
                         : type == "knn"            ? "trials"
                                                    : "centers";
  if (power == 0 || !state.contains(matrices)) return;

  const Tensor unit = typical_unit(state.at(matrices));
  const double squared_distance = std::pow(unit.item<double>(), power);
  if (type != "tangent_logistic") {
    if (squared_distance < 1e-13) state["unit"] = unit;
  } else if (squared_distance < 1e-7) {
    warn(text("this model was trained under the ", metric->value, " metric on data in so small a ",
              "unit that it learned almost nothing; train it again"));
  }
}

}  // namespace spdnn::internal
