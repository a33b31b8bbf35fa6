// Highway compiles this file once per SIMD target; `table` picks one at run time.
#include <spdnn/common/error.h>
#include <spdnn/kernels/kernels.h>
#include <spdnn/kernels/workspace.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <optional>
#include <type_traits>
#include <utility>

// The kernels keep arrays of vectors, which targets with run-time vector lengths do not allow.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "spdnn/kernels/kernels.cpp"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace spdnn::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Each part uses only those above it.
#include <spdnn/kernels/simd/vectors.h>
#include <spdnn/kernels/simd/lane_packing.h>
#include <spdnn/kernels/simd/tridiagonalize.h>
#include <spdnn/kernels/simd/implicit_ql.h>
#include <spdnn/kernels/simd/root_free_ql.h>
#include <spdnn/kernels/simd/certificates.h>
#include <spdnn/kernels/simd/twisted.h>
#include <spdnn/kernels/simd/eigh.h>
#include <spdnn/kernels/simd/cholesky.h>
#include <spdnn/kernels/simd/panel.h>
#include <spdnn/kernels/simd/congruence.h>
#include <spdnn/kernels/simd/eigen_function.h>
#include <spdnn/kernels/simd/relative_eigh.h>
#include <spdnn/kernels/simd/stiefel.h>
#include <spdnn/kernels/simd/exponential.h>
#include <spdnn/kernels/simd/long_rows.h>
#include <spdnn/kernels/simd/lane_products.h>
#include <spdnn/kernels/simd/lagged.h>
#include <spdnn/kernels/simd/mirrored.h>
#include <spdnn/kernels/simd/biquads.h>
// clang-format on

template <class T>
constexpr Table<T> kTable{kLanes<T>,           eigh<T>,
                          relative_eigh<T>,    cholesky<T>,
                          all_exceed<T>,       compose<T>,
                          eigen_backward<T>,   distance_hessian<T>,
                          congruence<T>,       congruence_weight_grad<T>,
                          symmetric_parts<T>,  matrix_product<T>,
                          exponential<T>,      project_tangent<T>,
                          orthonormalize<T>,   mix_rows<T>,
                          add_row_products<T>, correlate_rows<T>,
                          center_rows<T>,      lagged_covariance<T>,
                          lagged_gradient<T>,  mirrored_covariance<T>,
                          mirrored_gradient<T>};

TargetTables target_tables() {
  return {HWY_TARGET, &kTable<float>, &kTable<double>, filter_rows};
}

}  // namespace spdnn::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spdnn::kernels {
namespace {

HWY_EXPORT(target_tables);

/// Asks Highway once for each target's tables, so that switching later needs none of its state.
const std::vector<TargetTables>& all_tables() {
  static const std::vector<TargetTables> tables = [] {
    std::vector<TargetTables> found;
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      found.push_back(HWY_DYNAMIC_DISPATCH(target_tables)());
    }
    hwy::SetSupportedTargetsForTest(0);
    return found;
  }();
  return tables;
}

std::string name_of(const TargetTables& tables) {
  const std::string name = lowercase(hwy::TargetName(tables.target));
  return name.starts_with("avx3") ? "avx512" + name.substr(4) : name;
}

const TargetTables* named(const std::string& name) {
  const auto found = std::ranges::find(all_tables(), lowercase(name), name_of);
  require(found != all_tables().end(), "the SIMD target ", quote(name),
          " is not available here; choose from ", join(supported_targets()));
  return &*found;
}

std::atomic<const TargetTables*>& current() {
  static std::atomic<const TargetTables*> tables = [] {
    const char* forced = std::getenv("SPDNN_SIMD");
    if (forced == nullptr || *forced == '\0') return &all_tables().front();
    return at_place("SPDNN_SIMD", [&] { return named(forced); });
  }();
  return tables;
}

}  // namespace

template <>
const Table<float>& table() {
  return *current().load()->float32;
}

template <>
const Table<double>& table() {
  return *current().load()->float64;
}

void filter_rows(Cascade cascade, const double* in, double* out, int64_t rows, int64_t stride,
                 int64_t length) {
  current().load()->filter_rows(cascade, in, out, rows, stride, length);
}

std::vector<std::string> supported_targets() {
  std::vector<std::string> names;
  for (const TargetTables& tables : all_tables()) names.push_back(name_of(tables));
  return names;
}

std::string current_target() {
  return name_of(*current().load());
}

void use_target(const std::string& name) {
  current() = named(name);
}

}  // namespace spdnn::kernels
#endif
