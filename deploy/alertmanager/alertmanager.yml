route:
  receiver: operations
  group_by: [alertname]
  group_wait: 30s
  group_interval: 5m
  repeat_interval: 4h
  routes:
    - matchers: ['team="powerplant"']
      receiver: powerplant
      group_by: [engine]
      repeat_interval: 24h

# An engine that is critical need not also be reported as a warning.
inhibit_rules:
  - source_matchers: ['alertname="EngineDamageCritical"']
    target_matchers: ['alertname=~"EngineDamageWarning|EngineDamageWatch"']
    equal: [engine]
  - source_matchers: ['alertname="EngineDamageWarning"']
    target_matchers: ['alertname="EngineDamageWatch"']
    equal: [engine]

# Until these get an email_configs, webhook_configs or the like, alerts show only on
# Alertmanager's own page.
receivers:
  - name: powerplant
  - name: operations
