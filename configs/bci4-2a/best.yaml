# The winner of first-day cross-validation on BCI Competition IV 2a: an SPDNet pretrained on the other
# subjects' first days. On the second day it is no better than spdnet.yaml; see docs/results.md.
extends: spdnet.yaml

model:
  layers: [bimap, reeig, logeig, vectorize, {type: dropout, rate: 0.4}, linear]

training:
  schedule: cosine
  pretraining: {epochs: 10, sessions: [0]}
