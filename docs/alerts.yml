# Alert rules for Quern. Add this file to rule_files in prometheus.yml, and name the scrape job "quern".
groups:
  - name: quern-queues
    rules:
      - alert: QuernQueueStalled
        expr: >-
          quern_queue_oldest_age_seconds > 300
          and increase(quern_queue_taken_total[5m]) == 0
          and quern_queue_paused == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No worker is taking jobs from {{ $labels.queue }}"
          description: "Its oldest job has waited {{ $value | humanizeDuration }}. Check that the workers are running."

      - alert: QuernQueueFallingBehind
        expr: >-
          quern_queue_oldest_age_seconds > 300
          and deriv(quern_queue_ready_jobs[10m]) > 0
          and increase(quern_queue_taken_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.queue }} grows faster than its workers drain it"
          description: "Its oldest job has waited {{ $value | humanizeDuration }}. Add workers."

      - alert: QuernQueueNearlyFull
        expr: (quern_queue_ready_jobs + quern_queue_delayed_jobs) / (quern_queue_limit_jobs > 0) > 0.9
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.queue }} is at {{ $value | humanizePercentage }} of its MAXLEN"
          description: "At the limit, producers are refused."

      - alert: QuernDeadLetters
        expr: quern_queue_dead_jobs > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.queue }} has {{ $value }} dead letters"
          description: "Look at them in the dashboard, then redrive or delete them."

      - alert: QuernJobsComingBack
        expr: rate(quern_queue_redelivered_total[10m]) / (rate(quern_queue_taken_total[10m]) > 0) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the deliveries from {{ $labels.queue }} come back"
          description: "Workers are failing or dying, or the lease is shorter than the work."

      - alert: QuernQueueLeftPaused
        expr: quern_queue_paused == 1 and quern_queue_ready_jobs > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.queue }} has been paused for an hour, with jobs waiting"
          description: "QRESUME releases them."

  - name: quern-server
    rules:
      - alert: QuernDown
        expr: up{job="quern"} == 0 or quern_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Quern at {{ $labels.instance }} does not answer"
          description: "It is down, unreachable, or held by a script that does not end."

      - alert: QuernLogFailing
        expr: quern_log_ok == 0
        labels: {severity: critical}
        annotations:
          summary: "Quern at {{ $labels.instance }} cannot write its log"
          description: "Writes are refused. Free some disk space, and it resumes."

      - alert: QuernRefusingWrites
        expr: rate(quern_errors_total{code="OOM"}[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "Quern at {{ $labels.instance }} is refusing new data"
          description: "It has reached maxmemory or maxdisk. Drain the queues, or raise the bound."

      - alert: QuernDiskNearlyFull
        expr: >-
          quern_disk_used_bytes / (quern_disk_limit_bytes > 0) > 0.85
          or quern_disk_used_bytes / (quern_disk_used_bytes + quern_disk_free_bytes) > 0.85
          or quern_disk_free_bytes < 512 * 1024 * 1024 and quern_disk_used_bytes > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Quern at {{ $labels.instance }} is running out of disk"
          description: "Drain the queues, free some space, or raise maxdisk."

      - alert: QuernCheckpointsBehind
        expr: quern_checkpoint_ok == 0 or quern_checkpoint_lag_seconds > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Checkpoints at {{ $labels.instance }} are failing or late"
          description: "No job is lost, but the log grows and a restart takes longer."

      - alert: QuernSlowDisk
        expr: rate(quern_log_sync_duration_seconds_sum[5m]) / rate(quern_log_sync_duration_seconds_count[5m]) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A log sync at {{ $labels.instance }} takes {{ $value | humanizeDuration }}"
          description: "With appendfsync always every write waits that long, and otherwise a power cut loses more."

      - alert: QuernClientsNearLimit
        expr: quern_clients / quern_clients_limit > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Quern at {{ $labels.instance }} is at {{ $value | humanizePercentage }} of maxclients"
          description: "At the limit, new connections are refused."

      - alert: QuernQueuesUnwatched
        expr: quern_queues_omitted_jobs > 0 or quern_queues_complete == 0
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "Some queues at {{ $labels.instance }} have no metrics"
          description: "The queue alerts cannot see them. Raise metrics-max-queues."
