# How best.yaml was chosen: three-fold cross-validation within the first day, by ROC-AUC.
set:
  data.select.session: 0
  evaluation.split: {type: kfold, folds: 3}
  training.pretraining: {epochs: 10, learning_rate: 0.01}
  model.layers: [bimap, reeig, logeig, vectorize, linear]
configs:
  - name: No pretraining
    config: &base ../bci4-2a/spdnet.yaml
    set: {training.pretraining.epochs: 0}
  - name: Pretraining
    config: *base
  - name: Pretraining, decay 0.05, cosine
    config: *base
    set: {optimizer.weight_decay: 0.05, training.schedule: cosine}
  - name: Pretraining, dropout, cosine
    config: *base
    set:
      model.layers: [bimap, reeig, logeig, vectorize, {type: dropout, rate: 0.4}, linear]
      training.schedule: cosine
  - name: Pretraining, trace norm, cosine
    config: *base
    set:
      model.layers: [trace_norm, bimap, reeig, logeig, vectorize, linear]
      training.schedule: cosine
  - name: Pretraining, hidden layer, cosine
    config: *base
    set:
      model.layers: [logeig, vectorize, {type: dropout, rate: 0.2}, {type: linear, size: 128}, gelu, {type: dropout, rate: 0.3}, linear]
      training.pretraining: {epochs: 20, learning_rate: 0.03}
      training.schedule: cosine
  - name: Pretraining, size 16, cosine
    config: *base
    set:
      model.layers.bimap.size: 16
      training.pretraining: {epochs: 20, learning_rate: 0.03}
      training.schedule: cosine
