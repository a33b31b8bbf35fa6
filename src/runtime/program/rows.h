#pragma once

#include <spdnn/runtime/decoder.h>

namespace spdnn::runtime::program {

/// Prints decisions as CSV, and says on stderr why there are none.
class Rows {
 public:
  /// The columns after `onset`.
  struct Columns {
    bool stimulus = false;
    bool command = false;
    bool selects = false;  ///< Whether a command is an item's number, and no class.
  };

  /// Prints the header.
  Rows(const Decoder& decoder, Columns columns);
  void add(const Decision& decision);

 private:
  void print(const Decision& decision) const;
  void explain_no_decision(const Decision& decision) const;

  const Decoder& decoder_;
  Columns columns_;
  std::vector<std::string> classes_;  ///< As cells.
  const char* unit_;
  bool warned_of_unit_ = false;
  bool warned_of_rounds_ = false;
  bool deciding_ = true;
};

}  // namespace spdnn::runtime::program
