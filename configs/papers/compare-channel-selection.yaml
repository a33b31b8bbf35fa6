# Sadatnejad et al. (2020) on PhysioNet motor imagery: all channels against ten chosen by each
# criterion.
seeds: [0]
select: none
configs:
  - name: All 64 channels
    config: ../eegbci/fgmdm.yaml
  - name: All 64 channels, SVM
    config: ../eegbci/fgmdm.yaml
    set: {model.classifier: svm}
  - name: 10 channels
    config: ../eegbci/channel-selection.yaml
    set: {steps.select_channels.curve: false}
    grid: {steps.select_channels.criterion: [crit0, crit1, margin, crit2]}
