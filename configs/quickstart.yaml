# SPDNet on simulated motor imagery: needs no download and trains in seconds.
seed: 0
device: auto
dtype: float64
threads: auto

data:
  simulate: {subjects: 3, classes: 4, channels: 22}  # For your own data, pass --data or set `path`.

steps:
  - whiten

model:
  layers:
    - {type: bimap, size: 18}
    - {type: reeig, threshold: 1.0e-4}
    - logeig
    - vectorize
    - linear

losses:
  - cross_entropy

optimizer: {type: sgd, learning_rate: 0.01, momentum: 0.9}

training:
  epochs: 40
  batch_size: 32

evaluation:
  scope: subject
  split: session  # Tests on the last day, trains on the others.
