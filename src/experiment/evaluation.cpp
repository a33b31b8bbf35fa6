#include <spdnn/common/log.h>
#include <spdnn/data/internal/sources.h>
#include <spdnn/data/internal/targets.h>
#include <spdnn/experiment/evaluation.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/model/internal/embedder.h>

namespace spdnn {

Names Predictions::predicted() const {
  if (are_numbers()) {
    Names numbers;
    for (const double value : to_doubles(scores)) numbers.push_back(number_text(value));
    return numbers;
  }
  return take(classes, to_indices(scores.argmax(1)));
}

Predictions Predictions::over(const Names& wider) const {
  if (are_numbers()) return *this;
  Tensor widened = scores.new_zeros({scores.size(0), std::ssize(wider)});
  widened.index_copy_(1, index_tensor(class_indices(classes, wider)), scores);
  return {wider, widened, retrieval, says_unknown, z_scores};
}

Predictions predict(Pipeline& model, const Trials& prepared, const RetrievalOptions& retrieval) {
  Predictions predictions{.classes = model.score_names(), .says_unknown = model.says_unknown()};
  if (prepared.size() == 0) {
    predictions.scores =
        at::zeros({0, model.regresses() ? 1 : std::ssize(predictions.classes)}, at::kDouble);
    return predictions;
  }
  predictions.scores = model.scores(prepared).cpu();
  const Indices faulty = to_indices(at::nonzero(~predictions.scores.isfinite().all(1)));
  if (!faulty.empty()) {
    throw Error(prepared.place(faulty.front()), ": the scores are not finite; is the data in ",
                "another unit than the training data, or too ill-conditioned for the dtype?");
  }
  if (retrieval.enabled && !prepared.labels.empty()) {
    const auto [metric, x] = internal::Embedder(model).embed(prepared).under(retrieval.metric);
    const Tensor distances = metric.pairwise_distances(x);
    predictions.retrieval =
        retrieval_scores(class_indices(prepared.labels, distinct(prepared.labels)), distances.cpu(),
                         retrieval.recall_at, internal::sources_of(prepared));
  }
  return predictions;
}

Scores score(const Predictions& predictions, const Names& labels) {
  if (predictions.are_numbers())
    return regression_scores(internal::numbers_of(labels), predictions.scores.squeeze(1));
  Names classes = predictions.classes;
  for (const std::string& label : distinct(labels)) {
    if (std::ranges::count(predictions.classes, label) > 0) continue;
    warn(text("the class ", quote(label),
              " was not in the training data, so its trials count as errors"));
    classes.push_back(label);
  }
  Scores scores =
      classification_scores(class_indices(labels, classes), predictions.over(classes).scores);
  scores.insert(scores.end(), predictions.retrieval.begin(), predictions.retrieval.end());
  return scores;
}

Scores score(const Predictions& predictions, const Names& labels, const Names& unknown) {
  if (unknown.empty() && !predictions.says_unknown) return score(predictions, labels);
  const Tensor held_out = index_tensor(class_indices(labels, unknown)) >= 0;
  const Indices known = to_indices(at::nonzero(~held_out));
  Tensor among = take_rows(predictions.scores, known);
  if (predictions.says_unknown && !known.empty()) {
    // A rejection makes the prediction wrong, but moves no trial in the ranking for a class.
    const Tensor own = among.slice(1, 0, -1);
    const Tensor rejects = among.argmax(1, /*keepdim=*/true) == own.size(1);
    among = at::cat({own / own.sum(1, /*keepdim=*/true), rejects.to(at::kDouble) * 2}, 1);
  }
  Scores scores = score({predictions.classes, among, predictions.retrieval}, take(labels, known));
  if (!unknown.empty()) {
    scores.emplace_back("unknown_roc_auc", roc_auc(to_indices(held_out),
                                                   predictions.z_scores.defined()
                                                       ? predictions.z_scores
                                                       : internal::excess_of(predictions.scores)));
  }
  if (!predictions.says_unknown) return scores;
  const Tensor rejected = predictions.scores.argmax(1) == predictions.scores.size(1) - 1;
  const auto rate = [&](const Tensor& trials) {
    return rejected.masked_select(trials).to(at::kDouble).mean().item<double>();
  };
  scores.emplace_back("false_rejection_rate", rate(~held_out));
  if (!unknown.empty()) scores.emplace_back("true_rejection_rate", rate(held_out));
  return scores;
}

std::vector<Indices> confusion(const Predictions& predictions, const Names& labels,
                               const Names& classes) {
  Indices truth = class_indices(labels, classes);
  if (predictions.says_unknown)
    std::ranges::replace(truth, -1, class_indices({internal::kUnknown}, classes).front());
  const Indices counted = to_indices(at::nonzero(index_tensor(truth) >= 0));
  return confusion_matrix(take(truth, counted),
                          take_rows(predictions.over(classes).scores, counted));
}

Names prediction_header(const Names& classes) {
  Names header{"predicted"};
  for (const std::string& name : classes) header.push_back("score_" + name);
  return header;
}

std::vector<Names> prediction_cells(const Predictions& predictions) {
  const std::vector<double> scores = to_doubles(predictions.scores);
  std::vector<Names> rows;
  auto next = scores.begin();
  for (const std::string& predicted : predictions.predicted()) {
    rows.push_back({predicted});
    for (size_t i = 0; i < predictions.classes.size(); ++i)
      rows.back().push_back(number_text(*next++));
  }
  return rows;
}

Names caveats(bool simulated, bool uses_test_data) {
  Names lines;
  if (simulated) lines.emplace_back("The data is simulated.");
  if (uses_test_data) lines.emplace_back("The model adapts to the unlabelled test data.");
  return lines;
}

}  // namespace spdnn
