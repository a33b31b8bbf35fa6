#include <spdnn/common/log.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/mat_file.h>
#include <spdnn/readers/variables.h>

namespace spdnn {
namespace {

std::unique_ptr<ArraySource> open_arrays(const Path& path) {
  const FileFormat& format = format_of(path);
  require(format.open != nullptr, "this is a recording, not a file of arrays");
  return format.open(path);
}

bool is_synonym(const std::string& name, const std::string& role) {
  static const std::map<std::string, Names> kSynonyms{
      {"X", {"data", "covs", "covariances"}},
      {"y", {"labels", "label"}},
      {"subject", {"subjects"}},
      {"session", {"sessions"}},
      {"run", {"runs"}},
      {"channels", {"ch_names", "chanlist", "clab"}},
      {"sfreq", {"fs", "srate"}},
      {"codes", {"stim", "marker", "markers", "trigger", "triggers", "trig"}},
      {"channel_types", {"ch_types"}}};
  const std::string field = lowercase(split(name, '.').back());
  const auto known = kSynonyms.find(role);
  // As in the BCI competitions.
  if ((role == "signal" && name == "cnt") || (role == "onsets" && name == "mrk.pos")) return true;
  return known != kSynonyms.end() &&
         (field == lowercase(role) || std::ranges::count(known->second, field) > 0);
}

}  // namespace

Variables::Variables(const Path& path, ReadOptions options)
    : kind_(file_kind(path)), source_(open_arrays(path)), options_(std::move(options)) {}

std::string Variables::wanted_name(const std::string& role) const {
  const auto given = options_.variables.find(role);
  return given != options_.variables.end() ? given->second : role;
}

std::string Variables::locate(const std::string& role) const {
  for (const std::string& name : {wanted_name(role), role}) {
    if (source_->contains(name)) return name;
  }
  Names synonyms = source_->names();
  std::erase_if(synonyms, [&](const std::string& name) { return !is_synonym(name, role); });
  if (synonyms.size() != 1 || source_->contains("format_version") || wanted_name(role) != role)
    return "";
  if (role != "codes" && role != "channel_types") {
    note(text("reading ", quote(synonyms.front()), " as ", role, "; data.variables.", role,
              " names another"));
  }
  return synonyms.front();
}

bool Variables::is_recording() const {
  if (internal::holds_bnci_runs(*source_)) return true;
  if (!source_->contains(wanted_name("X")) && !locate("signal").empty()) return true;
  // Two axes cannot hold trials. With a rate or with events, they are samples and channels.
  const std::string x = locate("X");
  if (x.empty() || at_place(x, [&] { return source_->dimensions(x); }).size() != 2) return false;
  const Indices shape = source_->dimensions(x);
  return shape[0] != shape[1] && std::ranges::count(shape, options_.expected.samples) == 0 &&
         (options_.sfreq ||
          std::ranges::any_of(std::array{"sfreq", "onsets", "codes"},
                              [&](const char* role) { return !locate(role).empty(); }));
}

Array Variables::get(const std::string& role) const {
  const std::string name = locate(role);
  require(!name.empty(), "there is no variable ", quote(wanted_name(role)), ", only ",
          quote(join(source_->names())), "; name the right one with data.variables.", role);
  return at_place(name, [&] { return source_->read(name); });
}

std::optional<Array> Variables::find(const std::string& role) const {
  // Our own files use our names, whatever the options say of the files that they came from.
  if (locate(role).empty() && (wanted_name(role) == role || source_->contains("format_version")))
    return std::nullopt;
  return get(role);
}

std::optional<Names> Variables::find_names(const std::string& role) const {
  const std::optional<Array> array = find(role);
  if (!array) return std::nullopt;
  require(std::ranges::count_if(array->shape, [](int64_t size) { return size != 1; }) <= 1, role,
          " is ", shape_text(array->shape), " but should be a vector",
          role == "y" ? "; turn one-hot labels into one class per trial, or set data.ratings" : "");
  Names names;
  if (array->is_text()) {
    for (const std::string& name : array->strings) names.emplace_back(trim(name));
  } else if (array->numbers.is_floating_point()) {
    for (const double value : to_doubles(array->numbers))
      names.push_back(std::isfinite(value) ? number_text(value) : "");
  } else {
    for (const int64_t value : to_indices(array->numbers)) names.push_back(text(value));
  }
  return names;
}

Names Variables::channels() const {
  return find_names("channels").value_or(options_.channels);
}

double Variables::sfreq() const {
  const std::optional<Names> rates = find_names("sfreq");
  if (!rates) return options_.sfreq.value_or(0);
  const double rate = rates->size() == 1 ? parse_number(rates->front()).value_or(0) : 0;
  require(rate > 0 && std::isfinite(rate), "sfreq must be one positive number");
  return rate;
}

}  // namespace spdnn
