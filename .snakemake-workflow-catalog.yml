usage:
  mandatory-flags:
    desc: Install the package first (pip install .), and name the scans and the results in config/config.yaml.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
