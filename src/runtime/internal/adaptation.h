#pragma once

#include <spdnn/runtime/internal/stages.h>

namespace spdnn::runtime::internal {

/// The states of all stages that learn. Only an error allocates.
class Adaptation {
 public:
  /// The learners must outlive it.
  Adaptation(std::vector<Learner*> learners, int64_t identity);

  bool exists() const { return !learners_.empty(); }
  void reset();
  /// The letters `SPDNN-A1`, the checksum of the rest, the model's identity, and the states.
  std::string_view save();
  void restore(std::string_view bytes);

 private:
  std::vector<Learner*> learners_;
  int64_t identity_;
  std::string saved_;
};

}  // namespace spdnn::runtime::internal
