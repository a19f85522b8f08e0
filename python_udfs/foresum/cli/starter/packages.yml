packages:
  # After upgrading foresum with pip, renew this copy with: foresum init --upgrade .
  - local: packages/foresum
