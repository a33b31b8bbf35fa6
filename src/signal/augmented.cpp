#include <spdnn/common/internal/later_option.h>
#include <spdnn/data/internal/channel_scales.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/internal/signal_products.h>
#include <spdnn/signal/augmented.h>
#include <spdnn/signal/covariance.h>

namespace spdnn {
namespace {

/// channels × `count`: the leading generalised eigenvectors of (`evoked`, `total`), of unit length,
/// within the directions that `total` spans. If `may_pad`, those beyond its rank are zero.
Tensor xdawn_filters(const Tensor& evoked, const Tensor& total, int64_t count, bool may_pad) {
  const auto [values, vectors] = decompose(total);
  const Tensor spanned = at::nonzero(values > values.max() * 1e3 * epsilon(at::kDouble)).flatten();
  require(may_pad || count <= spanned.size(0), "the signals have rank ", spanned.size(0),
          ", too low for ", count, " filters");
  const Tensor whitener = (vectors * values.rsqrt()).index_select(1, spanned);
  const Tensor filters =
      whitener.mm(decompose(congruence(evoked, whitener)).vectors.flip(1).slice(1, 0, count));
  return at::constant_pad_nd(filters / filters.norm(2, 0, true), {0, count - filters.size(1)});
}

/// That of all trials end to end: the mean of their own, and that of their means.
Tensor joined_covariance(const Tensor& x) {
  const Tensor means = x.mean(-1);
  return covariance(x).mean(0) + second_moment((means - means.mean(0)).t());
}

/// A trial with the label −1 counts nowhere.
Tensor class_means(const Tensor& x, const Tensor& labels, int64_t classes, bool is_complete) {
  if (is_complete && x.is_cpu()) {
    const auto sums = [&](const Tensor& rows) {
      return rows.new_zeros({classes + 1, rows.size(1)})
          .index_add_(0, labels + 1, rows)
          .slice(0, 1);
    };
    return (sums(x.flatten(1)) / sums(x.new_ones({x.size(0), 1}))).unflatten(1, x.sizes().slice(1));
  }
  std::vector<Tensor> means;
  means.reserve(classes);
  for (int64_t c = 0; c < classes; ++c) means.push_back(x.index({labels == c}).nanmean(0));
  return at::stack(means);
}

StepFactory erp_factory(Fields& fields, ErpOptions options) {
  fields.option("classes", options.classes(), "Classes whose response is used; empty uses all");
  return step_factory<ErpPrototypes>(options);
}

}  // namespace

Trials TimeDelay::transform(Trials trials) const {
  trials.x = delay_embedding(trials.x, copies_for(trials.x.size(-2)), delay_);
  trials.channels.clear();
  return trials;
}

void ErpPrototypes::set_classes(const Names& classes) {
  for (const std::string& name : options_.classes()) {
    require(std::ranges::count(classes, name) > 0, "there is no class ", quote(name), "; ",
            suggestion(name, classes));
  }
  prototypes_ = std::ssize(options_.classes().empty() ? classes : options_.classes());
}

Signature ErpPrototypes::output(const Signature& input) const {
  input.expect(Space::kSignals);
  require(options_.filters() == 0 || input.shape.size() == 2, "xDAWN takes signals without bands");
  require(filters_for(input.rows()) <= input.rows(), options_.filters(), " filters do not fit ",
          input.rows(), " channels");
  Signature result = input;
  require(options_.components() == 0 || input.shape.size() == 2,
          "components need signals without bands");
  require(options_.components() <= input.rows(), options_.components(), " components do not fit ",
          input.rows(), " channels");
  const int64_t response = options_.components() > 0 ? options_.components() : input.rows();
  result.shape.end()[-2] = options_.filters() > 0 ? (options_.prototypes() ? 2 : 1) * prototypes_ *
                                                        filters_for(input.rows())
                                                  : prototypes_ * response + input.rows();
  return result;
}

void ErpPrototypes::learn(const Trials& training, const Random& /*random*/) {
  const Names classes = options_.classes().empty() ? distinct(training.labels) : options_.classes();
  const Tensor labels = index_tensor(class_indices(training.labels, classes), training.x.device());
  const bool filtered = options_.filters() > 0;
  const Tensor joined = filtered ? joined_covariance(training.x) : Tensor();
  if (filtered && !joined.isfinite().all().item<bool>()) require_complete(training);
  // The filters judge the rank, so they are found on channels of one scale.
  const internal::ChannelScales scales(training);
  const Tensor gains =
      (scales.mixes_units() ? scales.gains : at::ones_like(scales.gains)).unsqueeze(-1);
  const Tensor total = filtered ? joined * gains * gains.t() : Tensor();
  const Tensor means =
      class_means(training.x, labels, std::ssize(classes), /*is_complete=*/filtered);
  std::vector<Tensor> responses;
  std::vector<Tensor> filters;
  for (int64_t label = 0; label < std::ssize(classes); ++label) {
    responses.push_back(means[label]);
    if (options_.components() > 0) {
      const Tensor axes = decompose(second_moment(responses.back())).vectors.flip(1);
      responses.back() = axes.slice(1, 0, options_.components()).t().mm(responses.back());
    }
    if (!filtered) continue;
    filters.push_back((xdawn_filters(covariance(responses.back() * gains), total,
                                     filters_for(total.size(0)), options_.at_most()) *
                       gains)
                          .t());
    responses.back() = filters.back().mm(responses.back());
  }
  store("prototypes", at::cat(responses, -2));
  if (filtered) store("filters", at::cat(filters));
}

Trials ErpPrototypes::transform(Trials trials) const {
  if (has("filters")) {
    const Tensor& filters = stored("filters");
    const Tensor mixed = internal::suits_signal_kernels(trials.x) && trials.x.dim() == 3 &&
                                 trials.x.size(1) == filters.size(1) &&
                                 trials.x.dtype() == filters.dtype()
                             ? internal::correlate(trials.x, filters.unsqueeze(0).unsqueeze(-1))
                             : filters.matmul(trials.x);
    // A missing sample reaches these, which are fewer to look through.
    if (!is_tracing() && !std::isfinite(mixed.sum().item<double>())) require_complete(trials);
    trials.x = mixed;
  }
  trials.channels.clear();
  if (!options_.prototypes()) return trials;
  require(is_tracing() || trials.x.size(-1) == stored("prototypes").size(-1), "the trials have ",
          trials.x.size(-1), " samples, but those in training had ", stored("prototypes").size(-1));
  // Broadcast by a sum, so that an export takes any batch size.
  trials.x =
      at::cat({stored("prototypes") + at::zeros_like(trials.x.narrow(-2, 0, 1)), trials.x}, -2);
  return trials;
}

void TimeDelay::lower(Lowering& program) const {
  program.delay(copies_for(program.input().rows()), delay_);
}

void ErpPrototypes::lower(Lowering& program) const {
  if (has("filters")) program.mix(stored("filters"));
  if (options_.prototypes()) program.prepend(stored("prototypes"));
}

StepFactory configure_time_delay(Fields& fields) {
  int64_t copies = 2;
  int64_t delay = 1;
  fields.option("copies", copies, "Number of copies of each channel, the undelayed one included",
                {1, 1024});
  fields.option("delay", delay, "Delay in samples from one copy to the next", {1, 1e6});
  std::optional<int64_t> max_rows;
  internal::bind_if_written(fields, [&](Fields& later) {
    later.option("max_rows", max_rows,
                 "Make fewer copies if all would need more rows than this; auto has no limit",
                 kPositive);
  });
  return step_factory<TimeDelay>(copies, delay, max_rows);
}

StepFactory configure_erp(Fields& fields) {
  ErpOptions options;
  internal::bind_if_written(fields, [&](Fields& later) {
    later.option("components", options.components(),
                 "Principal components that each response is reduced to; 0 keeps the channels",
                 kNonNegative);
  });
  return erp_factory(fields, options);
}

StepFactory configure_xdawn(Fields& fields) {
  fields.exempt(Invariant::kEveryOptionActs, "it only allows what is otherwise refused",
                {"at_most"});
  ErpOptions options;
  fields.option("filters", options.filters() = 4, "Spatial filters per class", {1, 1024});
  internal::bind_if_written(fields, [&](Fields& later) {
    later.option("prototypes", options.prototypes(),
                 "Add the classes' filtered mean responses to each trial, as further channels");
    later.option("at_most", options.at_most(),
                 "Take fewer filters if the signals have too few channels or too low a rank");
  });
  return erp_factory(fields, options);
}

}  // namespace spdnn
