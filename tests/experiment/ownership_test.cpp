// The sanitize preset finds any read of an argument that has ended.
#include <spdnn/experiment/run.h>
#include <spdnn/readers/row_reader.h>

#include "support/configs.h"
#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Ownership, ASummaryOutlivesItsExperiment) {
  const TemporaryFolder folder;
  const CapturedLog log;
  const auto experiment = [] {
    return Experiment(config_of("model: {classifier: mdm}"), labelled_matrices(10, 2, 4));
  };
  const Summary summary = run(experiment(), folder.path / "temporary");
  const Experiment kept = experiment();
  const Summary expected = run(kept, folder.path / "kept");
  EXPECT_EQ(summary.table(), expected.table());
  EXPECT_EQ(summary.metrics_json(), expected.metrics_json());
  EXPECT_EQ(summary.predictions_csv(), expected.predictions_csv());
}

TEST(Ownership, ATrainerOutlivesItsOptionsAndFollowsAMovedModel) {
  const std::string yaml =
      "{model: {layers: [bimap], classifier: mdm}, losses: triplet, training: {epochs: 2}}";
  const Trials trials = labelled_matrices(10, 2, 4);
  const Names classes = distinct(trials.labels);
  const Examples examples{trials.x, class_indices(trials.labels, classes)};
  const auto trained = [&](bool move_away) {
    auto model = std::make_unique<Pipeline>(config_of(yaml).pipeline,
                                            DataDescription{trials.signature(), {}, classes});
    Trainer trainer(*model, config_of(yaml).training, examples, {}, Random(0));
    if (move_away) model = std::make_unique<Pipeline>(std::move(*model));
    while (!trainer.finished()) trainer.run_epoch();
    trainer.finish();
    EXPECT_EQ(trainer.history().epochs(), 2);
    return model->state();
  };
  EXPECT_TRUE(trained(true).contains("classifier/centers"));
  EXPECT_TRUE(same_bits(trained(true), trained(false)));
}

TEST(Ownership, ReadersKeepATemporaryString) {
  RowReader rows(std::string(40, 'a') + ",b\n", ',');
  ByteReader bytes(std::string(40, 'c'));
  Names cells;
  ASSERT_TRUE(rows.next(cells));
  EXPECT_THAT(cells, ElementsAre(std::string(40, 'a'), "b"));
  EXPECT_EQ(bytes.take(3), "ccc");
}

}  // namespace
}  // namespace spdnn::test
