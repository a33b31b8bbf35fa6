#include <spdnn/data/internal/sources.h>
#include <spdnn/io/archive.h>
#include <spdnn/io/dataset.h>
#include <spdnn/io/hdf5_reader.h>
#include <spdnn/io/internal/unused_keys.h>
#include <spdnn/io/numpy.h>
#include <spdnn/io/trial_layout.h>
#include <spdnn/io/variables.h>

namespace spdnn {
namespace {

constexpr std::array kGroupNames{"subject", "session", "run", "trial"};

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
  if (!variables.source().contains("origin/steps")) return {};
  const auto read = [&](const char* name) {
    return variables.find_names(text("origin/", name)).value_or(Names());
  };
  return {{read("channels"), parse_number(join(read("sfreq"))).value_or(0)},
          variables.get("origin/steps").strings};
}

/// For a prepared dataset, the given options describe the files that it was prepared from.
ReadOptions effective_options(const Variables& variables) {
  if (stored_origin(variables).steps.empty()) return variables.options();
  return {.trial_axis = TrialAxis::kFirst,
          .kind = variables.source().contains("signals") ? Space::kSignals : Space::kSpd};
}

/// The values of `count` trials, or of an unknown number if that is −1.
Trials trial_values(const Variables& variables, const Array& x, int64_t count,
                    const ReadOptions& options, const Indices& rows = {}) {
  require(!x.is_text(), "X holds text, not numbers");
  Trials trials =
      arrange_trials(x.numbers.to(at::kDouble), count,
                     variables.find_names("channels").value_or(options.channels), options, rows);
  if (options.volts_per_unit)
    trials.x = trials.x * std::pow(*options.volts_per_unit, trials.space == Space::kSpd ? 2 : 1);
  return trials;
}

const Hdf5Reader& hdf5_of(const Variables& variables) {
  return dynamic_cast<const Hdf5Reader&>(variables.source());
}

Trials trial_positions(const Variables& variables, int64_t count) {
  const Indices shape = hdf5_of(variables).shape(variables.locate("X"));
  require(shape.size() >= 3 && (count < 0 || shape[0] == count) &&
              effective_options(variables).trial_axis != TrialAxis::kLast,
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
  internal::warn_if_overruled(options, {trials.channels, trials.sfreq});
  trials.origin = stored_origin(variables);
  trials.simulated = variables.find_names("simulated").value_or(Names()) == Names{"1"};
  return trials;
}

Trials read_with_groups(const Path& path, const ReadOptions& options, const Groups& groups,
                        bool with_values) {
  const FileKind kind = file_kind(path);
  Trials trials =
      at_place(path.string(), [&] { return read_trials(Variables(path, options), with_values); });
  for (const auto& [name, value] : groups) trials.groups.emplace(name, Names(trials.size(), value));
  trials.groups.emplace("subject", Names(trials.size(), default_subject(path, kind)));
  trials.groups["file"].assign(trials.size(), path.string());
  if (!trials.groups.contains("trial")) {
    for (int64_t i = 0; i < trials.size(); ++i) trials.groups["trial"].push_back(text(i));
  }
  return trials;
}

/// Whole numbers are stored as numbers, so that `session == 0` works in NumPy.
void write_names(Hdf5Writer& file, const std::string& name, const Names& values) {
  Indices numbers;
  for (const std::string& value : values) {
    const int64_t number = parse_integer(value).value_or(0);
    if (text(number) != value) {
      file.write(name, values);
      return;
    }
    numbers.push_back(number);
  }
  file.write(name, index_tensor(numbers));
}

}  // namespace

Trials read_dataset(const Path& path, const ReadOptions& options, const Groups& groups) {
  return read_with_groups(path, options, groups, /*with_values=*/true);
}

Trials read_dataset_index(const Path& path, const ReadOptions& options, const Groups& groups) {
  return read_with_groups(path, options, groups, /*with_values=*/false);
}

Trials read_dataset_rows(const Path& path, const ReadOptions& options, const Indices& rows) {
  return at_place(path.string(), [&] {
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

void write_dataset(const Path& path, const Trials& trials) {
  require(trials.space == Space::kSpd || trials.space == Space::kSignals, "a dataset cannot hold ",
          trials.signature().describe(),
          trials.space == Space::kRecording ? "; add the step `epochs`"
                                            : "; prepare without `masked_covariance`");
  Hdf5Writer file;
  stamp_format(file, "dataset");
  if (trials.space == Space::kSignals) file.set_attribute("signals", 1);
  if (!trials.origin.steps.empty()) {
    file.write("origin/steps", trials.origin.steps);
    file.write("origin/channels", trials.origin.montage.channels);
    file.write("origin/sfreq", at::scalar_tensor(trials.origin.montage.sfreq, at::kDouble));
  }
  file.write("X", trials.x);
  if (!trials.labels.empty()) write_names(file, "y", trials.labels);
  for (const std::string name : {"subject", "session", "run"}) {
    const auto group = trials.groups.find(name);
    if (group == trials.groups.end() || std::ranges::count(group->second, "") > 0) continue;
    write_names(file, name, group->second);
  }
  // Only windows of one trial need numbers, which must now be unique across the source files.
  if (const Indices sources = internal::sources_of(trials); !sources.empty())
    file.write("trial", index_tensor(sources));
  if (!trials.channels.empty()) file.write("channels", trials.channels);
  if (trials.sfreq > 0) file.write("sfreq", at::scalar_tensor(trials.sfreq, at::kDouble));
  if (trials.simulated) file.set_attribute("simulated", 1);
  file.save(path);
}

}  // namespace spdnn
