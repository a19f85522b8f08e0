models:
  - name: foresum_publish_plan
    description: One row, with what the published file is made from.
    columns:
      - name: runtime
        description: Settings of the run that change no result, as JSON.
      - name: format_version
        description: The newest layout of history that this release reads.
      - name: definitions
        description: The SQL that creates the metric macros and each job's view.
      - name: marts
        description: The tables to copy.
      - name: checks
        description: Queries that must return no row.

  - name: foresum_publication
    description: A row per file that the run published.
    columns:
      - name: path
        description: Where it is.
      - name: bytes
        description: Its size.
