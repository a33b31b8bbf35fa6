#pragma once

#include <exception>

namespace spdnn {

/// Ends a long call early. It is no `Error`, so code that reports failures lets it pass.
class Interrupted : public std::exception {
 public:
  const char* what() const noexcept override { return "interrupted"; }
};

/// While this is on, training, fitting and reading throw `Interrupted` at their next step, on every
/// thread. Safe to call from a signal handler.
void set_interrupted(bool interrupted);
void check_interrupt();

}  // namespace spdnn
