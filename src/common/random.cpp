#include <spdnn/common/random.h>
#include <spdnn/common/text.h>

#include <cmath>
#include <numbers>

namespace spdnn {

uint64_t hash_bytes(std::string_view bytes, uint64_t state) {
  for (const char byte : bytes) state = (state ^ static_cast<uint8_t>(byte)) * 0x100000001b3ULL;
  return state;
}

Random Random::fork(std::string_view name, int64_t index) const {
  return Random(hash_bytes(text(seed_, "/", name, "/", index)));
}

double Random::uniform() {
  return static_cast<double>(engine_() >> 11U) * 0x1p-53;
}

double Random::normal() {
  const double radius = std::sqrt(-2 * std::log1p(-uniform()));  // Box-Muller
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

int64_t Random::below(int64_t bound) {
  return static_cast<int64_t>(engine_() % static_cast<uint64_t>(bound));
}

void Random::shuffle(Indices& items) {
  for (int64_t left = std::ssize(items); left > 1; --left) {
    std::swap(items[left - 1], items[below(left)]);
  }
}

Indices Random::permutation(int64_t count) {
  Indices order = index_range(count);
  shuffle(order);
  return order;
}

}  // namespace spdnn
