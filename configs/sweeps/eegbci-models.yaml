# Every model on PhysioNet motor imagery: left against right fist, leaving one run out.
configs:
  - ../eegbci/mdm.yaml
  - ../eegbci/fgmdm.yaml
  - ../eegbci/tangent-lr.yaml
  - ../eegbci/spdnet.yaml
  - ../eegbci/deep-spdnet.yaml
  - ../eegbci/spdnet-batchnorm.yaml
  - ../eegbci/filter-bank-spdnet.yaml
  - ../eegbci/tsmnet.yaml
  - ../eegbci/eegspdnet.yaml
  - ../eegbci/tensor-cspnet.yaml
  - ../eegbci/phase-spdnet.yaml
  - ../eegbci/green.yaml
  - ../eegbci/matt.yaml
  - ../eegbci/best.yaml
  - name: best, whitened instead of recentred
    config: ../eegbci/best.yaml
    set: {steps.recenter: whiten}
