#include <spdnn/classifiers/knn.h>
#include <spdnn/classifiers/masked_mdm.h>
#include <spdnn/classifiers/mdm.h>
#include <spdnn/classifiers/smallest_zscore.h>
#include <spdnn/classifiers/svm.h>
#include <spdnn/classifiers/tangent_logistic.h>
#include <spdnn/classifiers/vector_svm.h>

namespace spdnn {

Registry<ClassifierFactory>& classifier_registry() {
  static Registry<ClassifierFactory> registry(
      "classifier",
      {
          {"none", "Uses no classifier, so that the network's last layer gives the scores",
           [](Fields&) { return ClassifierFactory(); }},
          {"mdm",
           "Predicts the class whose mean or median is nearest (minimum distance to mean, MDM)",
           configure_mdm},
          {"fgmdm",
           "Keeps the tangent directions that separate the classes (Fisher geodesic filtering), "
           "then predicts the class with the nearest mean",
           configure_fgmdm},
          {"masked_mdm",
           "Predicts the class whose mean is nearest on a trial's observed channels; use it after "
           "`masked_covariance`",
           configure_masked_mdm},
          {"tangent_logistic",
           "Fits a logistic regression to the matrices' tangent vectors at the training mean",
           configure_tangent_logistic},
          {"knn", "Predicts by a vote of the nearest training trials", configure_knn},
          {"svm",
           "Fits a support vector machine (SVM) with a Gaussian kernel of the distance between "
           "matrices",
           configure_svm},
          {"smallest_zscore",
           "Predicts the class for which the distance to the class mean has the smallest z-score",
           configure_smallest_zscore},
          {"lda", "Linear discriminant analysis with shrinkage, on vectors", configure_lda},
          {"elastic_net", "Logistic regression with L1 and L2 penalties, on vectors",
           configure_elastic_net},
          {"linear_svm", "Linear support vector machine, on vectors", configure_linear_svm},
          {"rbf_svm", "Support vector machine with a Gaussian kernel, on vectors",
           configure_rbf_svm},
          {"ridge", "Linear regression with an L2 penalty, on vectors, for `task: regression`",
           configure_ridge},
      });
  return registry;
}

}  // namespace spdnn
