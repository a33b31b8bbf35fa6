# Kim, Choi and Jo (2021) on BCI Competition IV 2a: their loss beside the baselines under their
# subject-wise protocol. Needs the 2a covariances.
seeds: [0]
configs:
  - name: MDM
    config: zscore-rank-2a.yaml
    set: {model: {classifier: mdm}}
  - name: SPDNet
    config: zscore-rank-2a.yaml
    set: {losses: [cross_entropy]}
  - name: SPDNet + contrastive
    config: zscore-rank-2a.yaml
    set: {losses: [cross_entropy, contrastive]}
  - name: SPDNet + triplet
    config: zscore-rank-2a.yaml
    set: {losses: [cross_entropy, triplet]}
  - name: SPDNet + ranked list
    config: zscore-rank-2a.yaml
    set: {losses: [cross_entropy, ranked_list]}
  - name: SPDNet + histogram
    config: zscore-rank-2a.yaml
    set: {losses: [cross_entropy, histogram]}
  - name: SPDNet + signal-to-noise
    config: zscore-rank-2a.yaml
    set: {losses: [cross_entropy, signal_to_noise]}
  - name: SPDNet + z-score ranking
    config: zscore-rank-2a.yaml
