# Every model on left against right fist, leaving one run out.
seeds: 1
columns: [accuracy, roc_auc]
rows:
  - [mdm, eegbci/mdm.yaml]
  - [fgmdm, eegbci/fgmdm.yaml]
  - [tangent-lr, eegbci/tangent-lr.yaml]
  - [spdnet, eegbci/spdnet.yaml]
  - [deep-spdnet, eegbci/deep-spdnet.yaml]
  - [spdnet-batchnorm, eegbci/spdnet-batchnorm.yaml]
  - [filter-bank-spdnet, eegbci/filter-bank-spdnet.yaml]
  - [tsmnet, eegbci/tsmnet.yaml]
  - [eegspdnet, eegbci/eegspdnet.yaml]
  - [tensor-cspnet, eegbci/tensor-cspnet.yaml]
  - [phase-spdnet, eegbci/phase-spdnet.yaml]
  - [green, eegbci/green.yaml]
  - [matt, eegbci/matt.yaml]
  - [best, eegbci/best.yaml]
