#include <spdnn/common/internal/selection.h>
#include <spdnn/common/internal/silence.h>
#include <spdnn/experiment/internal/saving.h>

#include <c10/util/ScopeExit.h>

namespace spdnn::internal {

void save_if_it_predicts(Pipeline& model, const TrialStore& store, const Indices& training,
                         const Path& path) {
  // More would make the check of a nearest-neighbour model cost more than its fit.
  constexpr int64_t kMostTrials = 512;
  const Silence silence;
  const Trials own = store.subset(spread_sample(training, std::min(kMostTrials, store.chunk())));
  const Tensor scores = model.scores(own).cpu();
  const Indices faulty = to_indices(at::nonzero(~scores.isfinite().all(1)));
  if (!faulty.empty()) {
    throw InputError(
        "the model cannot score its own training data (", own.place(faulty.front()),
        "), so it is not saved; its parts do not suit each other, or it needs float64");
  }

  model.save(path);
  auto remove = c10::make_scope_exit([&] { std::filesystem::remove(path); });
  Pipeline loaded = Pipeline::load(path);
  loaded.to(model.device());
  // A model that adapts needs the same company.
  const int64_t count = model.uses_test_data() ? own.size() : std::min<int64_t>(own.size(), 8);
  const Tensor again = loaded.scores(own.subset(index_range(count))).cpu();
  require(at::allclose(again, scores.narrow(0, 0, count), 1e-2, 1e-2),
          "the saved model gives other scores, so it is removed; a part keeps something outside "
          "its state");
  remove.release();
}

}  // namespace spdnn::internal
