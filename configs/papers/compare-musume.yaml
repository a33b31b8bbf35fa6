# Yamamoto, Yger and Chevallier (2021) on PhysioNet motor imagery. One subspace is MDM-1DR.
seeds: [0]
select: none
configs:
  - name: MDM
    config: ../eegbci/mdm.yaml
  - name: MUSUME
    config: ../eegbci/musume.yaml
    grid: {steps.musume.subspaces: [1, 2, 4, 6, 8, 10]}
  - name: Combined
    config: ../eegbci/musume.yaml
    set: {steps.musume.combine: true}
    grid: {steps.musume.diversity: [0, 1]}
  - name: Medians
    config: ../eegbci/musume.yaml
    set: {steps.musume.center: median, model.classifier: {type: mdm, center: median}}
