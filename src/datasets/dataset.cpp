#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/file_channels.h>
#include <spdnn/datasets/dataset.h>
#include <spdnn/datasets/internal/data_files.h>
#include <spdnn/datasets/trial_layout.h>
#include <spdnn/io/archive.h>
#include <spdnn/io/hdf5_reader.h>
#include <spdnn/readers/internal/array_recording.h>
#include <spdnn/readers/internal/bids.h>
#include <spdnn/readers/internal/reading_failure.h>
#include <spdnn/readers/internal/signal_file.h>
#include <spdnn/readers/numpy.h>
#include <spdnn/readers/variables.h>

namespace spdnn {
namespace {

constexpr std::array kGroupNames{"subject", "session", "run", "trial", "task"};

/// The file's stem; for `.npy` files, what stands beside the X, or else their folder's name.
std::string default_subject(const Path& path, FileKind kind) {
  const Path full = std::filesystem::absolute(path).lexically_normal();
  if (std::filesystem::is_directory(path)) return (full / "").parent_path().filename().string();
  const auto pattern = kind == FileKind::kNpy ? npy_name_pattern(path) : std::nullopt;
  if (!pattern) return path.stem().string();
  const std::string rest = Path(pattern->first + "_" + pattern->second).stem().string();
  const size_t first = rest.find_first_not_of("_-.");
  if (first == std::string::npos) return full.parent_path().filename().string();
  return rest.substr(first, rest.find_last_not_of("_-.") - first + 1);
}

/// Each trial's class is its bins, such as "0-2".
Names binned_ratings(Array ratings, const ReadOptions& options) {
  if (!ratings.is_text() && ratings.shape.size() == 1) {
    ratings.shape.push_back(1);
    ratings.numbers = ratings.numbers.unsqueeze(1);
  }
  require(!ratings.is_text() && ratings.shape.size() == 2 &&
              std::ranges::max(options.rating_columns) < ratings.shape[1],
          "data.ratings: y is ", shape_text(ratings.shape),
          ", not trials x ratings with those columns");
  require(ratings.numbers.isfinite().all().item<bool>(), "y has a rating that is not finite");
  Names labels;
  for (const Tensor& row : ratings.numbers.unbind()) {
    Names bins;
    for (const double rating : to_doubles(take_rows(row, options.rating_columns))) {
      bins.push_back(text(
          std::ranges::count_if(options.rating_edges, [&](double edge) { return rating > edge; })));
    }
    labels.push_back(join(bins, "-"));
  }
  return labels;
}

Origin stored_origin(const Variables& variables) {
  const auto read = [&](const char* name) {
    return variables.find_names(text("origin/", name)).value_or(Names());
  };
  const std::optional<double> start = parse_number(join(read("start")));
  if (!variables.source().contains("origin/steps")) {
    const Names cut = read("epochs");
    if (cut.size() != 3) return {.start = start};
    const auto number = [&](size_t i) { return parse_number(cut[i]).value_or(0); };
    return {
        .highpass = number(1), .lowpass = number(2), .start = number(0), .labels_are_events = true};
  }
  return {.montage = {read("channels"), parse_number(join(read("sfreq"))).value_or(0)},
          .steps = variables.get("origin/steps").strings,
          .start = start};
}

/// For a prepared dataset, the given options describe the files that it was prepared from.
ReadOptions effective_options(const Variables& variables) {
  if (stored_origin(variables).steps.empty()) {
    ReadOptions options = variables.options();
    options.may_have_trials_last = variables.kind() == FileKind::kMat;
    if (!variables.source().contains("format_version")) return options;
    // Our own files have our own layout.
    options.axes.clear();
    options.trial_axis = TrialAxis::kFirst;
    if (variables.source().contains("signals")) options.kind = Space::kSignals;
    return options;
  }
  return {.trial_axis = TrialAxis::kFirst,
          .kind = variables.source().contains("signals") ? Space::kSignals : Space::kSpd};
}

/// A MATLAB file's test trials have no labels to count them by. But beside them are often the
/// training trials, which differ from them in that axis alone.
bool sibling_has_trials_last(const Variables& variables, const Indices& shape) {
  const ArraySource& file = variables.source();
  return variables.kind() == FileKind::kMat && shape.size() == 3 &&
         std::ranges::any_of(file.names(), [&](const std::string& name) {
           const Indices other = file.dimensions(name);
           return other.size() == 3 && other[0] == shape[0] && other[1] == shape[1] &&
                  other[2] != shape[2];
         });
}

/// The values of `count` trials, or of an unknown number if that is −1.
Trials trial_values(const Variables& variables, const Array& x, int64_t count, ReadOptions options,
                    const Indices& rows = {}) {
  require(!x.is_text(), "X holds text, not numbers");
  if (count < 0 && options.trial_axis == TrialAxis::kAuto && options.expected.axes.empty() &&
      sibling_has_trials_last(variables, x.shape)) {
    options.trial_axis = TrialAxis::kLast;
    if (options.axes.empty())
      note(
          "X is read with its trials last, like another array in the file; if that is wrong, set "
          "data.axes");
  }
  // MATLAB drops a last axis of size 1.
  const bool is_one_trial =
      x.shape.size() == 2 && std::ranges::count(x.shape, options.expected.samples) > 0;
  const Tensor values = is_one_trial ? x.numbers.unsqueeze(-1) : x.numbers;
  Trials trials =
      arrange_trials(values.to(at::kDouble), count,
                     variables.find_names("channels").value_or(options.channels), options, rows);
  if (options.volts_per_unit)
    trials.x = trials.x * std::pow(*options.volts_per_unit, trials.space == Space::kSpd ? 2 : 1);
  // Someone has chosen the channels of matrices and of a prepared dataset already.
  if (trials.space != Space::kSignals || variables.source().contains("origin/steps")) return trials;
  if (options.as_in_format == 1) return trials;
  Names types = variables.find_names("channel_types").value_or(Names());
  for (size_t i = 0; i < types.size() && types.size() == trials.channels.size(); ++i) {
    types[i] = internal::stated_type(types[i]);
    if (types[i].empty()) types[i] = internal::type_by_name(trials.channels[i]);
  }
  return internal::with_brain_channels(std::move(trials), types,
                                       variables.find_names("bad_channels").value_or(Names()));
}

const Hdf5Reader& hdf5_of(const Variables& variables) {
  return dynamic_cast<const Hdf5Reader&>(variables.source());
}

Trials trial_positions(const Variables& variables, int64_t count) {
  const Indices shape = hdf5_of(variables).shape(variables.locate("X"));
  require(shape.size() >= 3 && (count < 0 || shape[0] == count) &&
              effective_options(variables).trial_axis != TrialAxis::kLast &&
              (variables.options().axes.empty() || variables.options().axes[0] == "trials"),
          "X is ", shape_text(shape), " with ", count,
          " labels; only data with the trials first can be streamed");
  return Trials(at::arange(shape[0]).unsqueeze(1), Space::kVector);
}

Trials read_trials(const Variables& variables, bool with_values) {
  const ReadOptions options = effective_options(variables);
  const std::optional<Names> labels = options.rating_columns.empty()
                                          ? variables.find_names("y")
                                          : binned_ratings(variables.get("y"), options);
  const int64_t count = labels ? std::ssize(*labels) : -1;
  Trials trials = with_values ? trial_values(variables, variables.get("X"), count, options)
                              : trial_positions(variables, count);
  trials.labels = labels.value_or(Names());
  const auto unlabelled = std::ranges::find(trials.labels, "");
  require(unlabelled == trials.labels.end(), "y: trial ", unlabelled - trials.labels.begin(),
          " has no label (NaN or empty text); remove it, or leave y out to predict");

  for (const std::string name : kGroupNames) {
    // Another program's variable of that name may be anything.
    if (name == "task" && !variables.source().contains("format_version")) continue;
    std::optional<Names> values = variables.find_names(name);
    if (!values) continue;
    if (values->size() == 1) values->resize(trials.size(), std::string(values->front()));
    require(std::ssize(*values) == trials.size(), name, " has ", values->size(), " values for ",
            trials.size(), " trials");
    const auto blank = std::ranges::find(*values, "");
    require(blank == values->end(), name, ": trial ", blank - values->begin(), " has no value");
    trials.groups[name] = std::move(*values);
  }
  trials.sfreq = variables.sfreq();
  internal::warn_if_overruled(options, {variables.channels(), trials.sfreq});
  const StoredLayout layout = trials.origin.layout;
  trials.origin = stored_origin(variables);
  trials.origin.layout = layout;
  trials.simulated = variables.find_names("simulated").value_or(Names()) == Names{"1"};
  return trials;
}

Trials read_with_groups(const Path& path, const ReadOptions& options, const Groups& groups,
                        bool with_values) {
  const FileFormat& format = format_of(path);
  if (!internal::is_read_as_arrays(path, format, options) && format.holds_epochs &&
      format.holds_epochs(path)) {
    Trials epochs = internal::read_signal_file(path, options);
    internal::describe_origin(epochs, path, internal::stem_of(path), groups);
    return epochs;
  }
  Trials trials = internal::while_reading(
      path, [&] { return read_trials(Variables(path, options), with_values); });
  internal::describe_origin(trials, path, default_subject(path, format.kind), groups);
  return trials;
}

}  // namespace

void internal::describe_origin(Trials& trials, const Path& path, const std::string& subject,
                               const Groups& groups) {
  for (const auto& [name, value] : groups) trials.groups.emplace(name, Names(trials.size(), value));
  trials.groups.emplace("subject", Names(trials.size(), subject));
  trials.groups["file"].assign(trials.size(), path.string());
  if (trials.space == Space::kRecording || trials.groups.contains("trial")) return;
  for (int64_t i = 0; i < trials.size(); ++i) trials.groups["trial"].push_back(text(i));
}

Trials read_dataset(const Path& path, const ReadOptions& options, const Groups& groups) {
  return read_with_groups(path, options, groups, /*with_values=*/true);
}

Trials read_dataset_index(const Path& path, const ReadOptions& options, const Groups& groups) {
  return read_with_groups(path, options, groups, /*with_values=*/false);
}

Trials read_dataset_rows(const Path& path, const ReadOptions& options, const Indices& rows) {
  return internal::while_reading(path, [&] {
    const Variables variables(path, options);
    ReadOptions layout = effective_options(variables);
    layout.trial_axis = TrialAxis::kFirst;
    return trial_values(variables, hdf5_of(variables).read_rows(variables.locate("X"), rows),
                        std::ssize(rows), layout, rows);
  });
}

double streamable_bytes(const Path& path, const ReadOptions& options) {
  if (file_kind(path) != FileKind::kHdf5) return 0;
  return at_place(path.string(), [&] {
    const Variables variables(path, options);
    const std::string name = variables.locate("X");
    return name.empty() ? 0 : at_place(name, [&] {
      return 8 * static_cast<double>(c10::multiply_integers(hdf5_of(variables).shape(name)));
    });
  });
}

}  // namespace spdnn
