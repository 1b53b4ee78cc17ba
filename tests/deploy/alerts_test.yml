# For `promtool test rules`. Each rule has a series that fires and one that must not.
rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 5m

tests:
  - name: damage fires once for an engine, however many workers export it
    interval: 5m
    input_series:
      - { series: 'up{job="onwing"}', values: 1x3 }
      - { series: 'onwing_damage_threshold_ratio{level="watch"}', values: 0.5x3 }
      - { series: 'onwing_damage_threshold_ratio{level="warning"}', values: 0.7x3 }
      - { series: 'onwing_damage_threshold_ratio{level="critical"}', values: 0.9x3 }
      - { series: 'onwing_engine_damage_ratio{engine="E1", instance="a"}', values: 0.49 0.69 0.7 0.7 }
      - { series: 'onwing_engine_damage_ratio{engine="E1", instance="b"}', values: 0.49 0.69 0.7 0.7 }
      - { series: 'onwing_engine_measured_damage_ratio{engine="E1", instance="a"}', values: _ _ 0.1 0.95 }
    promql_expr_test:
      - { expr: count(ALERTS), eval_time: 0m, exp_samples: [] }
      - expr: &firing count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples: [{ labels: '{alertname="EngineDamageWatch"}', value: 1 }]
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - { labels: '{alertname="EngineDamageWatch"}', value: 1 }
          - { labels: '{alertname="EngineDamageWarning"}', value: 1 }
          - { labels: '{alertname="EngineDamageCritical"}', value: 1 }
    alert_rule_test:
      - { alertname: EngineDamageCritical, eval_time: 10m, exp_alerts: [] }
      - alertname: EngineDamageWarning
        eval_time: 10m
        exp_alerts:
          - exp_labels: { engine: E1, severity: warning, team: powerplant }
            exp_annotations:
              summary: E1 has used 70% of its creep life
              runbook: docs/runbook.md#enginedamagewarning

  - name: a low margin, and a shift for as long as it is new
    interval: 5m
    input_series:
      - { series: 'up{job="onwing"}', values: 1x3 }
      - { series: 'onwing_engine_egt_margin_celsius{engine="hot"}', values: 9x3 }
      - { series: 'onwing_engine_egt_margin_celsius{engine="cool"}', values: 10x3 }
      - { series: 'onwing_engine_shift_found_timestamp_seconds{engine="new", cause="hpc"}', values: 0x3 }
      - { series: 'onwing_engine_shift_found_timestamp_seconds{engine="old", cause="hpc"}', values: -604800x3 }
    promql_expr_test:
      - expr: count by (alertname, engine) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - { labels: '{alertname="EngineEgtMarginLow", engine="hot"}', value: 1 }
          - { labels: '{alertname="EngineTrendShift", engine="new"}', value: 1 }

  - name: findings and verdicts
    interval: 1m
    input_series:
      - { series: 'up{job="onwing"}', values: 1x10 }
      - { series: 'onwing_engine_verdict{engine="spent", call="remove"}', values: 1x10 }
      - { series: 'onwing_engine_verdict{engine="measured", call="fly on"}', values: 1x10 }
      - { series: 'onwing_engine_damage_ratio{engine="measured"}', values: 0.8x10 }
      - { series: 'onwing_engine_blades_unanchored{engine="rough"}', values: 1x10 }
      - { series: 'onwing_engine_damage_ratio{engine="rough"}', values: 1.5x10 }
      - { series: 'onwing_engine_remaining_cycles{engine="rough", percentile="p50"}', values: 0x10 }
      - { series: 'onwing_engine_failure_probability_ratio{engine="rough", by="horizon"}', values: 0.7x10 }
      - { series: 'onwing_damage_threshold_ratio{level="warning"}', values: 0.7x10 }
      - { series: 'onwing_engine_finding_alerted_timestamp_seconds{engine="hot", urgency="now"}', values: 1x10 }
      - { series: 'onwing_engine_finding_alerted_timestamp_seconds{engine="rough", urgency="soon"}', values: 1x10 }
    promql_expr_test:
      - expr: count by (alertname, engine) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - { labels: '{alertname="EngineToRemove", engine="spent"}', value: 1 }
          - { labels: '{alertname="EngineFindingNow", engine="hot"}', value: 1 }
          - { labels: '{alertname="EngineFindingSoon", engine="rough"}', value: 1 }

  - name: parts and deadlines
    interval: 5m
    input_series:
      - { series: 'up{job="onwing"}', values: 1x30 }
      - { series: 'onwing_engine_limit_due_timestamp_seconds{engine="far", kind="part", name="Disk"}', values: 15700000x30 }
      - { series: 'onwing_engine_limit_due_timestamp_seconds{engine="near", kind="part", name="Disk"}', values: 1300000x30 }
      - { series: 'onwing_engine_limit_due_timestamp_seconds{engine="due", kind="deadline", name="Lease"}', values: 600000x30 }
      - { series: 'onwing_engine_limit_due_timestamp_seconds{engine="off", kind="deadline", name="Lease"}', values: 600000x30 }
      - { series: 'onwing_engine_info{engine="near", aircraft="A"}', values: 1x30 }
      - { series: 'onwing_engine_info{engine="due", aircraft="A"}', values: 1x30 }
      - { series: 'onwing_engine_doubtful_parts{engine="near"}', values: 2x30 }
      - { series: 'onwing_engine_doubtful_parts{engine="far"}', values: 0x30 }
      - { series: onwing_part_discrepancies, values: 0x6 1x24 }
    promql_expr_test:
      - { expr: 'ALERTS{alertname="PartRecordsDisagree"}', eval_time: 30m, exp_samples: [] }
      - expr: count by (alertname, engine) (ALERTS{alertstate="firing"})
        eval_time: 2h
        exp_samples:
          - { labels: '{alertname="EngineLimitNear", engine="near"}', value: 1 }
          - { labels: '{alertname="EngineLimitNear", engine="due"}', value: 1 }
          - { labels: '{alertname="EngineLimitNear", engine="off"}', value: 1 }
          - { labels: '{alertname="EngineLimitDue", engine="due"}', value: 1 }
          - { labels: '{alertname="EnginePartCountInDoubt", engine="near"}', value: 1 }
          - { labels: '{alertname="PartRecordsDisagree"}', value: 1 }

  - name: forecasts and silence
    interval: 5m
    input_series:
      - { series: 'up{job="onwing"}', values: 1x900 }
      - { series: 'onwing_engine_remaining_cycles{engine="bad", percentile="p50"}', values: 19x900 }
      - { series: 'onwing_engine_remaining_cycles{engine="good", percentile="p50"}', values: 20x900 }
      - { series: 'onwing_engine_remaining_cycles{engine="good", percentile="p05"}', values: 0x900 }
      - { series: 'onwing_engine_horizon_cycles{engine="good"}', values: 20x900 }
      - { series: 'onwing_engine_remaining_cycles{engine="airliner", percentile="p50"}', values: 499x900 }
      - { series: 'onwing_engine_horizon_cycles{engine="airliner"}', values: 500x900 }
      - { series: 'onwing_engine_failure_probability_ratio{engine="bad", by="horizon"}', values: 0.3x900 }
      - { series: 'onwing_engine_failure_probability_ratio{engine="good", by="horizon"}', values: 0.2x900 }
      - { series: 'onwing_engine_recording_gaps{engine="bad"}', values: 1x900 }
      - { series: 'onwing_engine_recording_gaps{engine="good"}', values: 0x900 }
      - { series: 'onwing_engine_last_flight_timestamp_seconds{engine="bad"}', values: 0x900 }
      - { series: 'onwing_engine_last_flight_timestamp_seconds{engine="good"}', values: 0+300x900 }
      - { series: 'onwing_engine_last_flight_timestamp_seconds{engine="spare"}', values: 0x900 }
      - { series: 'onwing_engine_last_snapshot_timestamp_seconds{engine="bad"}', values: 0+300x900 }
      - { series: 'onwing_engine_last_snapshot_timestamp_seconds{engine="reported"}', values: 0x900 }
      - { series: 'onwing_engine_last_snapshot_timestamp_seconds{engine="reporting"}', values: 0+300x900 }
      - { series: 'onwing_engine_info{engine="reported", aircraft="B"}', values: 1x900 }
      - { series: 'onwing_engine_info{engine="reporting", aircraft="B"}', values: 1x900 }
      - { series: 'onwing_engine_info{engine="bad", aircraft="A"}', values: 1x900 }
      - { series: 'onwing_engine_info{engine="good", aircraft="A"}', values: 1x900 }
      - { series: 'onwing_engine_info{engine="spare"}', values: 1x900 }
    promql_expr_test:
      - { expr: 'ALERTS{alertname="EngineSilent"}', eval_time: 71h, exp_samples: [] }
      - expr: count by (alertname, engine) (ALERTS{alertstate="firing"})
        eval_time: 74h
        exp_samples:
          - { labels: '{alertname="EngineLifeShort", engine="bad"}', value: 1 }
          - { labels: '{alertname="EngineLifeShort", engine="airliner"}', value: 1 }
          - { labels: '{alertname="EngineFailureProbabilityHigh", engine="bad"}', value: 1 }
          - { labels: '{alertname="EngineRecordingGap", engine="bad"}', value: 1 }
          - { labels: '{alertname="EngineSilent", engine="bad"}', value: 1 }
          - { labels: '{alertname="EngineSilent", engine="reported"}', value: 1 }

  - name: the service is well for half an hour, and then everything fails
    interval: 5m
    input_series:
      - { series: 'up{job="onwing", instance="a"}', values: 1x6 0x20 }
      - { series: 'onwing_ledger_up{instance="b"}', values: 1x6 0x20 }
      - { series: 'onwing_stream_up{instance="b"}', values: 1x6 0x20 }
      - { series: 'onwing_consumer_lag_messages{topic="t"}', values: 0 5000 0x4 5000x20 }
      - { series: 'onwing_last_loss_timestamp_seconds{topic="t"}', values: 0x6 2000x20 }
      - { series: onwing_outbox_backlog_messages, values: 0 500 0x4 500x20 }
      - { series: onwing_waiting_flights, values: 0x6 2x20 }
      - { series: onwing_held_facts, values: 0x6 2x20 }
      - { series: onwing_open_doubts, values: 0x6 2x20 }
      - { series: 'onwing_inputs_total{kind="flights", outcome="accepted"}', values: 0+9x27 }
      - { series: 'onwing_inputs_total{kind="flights", outcome="rejected"}', values: 0x6 1+1x20 }
    promql_expr_test:
      - { expr: *firing, eval_time: 10m, exp_samples: [] }
      - { expr: *firing, eval_time: 30m, exp_samples: [] }
      - expr: *firing
        eval_time: 2h
        exp_samples:
          - { labels: '{alertname="OnwingWorkerDown"}', value: 1 }
          - { labels: '{alertname="OnwingLedgerDown"}', value: 1 }
          - { labels: '{alertname="OnwingStreamDown"}', value: 1 }
          - { labels: '{alertname="OnwingConsumerLag"}', value: 1 }
          - { labels: '{alertname="OnwingOutboxBacklog"}', value: 1 }
          - { labels: '{alertname="OnwingInputRejected"}', value: 1 }
          - { labels: '{alertname="OnwingInputLost"}', value: 1 }
          - { labels: '{alertname="FlightsWaiting"}', value: 1 }
          - { labels: '{alertname="FactsHeld"}', value: 1 }
          - { labels: '{alertname="FactsInDoubt"}', value: 1 }
