#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>
#include <numeric>
#include <random>
#include <vector>

/// Symmetric matrices with simple entries. They bring what random ones never do: exact zeros,
/// equal eigenvalues, and shifts that hit an eigenvalue.
namespace spdnn::test {

enum class Structure : uint8_t {
  kTridiagonal,
  kCorrelations,
  kSparseIntegers,
  kDenseIntegers,
  kLaplacian,
  kRepeatedBlocks,
  kZeroRows,
  kPermutation,
};
inline constexpr int kStructures = 8;
inline constexpr std::array<int64_t, 10> kStructuredSizes{2, 3, 5, 8, 9, 10, 12, 16, 22, 35};

/// How many matrices of each structure and size to test. scripts/check-eigh asks for more.
inline int64_t structured_count(int64_t usual) {
  const char* asked = std::getenv("SPDNN_STRUCTURED_MATRICES");
  return asked != nullptr ? std::strtoll(asked, nullptr, 10) : usual;
}

/// Writes one n × n matrix to `out`, which holds zeros. Half of them have their rows in a random
/// order, and half a constant added to the diagonal.
inline void draw_structured(Structure structure, int64_t n, std::mt19937_64& random, double* out) {
  const auto below = [&](int64_t limit) { return static_cast<int64_t>(random() % limit); };
  const auto integer = [&](int64_t low, int64_t high) {
    return static_cast<double>(low + below(high - low + 1));
  };
  std::vector<int64_t> order(n);
  std::iota(order.begin(), order.end(), 0);
  if (below(2) == 0) std::ranges::shuffle(order, random);
  const auto add = [&](int64_t i, int64_t j, double value) {
    out[order[i] * n + order[j]] += value;
    if (i != j) out[order[j] * n + order[i]] += value;
  };
  const int64_t period = 1 + below(4);
  const double shift = below(2) == 0 ? 0 : integer(1, 9);
  for (int64_t i = 0; i < n; ++i) {
    const bool rare = below(3) == 0;
    for (int64_t j = 0; j <= i; ++j) {
      const bool sparse = below(n) < period;
      switch (structure) {
        case Structure::kTridiagonal:
          if (i - j < 2) add(i, j, i == j ? integer(3, 8) : integer(0, 1));
          break;
        case Structure::kCorrelations:
          if (i == j || (i == j + 1 && rare)) add(i, j, i == j ? 1 : 0.5);
          break;
        case Structure::kSparseIntegers:
          if (i == j || sparse) add(i, j, integer(-2, 2));
          break;
        case Structure::kDenseIntegers:
          add(i, j, integer(-1, period));
          break;
        case Structure::kLaplacian:
          if (i == j || !sparse) break;
          add(i, j, -1);
          add(i, i, 1);
          add(j, j, 1);
          break;
        case Structure::kRepeatedBlocks:
          if (i / period != j / period) break;
          add(i, j, i < period ? integer(0, 3) : out[order[i % period] * n + order[j % period]]);
          break;
        case Structure::kZeroRows:
          if (i % (period + 1) != 0 && j % (period + 1) != 0) add(i, j, integer(0, 1));
          break;
        case Structure::kPermutation:
          if (j == 0) add(i, below(2) == 0 ? (i + period) % n : n - 1 - i, 1);
          break;
      }
    }
  }
  for (int64_t i = 0; i < n; ++i) add(i, i, shift);
}

}  // namespace spdnn::test
