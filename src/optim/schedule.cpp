#include <spdnn/optim/schedule.h>

#include <numbers>

namespace spdnn {
namespace {

/// Adds the option `warmup`: a linear rise, after which `schedule` runs over the remaining epochs.
Schedule with_warmup(Fields& fields, const Schedule& schedule) {
  int64_t warmup = 0;
  fields.option("warmup", warmup,
                "Epochs over which the learning rate rises linearly before the schedule starts",
                kNonNegative);
  return [=](int64_t epoch, int64_t epochs) {
    if (epoch < warmup) return static_cast<double>(epoch + 1) / static_cast<double>(warmup + 1);
    return schedule(epoch - warmup, epochs - warmup);
  };
}

Schedule configure_constant(Fields& fields) {
  return with_warmup(fields, [](int64_t, int64_t) { return 1.0; });
}

Schedule configure_cosine(Fields& fields) {
  double last = 0;
  fields.option("final_factor", last, "Share of the learning rate at which the cosine ends",
                kFraction);
  return with_warmup(fields, [last](int64_t epoch, int64_t epochs) {
    const double angle =
        std::numbers::pi * static_cast<double>(epoch) / static_cast<double>(epochs);
    return last + (1 - last) * (1 + std::cos(angle)) / 2;
  });
}

Schedule configure_step(Fields& fields) {
  int64_t every = 10;
  double factor = 0.5;
  fields.option("every", every,
                "Epochs between two drops of the learning rate; 1 gives an exponential decay",
                kPositive);
  fields.option("factor", factor, "Factor by which each drop multiplies the learning rate",
                kFraction);
  return with_warmup(fields, [=](int64_t epoch, int64_t) {
    const int64_t drops = epoch / every;
    return std::pow(factor, drops);
  });
}

}  // namespace

Registry<Schedule>& schedule_registry() {
  static Registry<Schedule> registry(
      "schedule",
      {{"constant", "Keeps the learning rate constant", configure_constant},
       {"cosine", "Lowers the learning rate along half a cosine", configure_cosine},
       {"step", "Multiplies the learning rate by a factor every few epochs", configure_step}});
  return registry;
}

}  // namespace spdnn
