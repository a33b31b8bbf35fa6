#pragma once

namespace spdnn::internal {

/// Drops this thread's notes and warnings while it lives, as for a run on made-up input. Unlike a
/// `LogRedirect`, it leaves the folds on other threads alone.
class Silence {
 public:
  Silence() { ++depth(); }
  ~Silence() { --depth(); }
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;

  static bool holds() { return depth() > 0; }

 private:
  static int& depth();
};

}  // namespace spdnn::internal
