#include <spdnn/eigen.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

template <class Argument>
constexpr bool kHasTensorView = requires { as_tensor(std::declval<Argument>()); };

static_assert(kHasTensorView<const Eigen::MatrixXd&> &&
              kHasTensorView<Eigen::Map<Eigen::MatrixXd>>);
// A view would outlive these. `eval()` returns the second.
static_assert(!kHasTensorView<Eigen::MatrixXd> && !kHasTensorView<const Eigen::MatrixXd> &&
              !kHasTensorView<Eigen::ArrayXXd>);

/// Each entry of the tensor is the matrix's own, at the same address.
template <class View>
void expect_same_memory(const View& matrix, const Tensor& x) {
  ASSERT_THAT(x.sizes().vec(), ElementsAre(matrix.rows(), matrix.cols()));
  for (int64_t i = 0; i < matrix.rows(); ++i) {
    for (int64_t j = 0; j < matrix.cols(); ++j)
      EXPECT_EQ(x[i][j].data_ptr<typename View::Scalar>(), &matrix.coeffRef(i, j));
  }
}

TEST(EigenViews, ATensorShowsAnyLayoutWithoutACopy) {
  Eigen::MatrixXd columns = Eigen::MatrixXd::Zero(4, 5);
  Eigen::Matrix<float, 3, 2, Eigen::RowMajor> rows = Eigen::Matrix<float, 3, 2>::Zero();
  expect_same_memory(columns, as_tensor(columns));
  expect_same_memory(rows, as_tensor(rows));
  expect_same_memory(columns.transpose(), as_tensor(columns.transpose()));
  expect_same_memory(columns.block(1, 2, 2, 3), as_tensor(columns.block(1, 2, 2, 3)));
  expect_same_memory(columns.row(2), as_tensor(columns.row(2)));
  expect_same_memory(rows.col(1), as_tensor(rows.col(1)));

  as_tensor(columns.block(1, 2, 2, 3)).fill_(1);
  EXPECT_EQ(columns.sum(), 6);
  EXPECT_EQ(columns(2, 4), 1);
}

TEST(EigenViews, AMatrixShowsAnyLayoutWithoutACopy) {
  const Tensor batch = gaussian({2, 4, 5});
  for (const Tensor& x : {batch[1], batch[1].t(), batch.select(2, 3), batch[0].slice(1, 1, 5, 2)})
    expect_same_memory(as_eigen(x), x);
  const Tensor single = batch[0].to(at::kFloat);
  expect_same_memory(as_eigen<float>(single), single);
  const Tensor vector = batch[0].select(1, 2);
  expect_same_memory(as_eigen(vector), vector.unsqueeze(1));

  as_eigen(batch[1])(2, 3) = 7;
  EXPECT_EQ(batch[1][2][3].item<double>(), 7);
}

TEST(EigenViews, RefusesWhatNoMatrixCanShow) {
  EXPECT_THAT(input_error([] { as_eigen(gaussian({2, 3, 3})); }), HasSubstr("one matrix"));
  EXPECT_THAT(input_error([] { as_eigen<float>(gaussian({3, 3})); }), HasSubstr("of Float"));
  EXPECT_THAT(input_error([] { as_eigen(gaussian({3, 3}).to(at::kMeta)); }), HasSubstr("on meta"));
}

}  // namespace
}  // namespace spdnn::test
