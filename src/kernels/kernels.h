#pragma once

#include <spdnn/kernels/filter_banks.h>

#include <cstdint>
#include <string>
#include <vector>

/// SIMD kernels for batches of small matrices. Matrices are dense, row-major and contiguous. A call
/// runs on its own thread, and treats each matrix exactly as it would treat it alone.
namespace spdnn::kernels {

enum class FunctionKind : uint8_t { kIdentity, kLog, kExp, kPower };

/// The scalar function f(max(λ, floor)).
struct ScalarFunction {
  FunctionKind kind;
  double exponent;
  double floor;
};

/// The sizes of Yₖ = Wⱼᵀ Xₖ Wⱼ, where j = k mod `weights`.
struct CongruenceShape {
  int64_t n;  ///< X is n × n.
  int64_t m;  ///< W is n × m.
  int64_t weights;
  /// Whether X may be asymmetric. The products X W are then those of its symmetric part.
  bool any_input = false;
};

/// The sizes of A B.
struct ProductShape {
  int64_t rows, depth, columns;
};

/// The items `first` to `last` − 1 of a batch. Pointers always address item 0.
struct Span {
  int64_t first;
  int64_t last;
};

/// Where an eigensolver writes. `vectors` may be null.
template <class T>
struct EighOutput {
  T* values;
  T* vectors;
  /// A matrix gets this many QL sweeps per eigenvalue. This is LAPACK's limit; two or three is
  /// usual.
  int64_t sweeps_per_value = 30;
  /// Whether only sums Σ f(λ) of smooth functions need full precision, and not each eigenvalue.
  bool for_sums = false;
};

/// Item k is the pair of A = (KᵀK)⁻¹ and B = L Lᵀ, with K = `inverses[first[k]]` and
/// L = `factors[second[k]]` both lower triangular.
template <class T>
struct FactorPairs {
  const T* inverses;
  const T* factors;
  const int64_t* first;
  const int64_t* second;
};

/// Every target's vectors divide this many values.
inline constexpr int64_t kRowPadding = 16;

/// Rows that start `stride` apart. They may overlap: with a stride of 1, they are the delayed
/// copies of one signal.
template <class T>
struct Rows {
  T* data;
  int64_t count;
  int64_t stride;
};

/// The kernels of one SIMD target for one scalar type. sym(A) is (A + Aᵀ)/2.
template <class T>
struct Table {
  /// Matrices that the eigensolver handles at once.
  int64_t lanes;

  /// sym(A) = V diag(λ) Vᵀ, with λ ascending. A matrix with a NaN or an infinity gives NaN. So does
  /// one that runs out of sweeps; the return value counts those.
  int64_t (*eigh)(const T* a, EighOutput<T> out, int64_t n, Span span);

  /// The same for K B Kᵀ, whose eigenvalues are those of A⁻¹B.
  int64_t (*relative_eigh)(FactorPairs<T> pairs, EighOutput<T> out, int64_t n, Span span);

  /// The lower triangular L with sym(A) = L Lᵀ, or its inverse; NaN if there is none.
  void (*cholesky)(const T* a, T* out, bool inverse, int64_t n, Span span);

  /// Whether every sym(A) − shift · I has a Cholesky factor.
  bool (*all_exceed)(const T* a, T shift, int64_t n, Span span);

  /// V diag(λ) Vᵀ, exactly symmetric.
  void (*compose)(const T* vectors, const T* values, T* out, int64_t n, Span span);

  /// The Daleckii-Krein formula V (L ∘ Vᵀ sym(G) V) Vᵀ, where Lᵢⱼ is the divided difference of
  /// `function` at λᵢ and λⱼ. `mapped` holds f(λ).
  void (*eigen_backward)(const T* vectors, const T* values, const T* mapped, const T* grad,
                         ScalarFunction function, T* out, int64_t n, Span span);

  /// V (K ∘ Vᵀ sym(S) V) Vᵀ, where Kᵢⱼ = (δ/2) coth(δ/2) for δ = `logs`ᵢ − `logs`ⱼ. Item k takes
  /// as S the direction k mod `direction_count`.
  void (*distance_hessian)(const T* vectors, const T* logs, const T* directions,
                           int64_t direction_count, T* out, int64_t n, Span span);

