# Our most accurate decoder for BCI Competition IV 2a that sees nothing of any second day: an SPDNet
# pretrained on the other subjects. Chosen by configs/sweeps/bci4-2a-best-selection.yaml.
extends: spdnet.yaml

model:
  layers: [bimap, reeig, logeig, vectorize, {type: dropout, rate: 0.4}, linear]

training:
  schedule: cosine
  pretraining: {epochs: 10, sessions: [0]}
