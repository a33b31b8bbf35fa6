#include <spdnn/io/archive.h>
#include <spdnn/io/dataset.h>
#include <spdnn/io/file_kind.h>
#include <spdnn/io/numpy.h>
#include <spdnn/io/trial_layout.h>

namespace spdnn {
namespace {

constexpr std::array kGroupNames{"subject", "session", "run", "trial"};

std::unique_ptr<ArraySource> open_arrays(const Path& path, FileKind kind) {
  if (kind == FileKind::kNpz) return open_npz(path);
  if (kind == FileKind::kNpy) return open_npy_files(path);
  auto file = std::make_unique<Hdf5Reader>(path);
  const std::string stamped = stamped_kind(*file);
  require(stamped.empty() || stamped == "dataset", "this is an spdnn ", stamped, ", not a dataset");
  return file;
}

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

/// A dataset's variables, under the names that the options give them.
class Variables {
 public:
  Variables(const ArraySource& source, const DatasetOptions& options)
      : source_(source), options_(options) {}

  std::optional<Array> find(const std::string& role) const {
    const auto given = options_.variables.find(role);
    const std::string wanted = given != options_.variables.end() ? given->second : role;
    for (const std::string& name : {wanted, role}) {
      if (source_.contains(name)) return at_place(name, [&] { return source_.read(name); });
    }
    require(wanted == role && role != "X", "there is no variable ", quote(wanted), ", only ",
            quote(join(source_.names())), "; name the right one with data.variables.", role);
    return std::nullopt;
  }

  /// A vector of any orientation, as text. Whole numbers are written without a decimal point.
  std::optional<Names> find_names(const std::string& role) const {
    const std::optional<Array> array = find(role);
    if (!array) return std::nullopt;
    require(std::ranges::count_if(array->shape, [](int64_t size) { return size != 1; }) <= 1, role,
            " is ", shape_text(array->shape), " but should be a vector",
            role == "y" ? "; turn one-hot labels into one class per trial" : "");
    Names names;
    if (array->is_text()) {
      for (const std::string& name : array->strings) names.emplace_back(trim(name));
    } else if (array->numbers.is_floating_point()) {
      for (const double value : to_doubles(array->numbers)) {
        names.push_back(std::isfinite(value) ? number_text(value) : "");
      }
    } else {
      for (const int64_t value : to_indices(array->numbers)) names.push_back(text(value));
    }
    return names;
  }

 private:
  const ArraySource& source_;
  const DatasetOptions& options_;
};

Trials read_trials(const ArraySource& source, const DatasetOptions& options) {
  const Variables variables(source, options);
  const Array x = variables.find("X").value_or(Array());
  require(!x.is_text(), "X holds text, not numbers");
  const std::optional<Names> labels = variables.find_names("y");
  const Names channels = variables.find_names("channels").value_or(Names());

  Trials trials = arrange_trials(x.numbers.to(at::kDouble), labels ? std::ssize(*labels) : -1,
                                 channels, options);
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
  if (const std::optional<Names> rates = variables.find_names("sfreq")) {
    trials.sfreq = rates->size() == 1 ? parse_number(rates->front()).value_or(0) : 0;
    require(trials.sfreq > 0, "sfreq must be one positive number");
  }
  trials.simulated = variables.find_names("simulated").value_or(Names()) == Names{"1"};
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

void DatasetOptions::bind(Fields& fields) {
  fields.section("variables", [&](Fields& names) {
    for (const std::string role :
         {"X", "y", "subject", "session", "run", "trial", "channels", "sfreq"}) {
      names.option(role, variables.emplace(role, role).first->second, "Its name in the dataset");
    }
  });
  fields.choice(
      "trial_axis", trial_axis,
      {{"auto", TrialAxis::kAuto}, {"first", TrialAxis::kFirst}, {"last", TrialAxis::kLast}},
      "Axis of X that counts trials");
  fields.choice("kind", kind,
                {{"auto", std::nullopt}, {"matrices", Space::kSpd}, {"signals", Space::kSignals}},
                "What X holds");
}

Trials read_dataset(const Path& path, const DatasetOptions& options) {
  const FileKind kind = file_kind(path);
  Trials trials =
      at_place(path.string(), [&] { return read_trials(*open_arrays(path, kind), options); });
  trials.groups.emplace("subject", Names(trials.size(), default_subject(path, kind)));
  trials.groups["file"].assign(trials.size(), path.string());
  if (!trials.groups.contains("trial")) {
    for (int64_t i = 0; i < trials.size(); ++i) trials.groups["trial"].push_back(text(i));
  }
  return trials;
}

void write_dataset(const Path& path, const Trials& trials) {
  Hdf5Writer file;
  stamp_format(file, "dataset");
  file.write("X", trials.x);
  if (!trials.labels.empty()) write_names(file, "y", trials.labels);
  for (const std::string name : {"subject", "session", "run"}) {
    const auto group = trials.groups.find(name);
    if (group == trials.groups.end() || std::ranges::count(group->second, "") > 0) continue;
    write_names(file, name, group->second);
  }
  // Only windows of one trial need numbers, which must now be unique across the source files.
  const std::vector<Indices> units = trials.units();
  if (std::ssize(units) < trials.size()) {
    Indices numbers(trials.size());
    for (int64_t unit = 0; unit < std::ssize(units); ++unit) {
      for (const int64_t window : units[unit]) numbers[window] = unit;
    }
    file.write("trial", index_tensor(numbers));
  }
  if (!trials.channels.empty()) file.write("channels", trials.channels);
  if (trials.sfreq > 0) file.write("sfreq", at::scalar_tensor(trials.sfreq, at::kDouble));
  if (trials.simulated) file.set_attribute("simulated", 1);
  file.save(path);
}

}  // namespace spdnn
