#include <spdnn/experiment/fold_result.h>
#include <spdnn/io/archive.h>

namespace spdnn {

void FoldResult::save(const Path& path) const {
  Archive archive{{{"fingerprint", {fingerprint}},
                   {"classes", test.classes},
                   {"history_columns", history.columns},
                   {"retrieval_names", {}},
                   {"uses_test_data", {uses_test_data ? "true" : "false"}}},
                  {{"test_scores", test.scores}, {"validation_scores", validation.scores}}};
  if (test.says_unknown) archive.texts["says_unknown"] = {"true"};
  if (test.z_scores.defined()) archive.tensors["test_z_scores"] = test.z_scores;
  if (permuted.defined()) archive.tensors["permuted"] = permuted;
  merge(archive.tensors, "history", history.tensors());
  for (const auto& [name, value] : test.retrieval) {
    archive.texts["retrieval_names"].push_back(name);
    archive.tensors["retrieval/" + name] = at::scalar_tensor(value, at::kDouble);
  }
  archive.texts["table_names"] = {};
  for (const auto& [name, table] : tables) {
    archive.texts["table_names"].push_back(name);
    archive.texts[name + "_columns"] = table.columns;
    Names& cells = archive.texts[name + "_cells"];
    for (const Names& row : table.rows) cells.insert(cells.end(), row.begin(), row.end());
  }
  archive.save(path, "result");
}

FoldResult FoldResult::load(const Path& path) {
  const Archive archive = Archive::load(path, "result");
  return at_place(path.string(), [&] {
    FoldResult result{archive.line("fingerprint"),
                      {archive.names("classes"), entry(archive.tensors, "test_scores")},
                      {archive.names("classes"), entry(archive.tensors, "validation_scores")},
                      {archive.names("history_columns")},
                      archive.line("uses_test_data") == "true"};
    result.test.says_unknown = result.validation.says_unknown =
        archive.texts.contains("says_unknown");
    if (archive.tensors.contains("test_z_scores"))
      result.test.z_scores = entry(archive.tensors, "test_z_scores");
    if (archive.tensors.contains("permuted")) result.permuted = entry(archive.tensors, "permuted");
    result.history.load_tensors(subtree(archive.tensors, "history"));
    for (const std::string& name : archive.names("retrieval_names")) {
      result.test.retrieval.emplace_back(
          name, entry(archive.tensors, "retrieval/" + name).item<double>());
    }
    for (const std::string& name : archive.names("table_names")) {
      Table& table = result.tables[name] = {archive.names(name + "_columns")};
      for (const std::string& cell : archive.names(name + "_cells")) {
        if (table.rows.empty() || table.rows.back().size() == table.columns.size())
          table.rows.emplace_back();
        table.rows.back().push_back(cell);
      }
    }
    return result;
  });
}

}  // namespace spdnn
