// Loads a trained model, and prints the predicted class and its score for each trial of a file.
//
//     load_model runs/final/folds/S002/model.h5 data/eegbci/S002/S002R12.edf
#include <spdnn/model/model_data.h>

#include <iostream>

int main(int argc, char** argv) try {
  using namespace spdnn;
  require(argc == 3, "usage: load_model MODEL.h5 DATA");
  Pipeline model = Pipeline::load(argv[1]);
  require(!model.regresses(), "this example needs a model that predicts classes");

  // The model knows its channels, filters and events, so it reads the file as it did in training.
  const Trials trials = load_for_model(model, argv[2]);
  const Tensor scores = model.scores(trials);  // trials × classes

  for (const Tensor& row : scores.unbind()) {
    const auto best = row.argmax().item<int64_t>();
    std::cout << model.data().classes[best] << " " << row[best].item<double>() << "\n";
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
