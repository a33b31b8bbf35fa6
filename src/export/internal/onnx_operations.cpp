#include <spdnn/common/error.h>
#include <spdnn/common/indices.h>
#include <spdnn/export/internal/onnx_functions.h>
#include <spdnn/export/internal/onnx_operations.h>
#include <spdnn/runtime/internal/stream.h>

#include <numbers>

namespace spdnn::internal::onnx {
namespace {

using runtime::internal::Array;
using runtime::internal::Code;
using runtime::internal::Operation;
using runtime::internal::Shape;
using runtime::internal::Shrinkage;

/// As 1 × bands × rows × columns.
Term constant_of(const Array& array, Builder& builder) {
  return builder.constant({1, array.shape.bands, array.shape.rows, array.shape.columns},
                          array.values);
}

Term congruent(const Term& x, const Term& w) {
  return matmul(w.transposed(), matmul(x, w));
}

Term shrunk(const Term& x, const Term& amount, int64_t n) {
  return x * (1 - amount) + amount * mean_diagonal(x, n) * x.builder->diagonal(n);
}

/// NaN for a trial with a value that is not finite, and otherwise 0. `x` is batch × values.
Term poison_of(const Term& x) {
  return (x * 0).sum({1});
}

Term covariance_of(const Term& x, Shrinkage rule, int64_t rows) {
  const Term count = column_count(x);
  Term moment = matmul(x, x.transposed()) / count;
  if (rule == Shrinkage::kNone) return moment;
  const auto n = static_cast<double>(rows);
  const Term scale = mean_diagonal(moment, rows);
  const Term squares = (moment / scale).reduce("ReduceSumSquare", {2, 3});
  if (rule == Shrinkage::kOas) {
    const Term spread = (squares / (n * n) - 1 / n).at_least(0);
    return shrunk(moment, ((squares / (n * n) + 1) / ((count + 1) * spread)).at_most(1), rows);
  }
  const Term fourth =
      (x.reduce("ReduceSumSquare", {2}) / scale).reduce("ReduceSumSquare", {3}) / count;
  const Term amount = where(squares > n, (fourth - squares) / count / (squares - n), 1.0);
  return shrunk(moment, amount.at_least(0).at_most(1), rows);
}

/// ONNX Runtime has no convolution in float64. So each frame of samples is multiplied by a Toeplitz
/// matrix, which gives some outputs at once.
Term convolved_rows(const Batch& in, const Array& kernels, Shape out) {
  const int64_t taps = kernels.shape.columns;
  const int64_t hop = std::min<int64_t>(16, out.columns);
  const int64_t frames = (out.columns + hop - 1) / hop;
  const int64_t span = hop + taps - 1;
  Dims samples;
  for (int64_t i = 0; i < frames * span; ++i)
    samples.push_back(std::min(i / span * hop + i % span, in.shape.columns - 1));
  std::vector<double> toeplitz(kernels.values.size() / taps * span * hop);
  for (int64_t i = 0; i < std::ssize(kernels.values); ++i) {
    for (int64_t t = 0; t < hop; ++t)
      toeplitz[(i / taps * span + i % taps + t) * hop + t] = kernels.values[i];
  }
  const Term weights = in.x.builder->constant(
      {kernels.shape.bands, in.shape.rows, out.rows / in.shape.rows, span, hop}, toeplitz);
  const Term framed =
      in.x.gather(3, samples).reshape({0, in.shape.bands, in.shape.rows, 1, frames, span});
  return matmul(framed, weights)
      .reshape({0, out.bands, out.rows, frames * hop})
      .gather(3, index_range(out.columns));
}

/// A filter is linear in time, so its response to each sample makes a matrix.
Term filtered_rows(const Batch& in, const Array& sections) {
  const int64_t length = in.shape.columns;
  runtime::internal::FilterBank filters(sections, {1, length, 1});
  std::vector<double> responses(sections.shape.bands * length * length);
  for (int64_t row = 0; row * length < std::ssize(responses); ++row) {
    double* sample = &responses[row * length];
    sample[row % length] = 1;
    filters.push(row / length, sample, sample);
  }
  return matmul(
      in.x,
      constant_of({{sections.shape.bands, length, length}, responses}, *in.x.builder).transposed());
}

Term delayed_rows(const Batch& in, int64_t lag, Shape out) {
  Dims entries;
  for (int64_t row = 0; row < out.rows; ++row) {
    const int64_t first = row % in.shape.rows * in.shape.columns + row / in.shape.rows * lag;
    for (int64_t t = 0; t < out.columns; ++t) entries.push_back(first + t);
  }
  return in.x.reshape({0, in.shape.bands, in.shape.rows * in.shape.columns}).gather(2, entries);
}

/// batch × centres of −d². `distances` gives that for a few centres × `shape` at a time, so that
/// the memory does not grow with the product of the two counts.
Term over_centres(Builder& builder, std::vector<double> centres, Dims shape, int64_t count,
                  const std::function<Term(const Term& some, int64_t count)>& distances) {
  const int64_t passes = (count + 7) / 8;
  const int64_t at_once = (count + passes - 1) / passes;
  const size_t own = centres.size();
  for (size_t i = own; i < own / count * passes * at_once; ++i) centres.push_back(centres[i - own]);
  shape.insert(shape.begin(), {passes, at_once});
  const Term table = builder.constant(shape, std::move(centres));
  const auto pass = [&](const Term& number, const std::vector<Term>&) {
    return Builder::Pass{.collected = distances(table.then("Gather", {number}), at_once)};
  };
  const Term all =
      builder.loop(passes, {}, pass)[0].then("Transpose", {}, {{"perm", Dims{1, 0, 2}}});
  return all.reshape({0, passes * at_once}).gather(1, index_range(count)) * -1;
}

Term matrix_distances(const Batch& in, const Operation& operation) {
  const int64_t bands = in.shape.bands;
  const int64_t n = in.shape.rows;
  std::vector<double> whiteners;
  for (const Array& array : operation.arrays)
    std::ranges::copy(array.values, std::back_inserter(whiteners));
  const Term x = in.x.reshape({0, 1, bands, n, n});
  return over_centres(*x.builder, whiteners, {bands, n, n}, std::ssize(operation.arrays),
                      [&](const Term& w, int64_t count) {
                        return logarithm(congruent(x, w).reshape({0, count * bands, n, n}), n)
                            .reshape({0, count, bands * n * n})
                            .reduce("ReduceSumSquare", {2})
                            .reshape({0, count});
                      });
}

/// Between matrices and their upper triangles, whose entries off the diagonal are times √2.
Term triangle_entries(const Term& x, Shape matrices, bool from_matrices) {
  const int64_t n = matrices.rows;
  Dims entries(from_matrices ? n * (n + 1) / 2 : n * n);
  std::vector<double> gains(entries.size());
  for (int64_t i = 0, place = 0; i < n; ++i) {
    for (int64_t j = i; j < n; ++j, ++place) {
      const double gain = i == j ? 1 : std::numbers::sqrt2;
      if (from_matrices) {
        std::tie(entries[place], gains[place]) = std::pair(j * n + i, gain);
      } else {
        entries[i * n + j] = entries[j * n + i] = place;
        gains[i * n + j] = gains[j * n + i] = 1 / gain;
      }
    }
  }
  return x.reshape({0, matrices.bands, from_matrices ? n * n : n * (n + 1) / 2})
             .gather(2, entries) *
         x.builder->constant({std::ssize(gains)}, gains);
}

Term class_votes(const Term& decisions, int64_t classes) {
  std::vector<double> sides;
  for (int64_t first = 0; first < classes; ++first) {
    for (int64_t second = first + 1; second < classes; ++second) {
      for (int64_t c = 0; c < classes; ++c) sides.push_back(c == first ? 1 : c == second ? -1 : 0);
    }
  }
  const Term table = decisions.builder->constant({std::ssize(sides) / classes, classes}, sides);
  const Term sums = matmul(decisions, table);
  return matmul(decisions.then("Sign"), table) * 0.5 + sums / (3 * (sums.then("Abs") + 1));
}

Term nearest_votes(const Term& x, const Operation& operation) {
  Builder& builder = *x.builder;
  const Array& table = operation.array(0);
  const auto count = static_cast<int64_t>(operation.number(0));
  const std::vector<Term> nearest = builder.add("TopK", {x, builder.integers({1}, {count})}, {}, 2);
  Term votes = builder.constant({table.shape.rows, table.shape.columns}, table.values)
                   .then("Gather", {nearest[1]});
  if (operation.number(1) > 0)
    votes = votes / (nearest[0] * -1).at_least(1e-300).then("Sqrt").reshape({0, count, 1});
  const Term sums = votes.sum({1}).reshape({0, table.shape.columns});
  return sums / sums.sum({1}) + poison_of(x);
}

/// `x` is batch × values.
Term on_vectors(const Term& x, int64_t size, const Operation& operation, Shape out) {
  Builder& builder = *x.builder;
  switch (operation.code) {
    case Code::kLinear: {
      const Term weight = builder.constant({out.rows, size}, operation.array(0).values);
      return matmul(x, weight.then("Transpose", {}, {{"perm", Dims{1, 0}}})) +
             builder.constant({out.rows}, operation.array(1).values);
    }
    case Code::kUnvectorize:
      return triangle_entries(x, out, /*from_matrices=*/false);
    case Code::kVotes:
      return class_votes(x, out.rows);
    case Code::kSoftmax:
      return x.then("Softmax") + poison_of(x);
    case Code::kNormalize: {
      const auto parts = static_cast<int64_t>(operation.number(0));
      const Term split = x.reshape({0, parts, size / parts});
      const Term length = split.reduce("ReduceSumSquare", {2}).then("Sqrt");
      return split / where(length > 0, length, 1.0);
    }
    case Code::kVectorDistance:
      return over_centres(builder, operation.array(0).values, {size}, out.rows,
                          [&](const Term& centres, int64_t count) {
                            return (x.reshape({0, 1, size}) - centres)
                                .reduce("ReduceSumSquare", {2})
                                .reshape({0, count});
                          });
    case Code::kLogDistance:
      return (x * -1).at_least(std::numeric_limits<double>::min()).then("Log") * 0.5;
    case Code::kNearest:
      return nearest_votes(x, operation);
    default:
      throw Error("ONNX lacks the operation ", static_cast<int>(operation.code));
  }
}

/// The result has the values of `out` in their order, in any shape.
Term after_operation(const Batch& in, const Operation& operation, Shape out) {
  const Term& x = in.x;
  Builder& builder = *x.builder;
  const int64_t n = in.shape.rows;
  const auto array = [&] { return constant_of(operation.array(0), builder); };
  const auto number = [&] { return builder.number(operation.number(0)); };
  switch (operation.code) {
    case Code::kFilter:
      return filtered_rows(in, operation.array(0));
    case Code::kReject:  // As in TorchScript, no trial is dropped.
    case Code::kExpectScale:
    case Code::kStack:
    case Code::kFlatten:
      return x;
    case Code::kMix:
      return matmul(array(), x);
    case Code::kCenter:
      return x - x.reduce("ReduceMean", {3});
    case Code::kDelay:
      return delayed_rows(in, static_cast<int64_t>(operation.number(1)), out);
    case Code::kConvolve:
      return convolved_rows(in, operation.array(0), out);
    case Code::kPrepend:
      return (array() + x.gather(2, {0}) * 0).then("Concat", {x}, {{"axis", int64_t{2}}});
    case Code::kCovariance:
      return covariance_of(x, static_cast<Shrinkage>(operation.integer(0, 0, 2)), n);
    case Code::kCongruence:
      return congruent(x, array());
    case Code::kOffset:
      return x + array();
    case Code::kMask:
      return x * array();
    case Code::kShrink:
      return shrunk(x, number(), n);
    case Code::kFloor:
      return floored(x, operation.number(1) > 0 ? number() * mean_diagonal(x, n) : number(), n);
    case Code::kLog:
      return logarithm(operation.number(0) > 0 ? floored(x, number(), n) : x, n);
    case Code::kExp:
      return exponential(x, n);
    case Code::kPower:
      return exponential(logarithm(x, n) * array(), n);
    case Code::kVectorize:
      return triangle_entries(x, in.shape, /*from_matrices=*/true);
    case Code::kLogDiagonal:
      return diagonal_of(x, n).then("Log");
    case Code::kDistance:
      return matrix_distances(in, operation);
    case Code::kResample:
    case Code::kRecenter:
    case Code::kRecenterInTime:
      throw InputError("an ONNX export cannot hold a part that resamples or keeps a state");
    default:
      return on_vectors(x.reshape({0, n}), n, operation, out);
  }
}

Term as_rows(const Batch& vectors) {
  return vectors.x.reshape({0, vectors.shape.rows});
}

}  // namespace

Batch after_operations(Batch batch, const runtime::internal::Operations& operations) {
  for (const Operation& operation : operations) {
    const Shape out = runtime::internal::output_of(operation, batch.shape);
    const Term x = after_operation(batch, operation, out);
    batch = {operation.code == Code::kCenter ? x : x.reshape({0, out.bands, out.rows, out.columns}),
             out};
  }
  return batch;
}

Term program_scores(const Batch& window, const runtime::internal::Program& program) {
  const Batch features = after_operations(window, program.window);
  Term scores = as_rows(after_operations(features, program.members.front()));
  for (const auto& member : std::span(program.members).subspan(1))
    scores = scores + as_rows(after_operations(features, member));
  if (program.members.size() > 1) scores = scores / static_cast<double>(program.members.size());
  if (!program.unknown.empty()) {
    const Term excess = as_rows(after_operations(features, program.unknown));
    const Term least = excess.reduce("ReduceMin", {1}) + poison_of(excess);
    const double most = runtime::internal::kMostExcess;
    const Term own =
        scores.reduce("ReduceMax", {1}) * least.at_least(-most).at_most(most).then("Exp");
    scores = scores.then("Concat", {own}, {{"axis", int64_t{1}}});
    scores = scores / scores.sum({1});
  }
  return scores + poison_of(scores);
}

}  // namespace spdnn::internal::onnx