  /// sym(Wᵀ X W). Unless null, `products` receives X W.
  void (*congruence)(const T* x, const T* w, T* out, T* products, CongruenceShape shape, Span span);

  /// Adds 2 (X W) sym(G) of each item to its weight's gradient.
  void (*congruence_weight_grad)(const T* products, const T* grad, T* weight_grad,
                                 CongruenceShape shape, Span span);

  /// sym(A)
  void (*symmetrize)(const T* a, T* out, int64_t n, Span span);

  void (*product)(const T* a, const T* b, T* out, ProductShape shape, Span span);

  /// exp(sym(X)) of one matrix, by products.
  void (*exponential)(const T* x, T* out, int64_t n);

  /// V − W sym(WᵀV), for n × m matrices.
  void (*project_tangent)(const T* w, const T* v, T* out, int64_t n, int64_t m, Span span);

  /// The Q of X = QR, with R's diagonal positive, for n × m matrices of full column rank.
  void (*orthonormalize)(const T* x, T* out, int64_t n, int64_t m, Span span);

  // The rest take rows of `length` values.

  /// outᵢ = Σₖ Aᵢₖ inₖ, with Aᵢₖ at `a[i · row_step + k · column_step]`. `length` is a multiple of
  /// `kRowPadding`.
  void (*mix_rows)(const T* a, int64_t row_step, int64_t column_step, Rows<const T> in, Rows<T> out,
                   int64_t length);

  /// Adds ⟨aᵢ, bⱼ⟩ to entry (i, j) of the dense `out`. `length` is a multiple of `kRowPadding`. If
  /// `lower`, the entries above the diagonal may be left out.
  void (*add_row_products)(Rows<const T> a, Rows<const T> b, T* out, bool lower, int64_t length);

  /// outᵢ(t) = Σ_c Σₖ h_ick in_c(t + k), for the dense `h`. `length` is a multiple of
  /// `kRowPadding`, and the input has `taps` − 1 values more.
  void (*correlate_rows)(const T* h, int64_t taps, Rows<const T> in, Rows<T> out, int64_t length);

  /// Subtracts each row's mean.
  void (*center_rows)(Rows<T> rows, int64_t length);

  // These take a group of trials to the covariances of their filtered signals, and the gradients of
  // those back to the filters, summed over the group.

  void (*lagged_covariance)(const LaggedFilters<T>& filters, Group<T> records, T* kept, T* out);
  void (*lagged_gradient)(const LaggedFilters<T>& filters, T* kept, const T* grad, int64_t count,
                          T* of_spectra, T* of_taps);

  /// Each band gives one matrix, of its two filters' outputs in a row.
  void (*mirrored_covariance)(const MirroredFilters<T>& filters, Group<T> signals, T* kept, T* out);
  void (*mirrored_gradient)(const MirroredFilters<T>& filters, Group<T> signals, const T* kept,
                            const T* grad, T* of_halves);
};

/// A second-order section, and its two states after a constant 1 has entered the cascade for ever.
struct Biquad {
  double b0, b1, b2, a1, a2, steady_first, steady_second;
};

struct Cascade {
  const Biquad* sections;
  int64_t count;
  int64_t padding;  ///< Samples added at each end.
  bool zero_phase;  ///< Whether to filter backwards too.
};

/// Filters `length` samples of `rows` signals that are `stride` apart.
void filter_rows(Cascade cascade, const double* in, double* out, int64_t rows, int64_t stride,
                 int64_t length);

/// What one target provides.
struct TargetTables {
  int64_t target;  ///< Highway's identifier.
  const Table<float>* float32;
  const Table<double>* float64;
  decltype(&kernels::filter_rows) filter_rows;
};

/// The kernels of the current target: the best that this processor supports, unless the environment
/// variable `SPDNN_SIMD` or `use_target` names another.
template <class T>
const Table<T>& table();

/// The targets that both this build and this processor support, best first.
std::vector<std::string> supported_targets();
std::string current_target();
/// Switches every thread to the named target. Throws `InputError` if it is not supported.
void use_target(const std::string& name);

}  // namespace spdnn::kernels
