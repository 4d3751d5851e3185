usage:
  mandatory-flags:
    desc: >-
      None, but the Python package firemaxent must be installed beside Snakemake, from the same
      commit as the workflow. The default target downloads 3.8 GB and times solvers for hours;
      `figures` leaves the timings out.
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
