#pragma once

#include <spdnn/common/indices.h>

#include <cstdint>
#include <random>
#include <span>
#include <string_view>
#include <vector>

namespace spdnn {

/// 64-bit FNV-1a, continued from `state`.
uint64_t hash_bytes(std::string_view bytes, uint64_t state = 0xcbf29ce484222325ULL);

/// A seeded stream that draws the same numbers on every platform and device. Work that forks its
/// own stream by name needs no saved generator state and does not depend on the order of other
/// work.
///
///     Random shuffler = Random(seed).fork("A01").fork("epoch", 3);
///     Indices order = shuffler.permutation(288);
class Random {
 public:
  explicit Random(uint64_t seed) : seed_(seed), engine_(seed) {}

  /// An independent stream that depends only on this one's seed, `name` and `index`.
  Random fork(std::string_view name, int64_t index = 0) const;
  uint64_t seed() const { return seed_; }

  /// Uniform on [0, 1).
  double uniform();
  double normal();
  /// Uniform on 0, ..., bound − 1.
  int64_t below(int64_t bound);
  void shuffle(Indices& items);
  Indices permutation(int64_t count);

 private:
  uint64_t seed_;
  std::mt19937_64 engine_;
};

}  // namespace spdnn
