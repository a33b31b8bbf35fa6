# Suh and Kim (2021) on BCI Competition IV 2a, subjects pooled: each loss with and without the bank.
# Needs the 2a covariances.
seeds: [0]
configs:
  - name: MDM
    config: reb-2a.yaml
    set: {model: {classifier: mdm}}
  - name: Triplet
    config: reb-2a.yaml
    set: {model.layers.bank.learners: 1, losses: [triplet]}
  - name: REB, triplet
    config: reb-2a.yaml
    set: {losses.0.loss: triplet, losses.1.type: triplet}
  - name: Margin
    config: reb-2a.yaml
    set: {model.layers.bank.learners: 1, losses: [margin]}
  - name: REB, margin
    config: reb-2a.yaml
    set: {losses.0.loss: margin, losses.1.type: margin}
  - name: REB, margin, k-means
    config: reb-2a.yaml
    set: {losses.0.assignment: kmeans}
