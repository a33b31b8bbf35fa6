// Vector types and shuffles. Like every file here, kernels.cpp includes it once per SIMD target.

template <class T>
using Tag = hn::ScalableTag<T>;
template <class T>
using Vec = hn::Vec<Tag<T>>;
template <class T>
using Mask = hn::Mask<Tag<T>>;
template <class T>
constexpr int64_t kLanes = static_cast<int64_t>(hn::MaxLanes(Tag<T>()));
template <class T>
constexpr T kEpsilon = std::numeric_limits<T>::epsilon();

template <class T>
HWY_INLINE Vec<T> splat(T value) {
  return hn::Set(Tag<T>(), value);
}

template <class T>
HWY_INLINE Vec<T> zero() {
  return hn::Zero(Tag<T>());
}

template <class T>
HWY_INLINE Vec<T> load(const T* from) {
  return hn::LoadU(Tag<T>(), from);
}

template <class T>
HWY_INLINE void store(Vec<T> vector, T* to) {
  hn::StoreU(vector, Tag<T>(), to);
}

template <class T>
HWY_INLINE bool any(Mask<T> mask) {
  return !hn::AllFalse(Tag<T>(), mask);
}

/// 1/√x of positive normal numbers, to about one rounding error.
template <class T>
HWY_INLINE Vec<T> inverse_sqrt(Vec<T> x) {
#if HWY_TARGET <= HWY_AVX3
  // The divider takes a wide vector in pieces, so it is faster to refine a 14-bit estimate y:
  // with e = 1 − xy², 1/√x = y (1 + e/2 + 3e²/8 + 5e³/16 + …).
  Vec<T> y;
  if constexpr (std::is_same_v<T, double>) {
    y.raw = _mm512_maskz_rsqrt14_pd(0xFF, x.raw);  // Highway 1.0 has this only for float.
  } else {
    y = hn::ApproximateReciprocalSqrt(x);
  }
  const Vec<T> e = hn::NegMulAdd(x * y, y, splat<T>(1));
  Vec<T> series = splat<T>(0.5);
  if constexpr (std::is_same_v<T, double>)
    series = hn::MulAdd(hn::MulAdd(e, splat<T>(5.0 / 16), splat<T>(3.0 / 8)), e, series);
  return hn::MulAdd(y * e, series, y);
#else
  return hn::Sqrt(x) * (splat<T>(1) / x);  // The root and the quotient run side by side.
#endif
}

template <class T>
constexpr int64_t round_up_to_lanes(int64_t count) {
  return (count + kLanes<T> - 1) / kLanes<T> * kLanes<T>;
}

/// Calls `body` with the constants 0 to N − 1, so that small arrays of vectors stay in registers.
template <int N, class Body>
HWY_INLINE void unrolled(const Body& body) {
  if constexpr (N > 0) {
    unrolled<N - 1>(body);
    body(std::integral_constant<int, N - 1>());
  }
}

/// Calls `body` with `count`, which is from 1 to Max, as a constant.
template <int Max, class Body>
HWY_INLINE void with_constant(int64_t count, const Body& body) {
  if (count == Max) {
    body(std::integral_constant<int, Max>());
  } else if constexpr (Max > 1) {
    with_constant<Max - 1>(count, body);
  }
}

/// Splits `total` into the fewest blocks of at most Max, as equal as possible, and calls
/// `body(first, size)` with each size as a constant.
template <int Max, class Body>
HWY_INLINE void in_blocks(int64_t total, const Body& body) {
  const auto blocks = static_cast<int32_t>((total + Max - 1) / Max);
  if (blocks == 0) return;
  const int32_t smallest = static_cast<int32_t>(total) / blocks;
  const int64_t larger = total - int64_t{smallest} * blocks;
  for (int64_t block = 0, first = 0; block < blocks; ++block) {
    const int64_t size = smallest + (block < larger ? 1 : 0);
    with_constant<Max>(size, [&](auto constant) { body(first, constant); });
    first += size;
  }
}

/// A square of values, one vector per row.
template <class T>
struct Tile {
  static constexpr int kRows = kLanes<T>;
  Vec<T> rows[kRows];

  // GCC would compile an implicit constructor without this target's instructions.
  HWY_INLINE Tile() {}

  HWY_INLINE void load_rows(const T* from, int64_t stride) {
    HWY_UNROLL(16)
    for (int i = 0; i < kRows; ++i) rows[i] = load(from + i * stride);
  }

  HWY_INLINE void store_rows(T* to, int64_t stride) const {
    HWY_UNROLL(16)
    for (int i = 0; i < kRows; ++i) store<T>(rows[i], to + i * stride);
  }

  /// Separating even from odd elements log₂(lanes) times swaps the row and column indices.
  HWY_INLINE void transpose() {
#if HWY_TARGET != HWY_SCALAR
    HWY_UNROLL(4)
    for (int stage = 1; stage < kRows; stage *= 2) {
      Tile next;
      HWY_UNROLL(8)
      for (int i = 0; i < kRows / 2; ++i) {
        next.rows[i] = hn::ConcatEven(Tag<T>(), rows[2 * i + 1], rows[2 * i]);
        next.rows[i + kRows / 2] = hn::ConcatOdd(Tag<T>(), rows[2 * i + 1], rows[2 * i]);
      }
      HWY_UNROLL(16)
      for (int i = 0; i < kRows; ++i) rows[i] = next.rows[i];
    }
#endif
  }
};

/// Copies a short run without a call to memcpy. The last vector overlaps the one before it.
template <class T>
HWY_INLINE void copy_run(const T* from, T* to, int64_t count) {
  if (count < kLanes<T>) {
    HWY_UNROLL(16)
    for (int64_t i = 0; i < kLanes<T> - 1; ++i) {
      if (i < count) to[i] = from[i];
    }
    return;
  }
  const int64_t last = count - kLanes<T>;
  for (int64_t i = 0; i < count; i += kLanes<T>) {
    const int64_t at = std::min(i, last);
    store<T>(load(from + at), to + at);
  }
}
