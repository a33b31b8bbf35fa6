# Channel selection, classified by FgMDM, and MUSUME, classified by MDM.
seeds: 1
rows:
  - ["FgMDM, all 64 channels", eegbci/fgmdm.yaml]
  - ["crit0, 10 channels", eegbci/channel-selection.yaml, "steps.3={type: select_channels, criterion: crit0}"]
  - ["crit1, 10 channels", eegbci/channel-selection.yaml, "steps.3={type: select_channels, criterion: crit1}"]
  - ["margin, 10 channels", eegbci/channel-selection.yaml, "steps.3={type: select_channels, criterion: margin}"]
  - ["crit2, 10 channels", eegbci/channel-selection.yaml, "steps.3={type: select_channels, criterion: crit2}"]
  - ["SVM, all 64 channels", eegbci/mdm.yaml, model.classifier=svm]
  - ["MDM, no reduction", eegbci/mdm.yaml]
  - ["MDM-1DR", eegbci/musume.yaml, steps.3.subspaces=1]
  - ["MUSUME, 2 subspaces", eegbci/musume.yaml, steps.3.subspaces=2]
  - ["MUSUME, 4 subspaces", eegbci/musume.yaml, steps.3.subspaces=4]
  - ["MUSUME, 6 subspaces", eegbci/musume.yaml, steps.3.subspaces=6]
  - ["MUSUME, 8 subspaces", eegbci/musume.yaml, steps.3.subspaces=8]
  - ["MUSUME, 10 subspaces", eegbci/musume.yaml, steps.3.subspaces=10]
  - ["MUSUME, 4 combined", eegbci/musume.yaml, steps.3.combine=true]
  - ["MUSUME, 4 combined, diversity 1", eegbci/musume.yaml, steps.3.combine=true, steps.3.diversity=1]
  - ["MUSUME, 4 subspaces, medians", eegbci/musume.yaml, steps.3.center=median, "model.classifier={type: mdm, center: median}"]
