#include <spdnn/common/log.h>
#include <spdnn/datasets/internal/signal_axes.h>

namespace spdnn::internal {
namespace {

/// The positions of the three axes.
struct AxisOrder {
  int64_t trials;
  int64_t channels;
  int64_t samples;

  Names names() const {
    Names axes(3);
    std::tie(axes[trials], axes[channels], axes[samples]) =
        std::tuple("trials", "channels", "samples");
    return axes;
  }
};

/// The correlation of neighbours along an axis, without each channel's offset. Samples of EEG
/// resemble their neighbours, and trials do not.
double smoothness(const Tensor& x, int64_t axis) {
  const Tensor part = x.slice(0, 0, 64).slice(1, 0, 64).slice(2, 0, 64).nan_to_num();
  if (part.size(axis) < 8) return 0;
  return 1 - (part.diff(1, axis).square().mean() / (2 * part.var(at::IntArrayRef(axis)).mean()))
                 .item<double>();
}

/// Narrows down the possible orders, by what is certain and then by what is likely.
class AxisChoice {
 public:
  explicit AxisChoice(std::vector<AxisOrder> orders) : orders_(std::move(orders)) {}

  /// Keeps the orders that fit, if any does. Returns whether one does.
  bool prefer(const std::function<bool(const AxisOrder&)>& fits) {
    if (std::ranges::none_of(orders_, fits)) return false;
    std::erase_if(orders_, std::not_fn(fits));
    return true;
  }

  const AxisOrder& best() const { return orders_.front(); }
  bool leaves_trials_open() const { return orders_.front().trials != orders_.back().trials; }

 private:
  std::vector<AxisOrder> orders_;
};

}  // namespace

Names signal_axes(const Tensor& x, int64_t count, int64_t channels, const ReadOptions& options) {
  const std::string shape = shape_text(x.sizes());
  AxisChoice choice({{0, 1, 2}, {0, 2, 1}, {2, 0, 1}, {2, 1, 0}, {1, 0, 2}, {1, 2, 0}});
  choice.prefer([&](const AxisOrder& order) {
    return options.trial_axis == TrialAxis::kAuto ||
           order.trials == (options.trial_axis == TrialAxis::kFirst ? 0 : 2);
  });
  // Trials in the middle are rare, and a count of labels may equal that of the channels by mistake.
  const auto fits_labels = [&](const AxisOrder& order) {
    return order.trials == 1
               ? x.size(1) == count && (channels > 0 || options.expected.samples > 0) &&
                     channels != count
               : count < 0 || x.size(order.trials) == count;
  };
  require(choice.prefer(fits_labels), "y has ", count, " labels, but X is ", shape,
          "; there must be one label per trial", x.size(1) == count ? ", or set data.axes" : "");
  choice.prefer([](const AxisOrder& order) { return order.trials != 1; });
  require(
      channels == 0 ||
          choice.prefer([&](const AxisOrder& order) { return x.size(order.channels) == channels; }),
      "channels has ", channels, " names, but X has ", x.size(choice.best().channels), " channels");
  const bool as_in_training = choice.prefer(
      [&](const AxisOrder& order) { return x.size(order.samples) == options.expected.samples; });
  bool is_like_training = false;
  if (as_in_training) {
    choice.prefer([&](const AxisOrder& order) {
      return x.size(order.channels) == options.expected.channels;
    });
    is_like_training = choice.prefer([&](const AxisOrder& order) {
      return order.names() == options.expected.axes;
    }) || !choice.leaves_trials_open();
    choice.prefer([](const AxisOrder& order) { return order.channels < order.samples; });
  }

  const bool is_format_1 = options.as_in_format == 1;
  const bool has_more_samples =
      channels > 0 || as_in_training || choice.prefer([&](const AxisOrder& order) {
        const int64_t rows = x.size(order.channels);
        const int64_t columns = x.size(order.samples);
        // With the trials first, only the user can say that the other two are swapped.
        if (order.channels > order.samples)
          return order.trials == 2 && !is_format_1 && columns > (options.kind ? 2 : 1) * rows;
        return rows <= columns ||
               (options.kind && (order.trials == 0 || is_format_1 || rows <= 2 * columns));
      });
  require(has_more_samples, "X holds ",
          shape_text(std::array{x.size(choice.best().channels), x.size(choice.best().samples)}),
          " trials: ", kMoreChannelsThanSamples);
  if (choice.leaves_trials_open() && count < 0 && !is_format_1) {
    choice.prefer([&](const AxisOrder& order) {
      return smoothness(x, order.samples) > 0.7 && smoothness(x, order.trials) < 0.3;
    });
    choice.prefer([&](const AxisOrder& order) { return order.names() == options.expected.axes; });
  }
  require(!choice.leaves_trials_open() || count < 0, "X is ", shape, " with ", count,
          " labels, so trials could be first or last; set data.trial_axis or data.axes");

  const AxisOrder& order = choice.best();
  const bool is_guess =
      (order.channels > order.samples && channels == 0) ||
      (order.trials != 0 && count < 0 && options.trial_axis == TrialAxis::kAuto) ||
      (choice.leaves_trials_open() && options.may_have_trials_last);
  if (is_guess && !is_like_training)
    note(text("X is read as ", join(order.names(), " x "), "; if that is wrong, set data.axes"));
  return order.names();
}

Tensor in_standard_order(const Tensor& x, const Names& axes) {
  require(std::ssize(axes) == x.dim(), "data.axes names ", axes.size(), " axes, but X is ",
          shape_text(x.sizes()));
  Indices order;
  for (const char* axis : {"trials", "bands", "channels", "samples"}) {
    const auto found = std::ranges::find(axes, axis);
    if (found != axes.end()) order.push_back(found - axes.begin());
  }
  return x.permute(order);
}

}  // namespace spdnn::internal
