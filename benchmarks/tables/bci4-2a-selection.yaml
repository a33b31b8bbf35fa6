# How zscore-rank.yaml and reb.yaml were chosen: three-fold cross-validation within the first day.
seeds: 1
set: [data.select.session=0, "evaluation.split={type: kfold, folds: 3}"]
columns: [accuracy, roc_auc]
rows:
  - [SPDNet, bci4-2a/spdnet.yaml]
  - ["z-score, weight 0.3, threshold 1", bci4-2a/zscore-rank.yaml, losses.1.weight=0.3, losses.1.threshold=1]
  - ["z-score, weight 1, threshold 1", bci4-2a/zscore-rank.yaml, losses.1.weight=1, losses.1.threshold=1]
  - ["z-score, weight 1, threshold 0", bci4-2a/zscore-rank.yaml, losses.1.weight=1, losses.1.threshold=0]
  - ["z-score, weight 1, threshold 2.5", bci4-2a/zscore-rank.yaml, losses.1.weight=1, losses.1.threshold=2.5]
  - ["z-score, weight 3, threshold 0", bci4-2a/zscore-rank.yaml, losses.1.weight=3, losses.1.threshold=0]
  - ["z-score, weight 1, threshold 0, size 14", bci4-2a/zscore-rank.yaml, losses.1.weight=1, losses.1.threshold=0, model.layers.0.size=14]
  - ["REB, K 2, triplet", bci4-2a/reb.yaml, model.layers.bank.learners=2, losses.0.loss=triplet, model.layers.0.size=18]
  - ["REB, K 3, triplet", bci4-2a/reb.yaml, model.layers.bank.learners=3, losses.0.loss=triplet, model.layers.0.size=18]
  - ["REB, K 2, margin", bci4-2a/reb.yaml, model.layers.bank.learners=2, losses.0.loss=margin, model.layers.0.size=18]
  - ["REB, K 2, triplet, size 22", bci4-2a/reb.yaml, model.layers.bank.learners=2, losses.0.loss=triplet, model.layers.0.size=22]
  - ["REB, K 2, triplet, λ₁ 0.01", bci4-2a/reb.yaml, model.layers.bank.learners=2, losses.0.loss=triplet, losses.0.cluster_weight=0.01, model.layers.0.size=18]
  - ["REB, K 2, triplet, MDM head", bci4-2a/reb.yaml, model.layers.bank.learners=2, losses.0.loss=triplet, model.classifier=mdm, model.layers.0.size=18]
