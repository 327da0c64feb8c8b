# For promtool. Each case lists every alert that fires, so a healthy series that trips one fails it.
rule_files: [../../../docs/alerts.yml]
tests:
  - name: queues
    interval: 1m
    input_series:
      - {series: 'quern_queue_oldest_age_seconds{queue="healthy"}', values: 1x70}
      - {series: 'quern_queue_ready_jobs{queue="healthy"}', values: 5x70}
      - {series: 'quern_queue_delayed_jobs{queue="healthy"}', values: 0x70}
      - {series: 'quern_queue_limit_jobs{queue="healthy"}', values: 0x70}
      - {series: 'quern_queue_dead_jobs{queue="healthy"}', values: 0x70}
      - {series: 'quern_queue_paused{queue="healthy"}', values: 0x70}
      - {series: 'quern_queue_taken_total{queue="healthy"}', values: 0+100x70}
      - {series: 'quern_queue_redelivered_total{queue="healthy"}', values: 0+1x70}

      - {series: 'quern_queue_oldest_age_seconds{queue="stalled"}', values: 0+60x70}
      - {series: 'quern_queue_ready_jobs{queue="stalled"}', values: 0+10x70}
      - {series: 'quern_queue_taken_total{queue="stalled"}', values: 7x70}
      - {series: 'quern_queue_paused{queue="stalled"}', values: 0x70}

      - {series: 'quern_queue_oldest_age_seconds{queue="paused"}', values: 0+60x70}
      - {series: 'quern_queue_ready_jobs{queue="paused"}', values: 9x70}
      - {series: 'quern_queue_taken_total{queue="paused"}', values: 7x70}
      - {series: 'quern_queue_paused{queue="paused"}', values: 1x70}

      - {series: 'quern_queue_oldest_age_seconds{queue="behind"}', values: 0+30x70}
      - {series: 'quern_queue_ready_jobs{queue="behind"}', values: 0+10x70}
      - {series: 'quern_queue_delayed_jobs{queue="behind"}', values: 100x70}
      - {series: 'quern_queue_limit_jobs{queue="behind"}', values: 800x70}
      - {series: 'quern_queue_taken_total{queue="behind"}', values: 0+10x70}

      - {series: 'quern_queue_dead_jobs{queue="failing"}', values: 0+1x70}
      - {series: 'quern_queue_taken_total{queue="failing"}', values: 0+10x70}
      - {series: 'quern_queue_redelivered_total{queue="failing"}', values: 0+4x70}
    promql_expr_test:
      - expr: count by (alertname, queue) (ALERTS{alertstate="firing"})
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="QuernQueueStalled",queue="stalled"}', value: 1}
          - {labels: '{alertname="QuernQueueLeftPaused",queue="paused"}', value: 1}
          - {labels: '{alertname="QuernQueueFallingBehind",queue="behind"}', value: 1}
          - {labels: '{alertname="QuernQueueNearlyFull",queue="behind"}', value: 1}
          - {labels: '{alertname="QuernDeadLetters",queue="failing"}', value: 1}
          - {labels: '{alertname="QuernJobsComingBack",queue="failing"}', value: 1}

  - name: servers
    interval: 1m
    input_series:
      - {series: 'up{job="quern",instance="healthy"}', values: 1x40}
      - {series: 'quern_disk_used_bytes{instance="healthy"}', values: 1e9x40}
      - {series: 'quern_disk_free_bytes{instance="healthy"}', values: 9e9x40}
      - {series: 'quern_disk_limit_bytes{instance="healthy"}', values: 0x40}
      - {series: 'quern_errors_total{instance="healthy",code="ERR"}', values: 0+1x40}

      - {series: 'up{job="quern",instance="gone"}', values: 0x40}

      - {series: 'quern_disk_used_bytes{instance="sick"}', values: 9e9x40}
      - {series: 'quern_disk_limit_bytes{instance="sick"}', values: 1e10x40}
      - {series: 'quern_errors_total{instance="sick",code="OOM"}', values: 0+1x40}
      - {series: 'quern_log_ok{instance="sick"}', values: 0x40}
      - {series: 'quern_checkpoint_lag_seconds{instance="sick"}', values: 0+60x40}
      - {series: 'quern_log_sync_duration_seconds_sum{instance="sick"}', values: 0+40x40}
      - {series: 'quern_log_sync_duration_seconds_count{instance="sick"}', values: 0+60x40}
      - {series: 'quern_clients{instance="sick"}', values: 95x40}
      - {series: 'quern_clients_limit{instance="sick"}', values: 100x40}
      - {series: 'quern_queues_omitted_jobs{instance="sick"}', values: 3x40}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="QuernDown",instance="gone"}', value: 1}
          - {labels: '{alertname="QuernDiskNearlyFull",instance="sick"}', value: 1}
          - {labels: '{alertname="QuernRefusingWrites",instance="sick"}', value: 1}
          - {labels: '{alertname="QuernLogFailing",instance="sick"}', value: 1}
          - {labels: '{alertname="QuernCheckpointsBehind",instance="sick"}', value: 1}
          - {labels: '{alertname="QuernSlowDisk",instance="sick"}', value: 1}
          - {labels: '{alertname="QuernClientsNearLimit",instance="sick"}', value: 1}
          - {labels: '{alertname="QuernQueuesUnwatched",instance="sick"}', value: 1}
