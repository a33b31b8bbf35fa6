#include <spdnn/losses/assignment.h>
#include <spdnn/losses/internal/loss_of.h>
#include <spdnn/losses/internal/sphere.h>
#include <spdnn/losses/miners.h>
#include <spdnn/losses/reb.h>

namespace spdnn {
namespace {

/// Work on more trials than this is done in parts, so that its cost grows only linearly.
constexpr int64_t kTrialsAtOnce = 1024;

}  // namespace

RebLossImpl::RebLossImpl(RebLossOptions settings, int64_t bank_depth)
    : options(std::move(settings)), bank_depth_(bank_depth) {
  RebLossImpl::reset();
}

void RebLossImpl::reset() {
  require(options.learners() >= 1 && options.trials() >= 4 * options.learners(), options.learners(),
          " learners need at least 4 training trials each, but there are ", options.trials(),
          " in all");
  clusters = register_buffer("clusters", at::full({options.trials()}, -1, at::kLong));
  losses_.clear();
  for (int64_t k = 0; k < options.learners(); ++k) {
    losses_.push_back(options.loss()());
    register_module(text("learner", k), std::dynamic_pointer_cast<Module>(losses_.back()));
  }
}

Tensor RebLossImpl::pair_costs(const Tensor& features, const Indices& labels) const {
  const PairMasks masks(labels, features.device());
  const Tensor squares =
      batch_squared_distances(options.metric(), Embedding(features), options.normalize());
  const Tensor vectors = log_vectors(Embedding(features));
  const Tensor rarity =
      log_sphere_density(2 - 2 * cosines(vectors), vectors.size(1)).clamp_max(std::log(1e-4));
  return options.gather_weight() * squares -
         options.positive_weight() * (squares * masks.positive) +
         options.negative_weight() * (rarity * masks.negative);
}

void RebLossImpl::assign(const Tensor& features, const Indices& labels, Random& random) {
  require(features.size(0) == options.trials() && std::ssize(labels) == options.trials(),
          "assign needs all ", options.trials(), " training trials");
  const at::NoGradGuard no_grad;
  const Indices strata = options.stratified() ? labels : Indices(labels.size());
  Indices assignment = to_indices(clusters);
  const bool first = assignment.front() < 0;
  if (first) assignment = random_assignment(strata, options.learners(), random);
  if (options.assignment() == Assignment::kKmeans) {
    const Tensor vectors = log_vectors(Embedding(features));
    assignment =
        improve_by_kmeans(vectors, first ? seed_kmeans(vectors, assignment, random) : assignment);
  } else if (options.assignment() == Assignment::kObjective && options.learners() > 1) {
    // Trials swap within random groups, so each is judged on a sample of its pairs.
    const int64_t groups = (options.trials() + kTrialsAtOnce - 1) / kTrialsAtOnce;
    const Indices group_of =
        groups > 1 ? random_assignment(assignment, groups, random) : Indices(labels.size());
    for (const Indices& rows : class_members(group_of, groups)) {
      const Indices improved =
          improve_by_swaps(pair_costs(take_rows(features, rows), take(labels, rows)),
                           take(strata, rows), take(assignment, rows));
      for (size_t i = 0; i < rows.size(); ++i) assignment[rows[i]] = improved[i];
    }
  }
  clusters.copy_(index_tensor(assignment));
}

std::vector<Indices> RebLossImpl::draw_batches(int64_t batch_size, Random& random) {
  host_clusters_ = to_indices(clusters);
  require(host_clusters_.front() >= 0, "call assign before draw_batches");
  std::vector<Indices> members = class_members(host_clusters_, options.learners());
  std::vector<Indices> batches;
  for (int64_t drawn = 0; drawn < options.trials(); drawn += batch_size) {
    Indices& cluster = members[random.below(options.learners())];
    const int64_t count = std::min(std::ssize(cluster), batch_size);
    if (std::ssize(cluster) > kTrialsAtOnce) {
      for (int64_t i = 0; i < count; ++i)
        std::swap(cluster[i], cluster[i + random.below(std::ssize(cluster) - i)]);
      batches.emplace_back(cluster.begin(), cluster.begin() + count);
    } else {
      random.shuffle(batches.emplace_back(cluster));
      batches.back().resize(count);
    }
  }
  return batches;
}

Tensor RebLossImpl::forward(BankImpl& bank, const Tensor& features, const Indices& labels,
                            const Indices& trials, Random& random) {
  // A loaded state may have changed them, and on a CPU looking costs no wait.
  if (!trials.empty() && (host_clusters_.empty() || clusters.is_cpu()))
    host_clusters_ = to_indices(clusters);
  require(trials.empty() || host_clusters_.at(trials.front()) >= 0,
          "the trials have no clusters yet; draw the batches first");
  std::vector<Tensor> terms;
  for (const int64_t k : trials.empty() ? index_range(options.learners())
                                        : Indices{host_clusters_.at(trials.front())}) {
    terms.push_back(internal::loss_of(*losses_[k], bank.block(k, features), labels, random));
  }
  Tensor loss = options.learner_weight() * at::stack(terms).mean();
  if (options.cluster_weight() == 0) return loss;
  const int64_t pairs = std::max<int64_t>(1, features.size(0) * (features.size(0) - 1));
  return loss + options.cluster_weight() * pair_costs(features, labels).sum() / pairs;
}

std::vector<Indices> RebLossImpl::begin_epoch(const Epoch& epoch) {
  if (epoch.index % options.reassign_every() == 0) {
    assign(epoch.activation(index_range(options.trials()), bank_depth_), epoch.labels,
           epoch.random);
  }
  return draw_batches(epoch.batch_size, epoch.random);
}

Tensor RebLossImpl::evaluate(Batch& batch) {
  return forward(*batch.network()->layer(bank_depth_)->as<Bank>(), batch.activation(bank_depth_),
                 batch.host_labels(), batch.trials(), batch.random());
}

std::map<std::string, Table> RebLossImpl::tables(const Epoch& end) const {
  constexpr int64_t kMostTrials = 300;
  const Indices assignment = to_indices(clusters);
  if (assignment.front() < 0) return {};
  Indices rows = end.random.permutation(options.trials());
  rows.resize(std::min(options.trials(), kMostTrials));
  const Tensor distances = metric_named(options.metric())
                               .pairwise_distances(end.activation(rows, bank_depth_))
                               .to(at::kCPU, at::kDouble);
  const Tensor negative = PairMasks(take(end.labels, rows), at::kCPU).negative;
  const Tensor own = index_tensor(take(assignment, rows));
  Table table{{"cluster", "trials", "within", "within_deviation", "between", "between_deviation"}};
  for (int64_t k = 0; k < options.learners(); ++k) {
    auto& row = table.rows.emplace_back();
    row = {text(k + 1), text(std::ranges::count(assignment, k))};
    for (const Tensor& partners : {own == k, own != k}) {
      const Tensor pairs = distances.masked_select(negative & (own == k).unsqueeze(1) & partners);
      row.push_back(pairs.numel() > 1 ? number_text(pairs.mean().item<double>()) : "");
      row.push_back(pairs.numel() > 1 ? number_text(pairs.std().item<double>()) : "");
    }
  }
  return {{"clusters", table}};
}

ObjectiveFactory configure_reb(Fields& fields) {
  const Registry<EmbeddingLossFactory> learner_losses("pair or triplet loss", embedding_losses());
  RebLossOptions options(
      0, 0,
      learner_losses
          .one(fields, "loss", "triplet", "Pair or triplet loss with which each learner is trained")
          .make);
  fields.option(
      "cluster_weight", options.cluster_weight(),
      "Weight of the clustering cost in the loss; at 0, that cost only assigns trials to clusters",
      kNonNegative);
  fields.option("learner_weight", options.learner_weight(),
                "Weight of the learner's own pair or triplet loss", kNonNegative);
  fields.option(
      "gather_weight", options.gather_weight(),
      "Weight, in the clustering cost, of the squared distances between all trials of a cluster",
      kNonNegative);
  fields.option("positive_weight", options.positive_weight(),
                "Weight, in the clustering cost, of the reward for distant trials of the same "
                "class in a cluster",
                kNonNegative);
  fields.option("negative_weight", options.negative_weight(),
                "Weight, in the clustering cost, of the reward for pairs of different classes at a "
                "distance that is rare by chance",
                kNonNegative);
  bind_metric(fields, options.metric());
  fields.choice("assignment", options.assignment(),
                {{"objective", Assignment::kObjective},
                 {"kmeans", Assignment::kKmeans},
                 {"random", Assignment::kRandom}},
                "Whether trials are clustered by the clustering cost, by k-means on their "
                "logarithms, or once at random");
  fields.option("stratified", options.stratified(),
                "Give each cluster an equal share of every class (not with kmeans)");
  fields.option("reassign_every", options.reassign_every(),
                "Training epochs after which the trials are clustered again", kPositive);
  bind_normalize(fields, options.normalize());
  fields.exempt(Invariant::kEveryOptionActs,
                "they may matter only where they move a trial to another cluster",
                {"negative_weight", "reassign_every", "normalize"});
  fields.unused_unless(options.assignment() != Assignment::kKmeans, {"stratified"}, "with kmeans");
  return [=](const LossContext& context) {
    const Network& network = context.model.network;
    for (int64_t depth = 0; depth < network->size(); ++depth) {
      if (const auto* bank = network->layer(depth)->as<Bank>()) {
        return std::make_shared<RebLossImpl>(RebLossOptions(options)
                                                 .learners(bank->options.learners())
                                                 .trials(std::ssize(context.labels)),
                                             depth);
      }
    }
    throw InputError("needs a `bank` in model.layers");
  };
}

}  // namespace spdnn
