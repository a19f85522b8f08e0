models:
  - name: foresum_publication
    description: A row per file that the run published.
    config: &with_jobs
      enabled: "{{ (var('foresum_jobs', project_name == 'foresum') or false) is not false }}"
      # Python models do not take this from dbt_project.yml.
      materialized: foresum_table
      submission_method: local  # a MotherDuck Flight would have neither foresum nor the files
    columns:
      - name: path
        description: Where it is.
      - name: bytes
        description: Its size.
