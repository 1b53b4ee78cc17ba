# Every worker exports the whole fleet, so engine rules aggregate by engine and fire once.
# Their thresholds are those of the verdicts, and a test holds them to that.
groups:
  - name: onwing-engines
    rules:
      - alert: EngineToRemove
        expr: max by (engine) (onwing_engine_verdict{call="remove"})
        labels: { severity: critical, team: powerplant }
        annotations:
          summary: "The verdict on {{ $labels.engine }} is to take it off"
          runbook: docs/runbook.md#enginetoremove

      - alert: EngineFindingNow
        expr: max by (engine, system, kind, channel) (onwing_engine_finding_alerted_timestamp_seconds{urgency="now"})
        labels: { severity: critical, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }} must be inspected now: {{ $labels.kind }} in {{ $labels.channel }}"
          runbook: docs/runbook.md#enginefindingnow

      - alert: EngineFindingSoon
        expr: max by (engine, system, kind, channel) (onwing_engine_finding_alerted_timestamp_seconds{urgency="soon"})
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }} must be inspected within a week: {{ $labels.kind }} in {{ $labels.channel }}"
          runbook: docs/runbook.md#enginefindingsoon

      # The worse of computed and measured damage, which is what a status's level follows.
      - record: engine:onwing_damage_ratio:max
        expr: max by (engine) (onwing_engine_measured_damage_ratio > onwing_engine_damage_ratio or onwing_engine_damage_ratio)

      - alert: EngineDamageWatch
        expr: |
          engine:onwing_damage_ratio:max >= scalar(max(onwing_damage_threshold_ratio{level="watch"}))
          unless on (engine) (onwing_engine_verdict{call="fly on"} or onwing_engine_blades_unanchored == 1)
        labels: { severity: info, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }} has used {{ $value | humanizePercentage }} of its creep life"
          runbook: docs/runbook.md#enginedamagewatch

      - alert: EngineDamageWarning
        expr: |
          engine:onwing_damage_ratio:max >= scalar(max(onwing_damage_threshold_ratio{level="warning"}))
          unless on (engine) (onwing_engine_verdict{call="fly on"} or onwing_engine_blades_unanchored == 1)
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }} has used {{ $value | humanizePercentage }} of its creep life"
          runbook: docs/runbook.md#enginedamagewarning

      - alert: EngineDamageCritical
        expr: |
          engine:onwing_damage_ratio:max >= scalar(max(onwing_damage_threshold_ratio{level="critical"}))
          unless on (engine) (onwing_engine_verdict{call="fly on"} or onwing_engine_blades_unanchored == 1)
        labels: { severity: critical, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }} has used {{ $value | humanizePercentage }} of its creep life"
          runbook: docs/runbook.md#enginedamagecritical

      - alert: EngineLifeShort
        expr: |
          (
            min by (engine) (onwing_engine_remaining_cycles{percentile="p50"}) < 20
            or min by (engine) (onwing_engine_remaining_cycles{percentile="p50"})
            < max by (engine) (onwing_engine_horizon_cycles)
          )
          unless on (engine) (onwing_engine_verdict{call="fly on"} or onwing_engine_blades_unanchored == 1)
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }} has about {{ $value }} cycles of blade life left"
          runbook: docs/runbook.md#enginelifeshort

      - alert: EngineFailureProbabilityHigh
        expr: |
          max by (engine) (onwing_engine_failure_probability_ratio{by="horizon"}) > 0.25
          unless on (engine) (onwing_engine_verdict{call="fly on"} or onwing_engine_blades_unanchored == 1)
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }} has a {{ $value | humanizePercentage }} chance of reaching its blades' limit within its forecast horizon"
          runbook: docs/runbook.md#enginefailureprobabilityhigh

      - alert: EngineEgtMarginLow
        expr: min by (engine) (onwing_engine_egt_margin_celsius) < 10
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }} has {{ $value }} °C of EGT margin on a hot day"
          runbook: docs/runbook.md#engineegtmarginlow

      # A status never reads the clock, so "new" is decided here.
      - alert: EngineTrendShift
        expr: time() - max by (engine, cause) (onwing_engine_shift_found_timestamp_seconds) < 7 * 86400
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }}'s readings have shifted; the likeliest cause is {{ $labels.cause }}"
          runbook: docs/runbook.md#enginetrendshift

      - alert: EngineLimitNear
        expr: (min by (engine, kind, name) (onwing_engine_limit_due_timestamp_seconds) - time()) / 86400 <= 180
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: '{{ $labels.engine }} is due off in {{ $value | printf "%.0f" }} days, for {{ $labels.name }}'
          runbook: docs/runbook.md#enginelimitnear

      - alert: EngineLimitDue
        expr: |
          (min by (engine, kind, name) (onwing_engine_limit_due_timestamp_seconds) - time()) / 86400 <= 14
          and on (engine) onwing_engine_info{aircraft!=""}
        labels: { severity: critical, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }} is on wing, and {{ $labels.name }} is due within two weeks or overdue"
          runbook: docs/runbook.md#enginelimitdue

      - alert: EnginePartCountInDoubt
        expr: max by (engine) (onwing_engine_doubtful_parts) > 0
        for: 1h
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "The cycles of {{ $value }} of {{ $labels.engine }}'s life-limited parts are in doubt"
          runbook: docs/runbook.md#enginepartcountindoubt

      - alert: PartRecordsDisagree
        expr: max(onwing_part_discrepancies) > 0
        for: 1h
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $value }} life-limited parts are fitted twice, or their stated cycles disagree with their history"
          runbook: docs/runbook.md#partrecordsdisagree

      # Snapshots do not excuse recordings that stop: without cycles, they leave the counts too low.
      - alert: EngineSilent
        expr: |
          time() - max by (engine) (
            onwing_engine_last_flight_timestamp_seconds or onwing_engine_last_snapshot_timestamp_seconds
          ) > 3 * 86400
          and on (engine) onwing_engine_info{aircraft!=""}
        for: 1h
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }} is on wing, and its last known flight was {{ $value | humanizeDuration }} ago"
          runbook: docs/runbook.md#enginesilent

      - alert: EngineRecordingGap
        expr: max by (engine) (onwing_engine_recording_gaps) > 0
        for: 1h
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $labels.engine }} may have made flights that are missing from its counts"
          runbook: docs/runbook.md#enginerecordinggap

      - alert: FactsHeld
        expr: max(onwing_held_facts) > 0
        for: 1h
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $value }} flights, snapshots or events are dated in the future, and do not count"
          runbook: docs/runbook.md#factsheld

      - alert: FactsInDoubt
        expr: max(onwing_open_doubts) > 0
        for: 1h
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $value }} flights or events look like mistakes"
          runbook: docs/runbook.md#factsindoubt

      - alert: FlightsWaiting
        expr: max(onwing_waiting_flights) > 0
        for: 1h
        labels: { severity: warning, team: powerplant }
        annotations:
          summary: "{{ $value }} flights wait for an install event to say which engines flew them"
          runbook: docs/runbook.md#flightswaiting

  - name: onwing-service
    rules:
      - alert: OnwingWorkerDown
        expr: up{job="onwing"} == 0 or absent(up{job="onwing"})
        for: 2m
        labels: { severity: critical, team: operations }
        annotations:
          summary: "Worker {{ $labels.instance }} cannot be scraped"
          runbook: docs/runbook.md#onwingworkerdown

      - alert: OnwingLedgerDown
        expr: onwing_ledger_up == 0
        for: 2m
        labels: { severity: critical, team: operations }
        annotations:
          summary: "{{ $labels.instance }} cannot read or write its database"
          runbook: docs/runbook.md#onwingledgerdown

      - alert: OnwingStreamDown
        expr: onwing_stream_up == 0
        for: 2m
        labels: { severity: critical, team: operations }
        annotations:
          summary: "{{ $labels.instance }} is not reading from Kafka"
          runbook: docs/runbook.md#onwingstreamdown

      - alert: OnwingConsumerLag
        expr: max by (topic) (onwing_consumer_lag_messages) > 1000
        for: 10m
        labels: { severity: warning, team: operations }
        annotations:
          summary: "{{ $value }} messages wait on {{ $labels.topic }}"
          runbook: docs/runbook.md#onwingconsumerlag

      - alert: OnwingOutboxBacklog
        expr: max(min_over_time(onwing_outbox_backlog_messages[10m])) > 100
        for: 10m
        labels: { severity: warning, team: operations }
        annotations:
          summary: "At least {{ $value }} statuses wait to be published"
          runbook: docs/runbook.md#onwingoutboxbacklog

      - alert: OnwingInputRejected
        expr: sum by (kind) (increase(onwing_inputs_total{outcome="rejected"}[15m])) > 0
        labels: { severity: warning, team: operations }
        annotations:
          summary: "Input was rejected: {{ $labels.kind }}"
          runbook: docs/runbook.md#onwinginputrejected

      # By time, as a loss is often found as a worker starts, when a counter shows no increase.
      - alert: OnwingInputLost
        expr: time() - (max by (topic) (onwing_last_loss_timestamp_seconds) > 0) < 86400
        labels: { severity: critical, team: operations }
        annotations:
          summary: "Kafka deleted messages from {{ $labels.topic }} before they were read"
          runbook: docs/runbook.md#onwinginputlost
