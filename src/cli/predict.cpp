#include <spdnn/cli/command.h>
#include <spdnn/common/log.h>
#include <spdnn/datasets/dataset.h>
#include <spdnn/experiment/evaluation.h>
#include <spdnn/io/csv_writer.h>
#include <spdnn/model/model_data.h>
#include <spdnn/model/sliding_windows.h>

namespace spdnn::cli {
namespace {

std::string csv_row_with(Names cells, const Names& more) {
  std::ranges::copy(more, std::back_inserter(cells));
  return csv_row(cells);
}

void predict_windows(const Arguments& arguments, Pipeline& model, const Path& out) {
  const std::optional<double> every = parse_number(arguments.get("every"));
  require(every.has_value(), "--every: expected seconds, not ", quote(arguments.get("every")));
  require(!arguments.has("embeddings") && !arguments.has("details"),
          "--every takes neither --embeddings nor --details");
  const auto [files, onsets, scores] =
      score_every(model, arguments.get("DATA"), *every, arguments.all("set"));
  const Names classes = model.score_names();
  const Indices undecided = to_indices(scores.isnan().any(1).to(at::kLong));
  std::string csv = csv_row_with(prediction_header(classes), {"file", "onset"});
  size_t row = 0;
  for (const Tensor& part : scores.split(4096)) {
    for (Names& cells : prediction_cells({classes, part.nan_to_num(0.0)})) {
      if (undecided[row] != 0) (cells = Names(cells.size())).front() = "no decision";
      csv += csv_row_with(cells, {files[row], number_text(onsets[row])});
      ++row;
    }
  }
  write_file(out, csv);
  for (const std::string& line :
       caveats(false, model.uses_test_data() && !model.network().network->adapts()))
    log_line(line);
  log_line(text("wrote ", row, " predictions to ", out.string()));
}

void predict_file(const Arguments& arguments) {
  const Path out = output_path(arguments);
  Pipeline model = load_model(arguments);
  if (arguments.has("every")) return predict_windows(arguments, model, out);
  Trials trials = load_for_model(model, arguments.get("DATA"), arguments.all("set"));
  const Predictions predictions = predict(model, trials);
  const bool detailed = arguments.has("details");
  std::string csv = csv_row_with(prediction_header(predictions.classes),
                                 detailed ? Names{"file", "onset", "label"} : Names());
  int64_t trial = 0;
  for (const Names& cells : prediction_cells(predictions)) {
    const Names details{trials.group("file", trial), trials.group("onset", trial),
                        trials.labels.empty() ? "" : trials.labels[trial]};
    csv += csv_row_with(cells, detailed ? details : Names());
    ++trial;
  }
  write_file(out, csv);
  for (const std::string& line : caveats(trials.simulated, model.uses_test_data())) log_line(line);
  log_line(text("wrote ", trials.size(), " predictions to ", out.string()));

  if (!arguments.has("embeddings")) return;
  trials.x = model.embed_trials(trials);
  trials.space = Space::kSpd;
  trials.channels.clear();
  trials.origin = {};
  write_dataset(hdf5_output_path(arguments, "embeddings"), trials);
}

}  // namespace

Command predict_command() {
  return {
      "predict",
      "Write a model's prediction and class scores for each trial",
      {"MODEL", "DATA"},
      with_model_flags(
          {{"out", "FILE.csv",
            "The table to write, with a row per trial: `predicted`, then a score per class", true},
           {"every", "SECONDS", "Score a recording without events, at every multiple of this time"},
           {"details", "", "Add each trial's file, onset in seconds and true label"},
           {"embeddings", "FILE.h5", "Also write each trial's SPD embedding, as a dataset"}}),
      "spdnn predict runs/quickstart/folds/sim1/model.h5 new.npz --out predictions.csv",
      predict_file};
}

}  // namespace spdnn::cli
