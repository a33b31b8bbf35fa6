#include <spdnn/common/progress.h>
#include <spdnn/io/data_source.h>
#include <spdnn/io/locate.h>
#include <spdnn/linalg/runtime.h>

namespace spdnn {
namespace {

Trials selected(Trials trials, const std::map<std::string, Names>& select) {
  for (const auto& [name, wanted] : select) {
    if (wanted.empty()) continue;
    const Names& values = name == "class" ? trials.labels : trials.groups[name];
    require(!values.empty(), "data.select.", name, ": the data has no ", name);
    const Names present = distinct(values);
    for (const std::string& value : wanted) {
      require(std::ranges::count(present, value) > 0, "data.select.", name, ": no trial has ",
              quote(value), "; ", suggestion(value, present));
    }
    Indices kept = to_indices(at::nonzero(index_tensor(class_indices(values, wanted)) >= 0));
    trials = trials.subset(kept);
  }
  return trials;
}

}  // namespace

void DataSource::bind(Fields& fields) {
  fields.option("path", path, "A file, a glob or a folder; --data replaces it");
  if (fields.find("simulate") != nullptr) {
    fields.section("simulate", [&](Fields& options) { simulation.emplace().bind(options); });
  }
  fields.declare("simulate", "none", "Options of `spdnn simulate`, used if there is no path");
  fields.section("select", [&](Fields& filters) {
    for (const std::string name : {"subject", "session", "run", "class"}) {
      filters.option(name, select[name], "Keep only these; empty keeps all");
    }
  });
  dataset.bind(fields);
}

Trials load_data(const DataSource& source, const std::function<Prepare(const Trials&)>& plan) {
  if (source.path.empty()) {
    if (!source.simulation)
      throw InputError("no data: set data.path in the config, or pass --data");
    const Trials trials = simulate(*source.simulation);
    return selected(plan(trials)(trials), source.select);
  }
  const std::vector<Path> files = locate_files(source.path);
  Progress progress("reading", static_cast<double>(files.size()));
  std::vector<Trials> parts(files.size());
  parts.front() = read_dataset(files.front(), source.dataset);
  const Prepare prepare = plan(parts.front());
  parallel_jobs(std::ssize(files), [&](int64_t i) {
    if (i > 0) parts[i] = read_dataset(files[i], source.dataset);
    parts[i] = prepare(std::move(parts[i]));
    progress.advance(1);
  });
  return selected(concatenate(std::move(parts)), source.select);
}

Trials load_data(const DataSource& source) {
  return load_data(source, [](const Trials&) { return std::identity(); });
}

}  // namespace spdnn
