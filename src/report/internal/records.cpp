#include <spdnn/common/limits.h>
#include <spdnn/readers/row_reader.h>
#include <spdnn/report/internal/records.h>

namespace spdnn::report {

std::vector<Record> read_records(const Path& path, bool with_scores) {
  if (!std::filesystem::exists(path)) return {};
  const std::string content = read_file(path, memory_limit() / 64);
  RowReader reader(content, ',');
  std::vector<std::string> header;
  reader.next(header);
  std::vector<Record> records;
  for (std::vector<std::string> cells; reader.next(cells);) {
    cells.resize(header.size());
    Record& record = records.emplace_back();
    for (size_t i = 0; i < header.size(); ++i) {
      // The writer puts an apostrophe before what a spreadsheet would take for a formula.
      const bool guarded = cells[i].starts_with('\'') && cells[i].find_first_of("=+-@") == 1;
      if (with_scores || !header[i].starts_with("score_"))
        record[header[i]] = cells[i].substr(guarded ? 1 : 0);
    }
  }
  return records;
}

}  // namespace spdnn::report
