# Every method on BCI Competition IV 2a, per subject, first day to second day.
seeds: [0, 1, 2, 3, 4]
configs:
  - name: MDM
    config: ../bci4-2a/mdm.yaml
  - name: FgMDM
    config: ../bci4-2a/fgmdm.yaml
  - name: Tangent-space regression
    config: ../bci4-2a/tangent-lr.yaml
  - name: k-NN
    config: ../bci4-2a/mdm.yaml
    set: {model.classifier: knn}
  - name: SPDNet
    config: ../bci4-2a/spdnet.yaml
  - name: SPDNet + contrastive
    config: ../bci4-2a/spdnet.yaml
    set: {losses: [cross_entropy, {type: contrastive, weight: 0.3}]}
  - name: SPDNet + triplet
    config: ../bci4-2a/spdnet.yaml
    set: {losses: [cross_entropy, {type: triplet, weight: 0.3}]}
  - name: SPDNet + margin
    config: ../bci4-2a/spdnet.yaml
    set: {losses: [cross_entropy, {type: margin, weight: 0.3}]}
  - name: SPDNet + ranked list
    config: ../bci4-2a/spdnet.yaml
    set: {losses: [cross_entropy, {type: ranked_list, weight: 0.3}]}
  - name: SPDNet + histogram
    config: ../bci4-2a/spdnet.yaml
    set: {losses: [cross_entropy, {type: histogram, weight: 0.3}]}
  - name: SPDNet + signal-to-noise
    config: ../bci4-2a/spdnet.yaml
    set: {losses: [cross_entropy, {type: signal_to_noise, weight: 0.3}]}
  - name: SPDNet + z-score ranking
    config: ../bci4-2a/zscore-rank.yaml
  - name: REB
    config: ../bci4-2a/reb.yaml
